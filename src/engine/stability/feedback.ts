// A feedback loop, linearised where it would come to rest, and how a disturbance of it grows.
import { dependencyOrder } from '../../elaborate/graph.ts';
import { firesAt } from '../../elaborate/rate.ts';
import type { AgentNode, Equation, Read, System } from '../../elaborate/system.ts';
import { logRadius, solve } from './matrix.ts';
import { flat, tangentOf, type Tangent } from './tangent.ts';

const NEWTON_STEPS = 40;
/** Ticks after which the rates in a loop must repeat. */
const LONGEST_PATTERN = 2000;

/** What is outside a loop, which is held. */
export type Surroundings = (to: Read, period: number) => number;

export class Feedback {
  /** At most one for each slot. */
  readonly equations: readonly Equation[];
  readonly #system: System;
  readonly #outside: Surroundings;
  readonly #index: ReadonlyMap<number, number>;
  #values: number[];

  constructor(
    system: System,
    equations: readonly Equation[],
    outside: Surroundings,
    period: number,
  ) {
    this.equations = equations;
    this.#system = system;
    this.#outside = outside;
    this.#index = new Map(equations.map(({ slot }, i) => [slot, i]));
    this.#values = equations.map(({ slot }) => outside({ kind: 'slot', slot }, period));
  }

  tangents(period: number, unlimited = false): Tangent[] {
    const read = (to: Read): Tangent => {
      const i = to.kind === 'slot' ? this.#index.get(to.slot) : undefined;
      if (i === undefined) return flat(this.#outside(to, period));
      return { value: this.#values[i]!, slopes: new Map([[i, 1]]), curved: false };
    };
    return this.equations.map((equation) =>
      tangentOf(equation.value, {
        dt: this.#agentOf(equation).stepTicks * period,
        unlimited,
        read,
      }),
    );
  }

  /** The loops within this one that are closed at the present state, and have a state of their own. */
  parts(period: number): Feedback[] {
    const steps = this.tangents(period, true).map(({ slopes }, i) => ({
      reads: [...slopes.keys()],
      writes: [i],
    }));
    return dependencyOrder(steps)
      .filter(({ cyclic }) => cyclic)
      .map(({ members }) => members.map(({ writes }) => this.equations[writes[0]!]!))
      .filter((equations) => equations.some(({ kind }) => kind !== 'define'))
      .map((equations) => new Feedback(this.#system, equations, this.#outside, period));
  }

  /** Moves to an equilibrium by Newton's method, from here or from some values by slot. Returns whether it found one. */
  settle(period: number, from?: Float64Array): boolean {
    if (from) this.#values = this.equations.map(({ slot }) => from[slot]!);
    // Behind a limit there may be no slope to follow, so the first attempt leaves limits out.
    const start = this.#values;
    if (!this.#newton(period, true)) this.#values = start;
    return this.#newton(period, false);
  }

  #newton(period: number, unlimited: boolean): boolean {
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const size = this.#values.length;
      const rows = this.tangents(period, unlimited).map(({ value, slopes }, i) => {
        const row = new Float64Array(size + 1);
        for (const [j, slope] of slopes) row[j] = slope;
        const isRate = this.equations[i]!.kind === 'diff';
        if (!isRate) row[i]! -= 1;
        row[size] = isRate ? -value : this.#values[i]! - value;
        return row;
      });
      const scale = 1 + Math.max(...this.#values.map(Math.abs));
      if (rows.every((row) => Math.abs(row[size]!) <= 1e-9 * scale)) return true;
      this.#values = solve(rows).map((change, i) => this.#values[i]! + change);
    }
    return false;
  }

  /** The exponent, per second, of a disturbance's growth at a period. NaN if it cannot be told. */
  growth(period: number): number {
    const { equations } = this;
    const tangents = this.tangents(period);
    const agents = equations.map((equation) => this.#agentOf(equation));
    const ticks = this.#ticks(agents);
    const defines = dependencyOrder(
      tangents.flatMap(({ slopes }, i) =>
        equations[i]!.kind === 'define' ? [{ reads: [...slopes.keys()], writes: [i] }] : [],
      ),
    );
    if (ticks === undefined || defines.some(({ cyclic }) => cyclic)) return NaN;
    const order = defines.map(({ members }) => members[0]!.writes[0]!);
    const states = [...equations.keys()].filter((i) => equations[i]!.kind !== 'define');
    const flows = states.filter((i) => equations[i]!.kind === 'diff' && !agents[i]!.sampled);
    const delayed = states.filter((i) => !flows.includes(i));
    const size = equations.length;

    // The tick of docs/semantics.md, on a disturbance of the values and then of what is pending.
    const after = (x: Float64Array): Float64Array => {
      const slope = (i: number): number => {
        let sum = 0;
        for (const [j, factor] of tangents[i]!.slopes) sum += factor * x[j]!;
        return sum;
      };
      for (const tick of ticks) {
        const fires = (i: number): boolean => firesAt(agents[i]!.rate, tick);
        flows.map(slope).forEach((rate, k) => (x[flows[k]!]! += period * rate));
        delayed.forEach((i, k) => {
          if (fires(i)) x[i] = x[size + k]! + (equations[i]!.kind === 'diff' ? x[i]! : 0);
        });
        for (const i of order) if (fires(i)) x[i] = slope(i);
        delayed.forEach((i, k) => {
          const scale = equations[i]!.kind === 'diff' ? agents[i]!.stepTicks * period : 1;
          if (fires(i)) x[size + k] = scale * slope(i);
        });
      }
      return x;
    };
    const length = size + delayed.length;
    const columns = Array.from({ length }, (_, j) => after(new Float64Array(length).with(j, 1)));
    return logRadius(columns) / (ticks.span * period);
  }

  /** The ticks of one repeat of the agents' rates at which any of them fires. */
  #ticks(agents: readonly AgentNode[]): (number[] & { span: number }) | undefined {
    const rates = [...new Set(agents)].map(({ rate }) => rate);
    const span = rates.reduce((all, { period }) => (all / divisor(all, period)) * period, 1);
    if (!rates.every(({ period }) => span / period <= LONGEST_PATTERN)) return undefined;
    const start = Math.max(...rates.map(({ phase }) => phase));
    const ticks = rates.flatMap(({ period, phase }) => {
      const first = phase + period * Math.ceil((start - phase) / period);
      return Array.from({ length: span / period }, (_, i) => first + i * period);
    });
    return Object.assign(
      [...new Set(ticks)].sort((a, b) => a - b),
      { span },
    );
  }

  #agentOf({ mode }: Equation): AgentNode {
    return this.#system.agents[this.#system.modes[mode]!.agent]!;
  }
}

function divisor(a: number, b: number): number {
  return b > 0 ? divisor(b, a % b) : a;
}
