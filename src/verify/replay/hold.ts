import type { AgentNode, Equation, Formula, System, Transition } from '../../elaborate/system.ts';
import { valueOf } from '../../elaborate/formulas.ts';
import { pinnedToPeriod } from '../../elaborate/period.ts';
import { EVERY_TICK } from '../../elaborate/rate.ts';
import type { Method } from '../../engine/integrator.ts';
import { restoreSnapshot, type Snapshot } from '../../engine/snapshot.ts';
import { literal, references, walk } from '../../expression/tree.ts';
import { boundsOf } from '../lookahead/lookahead.ts';
import { slotsBehind } from '../coverage.ts';
import type { Counterexample } from '../result.ts';
import { Bench, Recorder, type Change, type Copy } from './bench.ts';
import { marginIn, valueIn } from './margin.ts';
import { towards } from './stimulus.ts';

export interface Overshoot {
  readonly seconds: number;
  readonly motion: "Euler's steps" | 'the true flow';
  /** Whether other agents, whose transitions bear on the invariants, were free to switch. */
  readonly othersSwitch: boolean;
  readonly condition: number;
  readonly trace: Counterexample['trace'];
}

/** By slot: the change in a second of an input that has a rate. */
export type Ramps = ReadonlyMap<number, number>;

/** The true flow counts as leaving an invariant only if RK4 does so with each multiple of its steps. */
const REFINEMENTS = [1, 8];
const FEWEST_STEPS = 64;
const MOST_TICKS = 100_000;

/** Runs the engine from a state for one lookahead, with one agent's transitions withheld. */
export class Hold {
  /** The slots that the invariants read. */
  readonly read: ReadonlySet<number>;
  /** Whether another sampled agent bears on them. Its firings are counted in ticks of the model's own length. */
  readonly isPaced: boolean;
  readonly #invariants: readonly Formula[];
  readonly #system: System;
  readonly #agent: AgentNode;
  readonly #period: number;
  readonly #epsilon: number;
  readonly #sampled: Bench;
  readonly #othersSwitch: boolean;
  readonly #smooth: System;
  /** Whether that is the true flow for a whole lookahead: nothing that it stops bears on the invariants. */
  readonly #hasFlow: boolean;
  #ramps: Ramps = new Map();
  readonly #benches = new Map<number, Bench>();

  constructor(model: System, leaf: number, period: number, epsilon: number) {
    // The finer steps below follow this model's flow, so they leave its `dt` alone.
    const system = pinnedToPeriod(model, period);
    const { agents, modes, conditions, transitions, equations } = system;
    const bounds = boundsOf(conditions, modes, leaf);
    const watched = new Set(bounds.map(({ condition }) => condition.id));
    const agent = agents[modes[leaf]!.agent]!;
    this.#invariants = bounds.map(({ holds }) => holds);
    this.read = slotsBehind(system, this.#invariants);
    this.#system = system;
    this.#agent = agent;
    this.#period = period;
    this.#epsilon = epsilon;
    const isExit = ({ from }: Transition): boolean => from.side === 'exit';
    const around = ({ id, end }: AgentNode): boolean => id <= agent.id && agent.id < end;
    const takerOf = ({ owner }: Transition): AgentNode => agents[modes[owner]!.agent]!;
    const exits = transitions.filter(isExit);
    const own = exits.filter((t) => takerOf(t) === agent);
    const turners = agents
      .filter((node) => around(node) && node.activeIn)
      .map(({ parent }) => parent);
    const mayTurnOff = (t: Transition): boolean => turners.includes(takerOf(t).id);
    // An agent with no transitions relies on those that turn it off. Any other switches on time.
    const withheld = new Set(own.length === 0 ? exits.filter(mayTurnOff) : own);
    const free = exits.filter((t) => !withheld.has(t));
    const held: System = {
      ...system,
      modes: modes.map((mode) => ({
        ...mode,
        conditions: mode.conditions.filter((id) => watched.has(id)),
      })),
      transitions: transitions.map((t) => (isExit(t) ? { ...t, guard: literal(false) } : t)),
    };
    const freed = transitions.map((t) => (withheld.has(t) ? held.transitions[t.id]! : t));
    this.#sampled = new Bench({ ...held, transitions: freed }, period);
    // Between ticks nothing fires: only the agent under test and those that always run move on.
    const moves = ({ kind, mode }: Equation): boolean => {
      const owner = agents[modes[mode]!.agent]!;
      return kind !== 'next' && (!owner.sampled || around(owner));
    };
    const behind = slotsBehind(system, [...this.read].map(valueOf), 'any');
    const solving = equations.filter(({ slot }) => behind.has(slot));
    const bearing = [
      ...solving.map(({ mode }) => mode),
      ...[...this.#invariants, ...solving.map(({ value }) => value)]
        .flatMap((formula) => references(formula))
        .flatMap((read) => (read.kind === 'active' ? [read.mode] : [])),
    ];
    const setting = transitions.filter((t) => t.assignments.some(({ slot }) => behind.has(slot)));
    const switching = new Set(free.map(takerOf));
    const maySwitch = (mode: number): boolean => {
      const node = agents[modes[mode]!.agent]!;
      if (node === agent) return false;
      const above = node.activeIn ?? (node.parent === undefined ? [] : [agents[node.parent]!.top]);
      return (mode !== node.top && switching.has(node)) || above.some(maySwitch);
    };
    this.#othersSwitch = bearing.some(maySwitch) || setting.some((t) => switching.has(takerOf(t)));
    this.isPaced = [...bearing, ...setting.map(({ owner }) => owner)]
      .map((mode) => agents[modes[mode]!.agent]!)
      .some((node) => node.sampled && !around(node));
    // The true flow has no turn-offs and no triggers, so it would run on where the agent stops.
    const mayStop = free.some(mayTurnOff) || agents.some((node) => around(node) && node.trigger);
    this.#hasFlow = !this.isPaced && !this.#othersSwitch && !mayStop && solving.every(moves);
    const unsampled = {
      sampled: false,
      every: 1,
      phase: 0,
      trigger: undefined,
      stepTicks: 1,
      rate: EVERY_TICK,
    };
    this.#smooth = {
      ...held,
      agents: agents.map((node) => (around(node) ? { ...node, ...unsampled } : node)),
      modes: held.modes.map((mode) => ({
        ...mode,
        equations: mode.equations.filter((id) => moves(equations[id]!)),
      })),
    };
  }

  /** How an invariant is left within the lookahead, if it is, with some inputs changed. */
  overshoot(
    state: Snapshot,
    inputs: readonly Change[],
    ramps: Ramps = new Map(),
  ): Overshoot | undefined {
    this.#ramps = ramps;
    restoreSnapshot(this.#sampled, state);
    this.#sampled.broken = undefined;
    const start = this.#sampled.copy();
    const stepped = this.#euler(this.#sampled, inputs);
    if (stepped !== undefined || this.#isOver(this.#sampled)) return stepped;
    let found: Overshoot | undefined;
    // With steps longer than a tick, RK4 can diverge where both the flow and the engine settle.
    const fewest = Math.max(FEWEST_STEPS, Math.ceil(this.#epsilon / this.#period));
    for (const times of this.#hasFlow && fewest <= MOST_TICKS ? REFINEMENTS : []) {
      const steps = times * fewest;
      const bench = this.#bench(this.#epsilon / steps, 'rk4');
      bench.load(start);
      const recorder = this.#begin(bench, state.tick, inputs);
      const taken = this.#steps(bench, steps, recorder, state.tick * this.#period);
      if (bench.broken === undefined) return undefined;
      found ??= this.#found(bench, taken * bench.period, 'the true flow', recorder);
    }
    if (found === undefined) return undefined;
    // RK4's own error shrinks with its step, so it can be told from a flow that really leaves.
    const [coarse, fine] = REFINEMENTS.map((times) => this.#depth(start, inputs, times * fewest));
    return fine! > 0 && fine! >= coarse! / 2 ? found : undefined;
  }

  /** How far RK4 gets outside the invariants, beyond what the rounding of its steps explains. */
  #depth(start: Copy, inputs: readonly Change[], steps: number): number {
    const modes = this.#smooth.modes.map((mode) => ({ ...mode, conditions: [] }));
    const bench = new Bench({ ...this.#smooth, modes }, this.#epsilon / steps, 'rk4');
    bench.load(start);
    for (const { slot, value } of inputs) bench.setInput(slot, value);
    let depth = 0;
    for (let step = 0; step < steps; step++) {
      this.#ramp(bench, step * bench.period);
      if (bench.run(() => bench.step())) return Infinity;
      for (const holds of this.#invariants) {
        const outside = -marginIn(bench, holds);
        if (Number.isNaN(outside)) return Infinity;
        if (outside < 0) continue;
        let size = 0;
        walk(holds, (part) => {
          const value = Math.abs(valueIn(bench, part));
          if (value < Infinity) size = Math.max(size, value);
        });
        depth = Math.max(depth, outside - 4 * steps * Number.EPSILON * size);
      }
    }
    return depth;
  }

  #euler(bench: Bench, inputs: readonly Change[]): Overshoot | undefined {
    const from = bench.tick * this.#period;
    const recorder = this.#begin(bench, bench.tick, inputs);
    const whole = Math.min(MOST_TICKS, Math.floor(this.#epsilon / this.#period + 1e-9));
    const seconds = this.#steps(bench, whole, recorder, from) * this.#period;
    if (bench.broken !== undefined) return this.#found(bench, seconds, "Euler's steps", recorder);
    const rest = this.#epsilon - whole * this.#period;
    if (
      bench.failure !== undefined ||
      this.#isOver(bench) ||
      this.#agent.sampled ||
      this.isPaced ||
      !(rest > 1e-9 * this.#period && rest < this.#period)
    ) {
      return undefined;
    }
    const last = this.#bench(rest, 'euler');
    last.load(bench.copy());
    this.#steps(last, 1, recorder, from, seconds);
    return last.broken === undefined
      ? undefined
      : this.#found(last, this.#epsilon, "Euler's steps", recorder);
  }

  #begin(bench: Bench, tick: number, inputs: readonly Change[]): Recorder {
    const recorder = new Recorder(this.#agent.id, [
      ...this.read,
      ...inputs.map(({ slot }) => slot),
    ]);
    recorder.record(bench, tick * this.#period);
    for (const { slot, value } of inputs) bench.setInput(slot, value);
    return recorder;
  }

  /** Returns how many steps it took, the one that failed included. The hold began at `from`. */
  #steps(bench: Bench, count: number, recorder: Recorder, from: number, held = 0): number {
    for (let step = 1; step <= count; step++) {
      this.#ramp(bench, held + (step - 1) * bench.period);
      const fault = bench.run(() => bench.step());
      if (fault !== undefined || count <= 200 || step % Math.ceil(count / 200) === 0) {
        recorder.record(bench, from + held + step * bench.period);
      }
      if (fault !== undefined || this.#isOver(bench)) return step;
    }
    return count;
  }

  /** A mode is left when its agent is turned off. A sampled agent is taken to wait instead. */
  #isOver({ state }: Bench): boolean {
    return !this.#agent.sampled && !state.isOn(this.#agent.id);
  }

  /** Moves the inputs that have a rate by one step, `elapsed` seconds into the hold. */
  #ramp(bench: Bench, elapsed: number): void {
    for (const [slot, speed] of this.#ramps) {
      const input = this.#system.slots[slot]!;
      const [min, max] = input.range ?? [-Infinity, Infinity];
      const ends = input.type === 'integer' ? [Math.ceil(min), Math.floor(max)] : [min, max];
      bench.setInput(
        slot,
        towards(input, bench.state.values[slot]!, ends[Number(speed > 0)]!, bench.period, elapsed),
      );
    }
  }

  #found(
    { broken }: Bench,
    seconds: number,
    motion: Overshoot['motion'],
    recorder: Recorder,
  ): Overshoot {
    const trace = recorder.trace(this.#system);
    return { seconds, motion, othersSwitch: this.#othersSwitch, condition: broken!, trace };
  }

  #bench(period: number, method: Method): Bench {
    const key = method === 'euler' ? -period : period;
    if (!this.#benches.has(key)) this.#benches.set(key, new Bench(this.#smooth, period, method));
    return this.#benches.get(key)!;
  }
}
