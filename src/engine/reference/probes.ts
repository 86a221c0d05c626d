import type { Formula, System, Transition } from '../../elaborate/system.ts';
import { isComparison } from '../../expression/operators.ts';
import { literal, operation, type OpaqueFunction } from '../../expression/tree.ts';
import type { Site } from '../../model/site.ts';
import type { Schedule } from '../../schedule/schedule.ts';
import { Program, type Host } from '../program.ts';
import { State } from '../state.ts';

/** By how much a condition may be false, relative to its operands, or absolutely below 1. */
const SLACK = 1e-9;
/** A margin that changed sign but is larger than this has jumped, and was never zero. */
const LARGEST_ROOT = 1e-7;
const ROUNDING = 1e-12;

/** A place where the model can change abruptly: a comparison, a `sign()` or an `after`. */
export interface Boundary {
  readonly kind: 'guard' | 'equation' | 'condition';
  readonly formula: Formula;
  readonly mode: number;
  readonly site: Site;
}

type Place = Omit<Boundary, 'formula'>;

/**
 * The engine's program with each comparison `a < b` generated as `margin(a, b) < 0`. Running a pass
 * then leaves the margins of exactly those comparisons that decided its outcome, so nothing can
 * become enabled or false until one of them changes sign.
 */
export class Probes {
  readonly program: Program;
  readonly boundaries: Boundary[] = [];
  /** By boundary: the larger operand when it was last evaluated, and at least 1. */
  readonly scales: Float64Array;
  #margins: Float64Array;
  readonly #unrecorded: Float64Array;
  /** The margins on either side of a root that the state is taken to be at. */
  #root: { before: Float64Array; after: Float64Array; overshoot: number } | undefined;
  readonly #state: State;
  readonly #period: number;
  readonly #own = new Set<OpaqueFunction>();
  #violations = 0;

  constructor(schedule: Schedule, state: State, period: number, host: Host) {
    this.#state = state;
    this.#period = period;
    const system = this.#probedSystem(schedule.system);
    this.scales = new Float64Array(this.boundaries.length).fill(1);
    this.#margins = this.#unrecorded = new Float64Array(this.boundaries.length);
    // The same memory; messages still print the formulas as they were written.
    const view = Object.assign(new State(system), { values: state.values, cells: state.cells });
    this.program = new Program(
      { ...schedule, system },
      view,
      { period, euler: false },
      this.#hostOver(host),
    );
  }

  /**
   * Fills `margins` for the present state, with NaN for what was not evaluated. Returns whether
   * the state is calm: no transition is enabled and no condition is false.
   */
  observe(margins: Float64Array): boolean {
    const { passes } = this.program;
    this.#margins = margins.fill(NaN);
    this.#violations = 0;
    try {
      passes.evaluate();
      passes.flow();
      const enabled = passes.scan(0) >= 0;
      passes.check();
      return !enabled && this.#violations === 0;
    } finally {
      this.#margins = this.#unrecorded;
    }
  }

  /**
   * Makes what crossed zero between two observations count as zero, until its operands change,
   * because a root is seldom a floating-point number.
   */
  pin(before: Float64Array, after: Float64Array): void {
    let overshoot = 0;
    after.forEach((margin, id) => {
      const size = Math.abs(margin);
      if (!opposite(margin, before[id]!) || size > LARGEST_ROOT * this.scales[id]!) return;
      overshoot = Math.max(overshoot, size);
    });
    this.#root = { before: before.slice(), after: after.slice(), overshoot };
  }

  unpin(): void {
    this.#root = undefined;
  }

  #hostOver(host: Host): Host {
    const { values, tickAt } = this.#state;
    return {
      get suspected() {
        return host.suspected;
      },
      suspect: (slot) => host.suspect(slot),
      undefinedGuard: (transition) => host.undefinedGuard(transition),
      undefinedTrigger: (agent) => host.undefinedTrigger(agent),
      violated: (condition) => {
        if (this.#margins === this.#unrecorded) host.violated(condition);
        else this.#violations++;
      },
      // A loop tells from the instant which agents fire, so it needs a whole one.
      evaluateLoop: (task) => {
        const now = values[tickAt]!;
        values[tickAt] = Math.ceil(now);
        host.evaluateLoop(task);
        values[tickAt] = now;
      },
      wrap: (fn) => (this.#own.has(fn) ? (fn.run as () => number) : host.wrap(fn)),
    };
  }

  /** Sampled agents see the world only on the grid, so they are left as they are. */
  #probedSystem(system: System): System {
    const sampled = (mode: number): boolean => system.agents[system.modes[mode]!.agent]!.sampled;
    return {
      ...system,
      equations: system.equations.map((equation) => {
        const { kind, mode, site, value } = equation;
        if (kind === 'next' || sampled(mode)) return equation;
        return { ...equation, value: this.#probed(value, { kind: 'equation', mode, site }) };
      }),
      conditions: system.conditions.map((condition) => {
        const { mode, site, holds } = condition;
        if (sampled(mode)) return condition;
        const either = [SLACK, 0].map((slack) =>
          this.#probed(holds, { kind: 'condition', mode, site }, slack),
        );
        return { ...condition, holds: operation('||', ...either) };
      }),
      transitions: system.transitions.map((transition) => {
        const { owner: mode, site, guard, after } = transition;
        if (sampled(mode)) return transition;
        const place: Place = { kind: 'guard', mode, site };
        return {
          ...transition,
          guard: this.#probed(guard, place),
          after: after && this.#delay(transition, this.#probed(after, place), place),
        };
      }),
    };
  }

  #probed(formula: Formula, place: Place, slack = 0): Formula {
    if (formula.kind === 'literal' || formula.kind === 'reference') return formula;
    const args = formula.args.map((arg) => this.#probed(arg, place, slack));
    if (formula.kind !== 'operation') return { ...formula, args };
    const { operator } = formula;
    if (operator !== 'sign' && !isComparison(operator)) return { ...formula, args };
    const id = this.boundaries.push({ ...place, formula }) - 1;
    const equality = operator === '==' || operator === '!=';
    const run = (a: number, b: number): number => this.#margin(id, +a, +b, slack, equality);
    const margin = this.#call(run, [args[0]!, args[1] ?? literal(0)]);
    return operation(operator, margin, ...(operator === 'sign' ? [] : [literal(0)]));
  }

  #margin(id: number, a: number, b: number, slack: number, equality: boolean): number {
    const scale = Math.max(1, a - a === 0 ? Math.abs(a) : 0, b - b === 0 ? Math.abs(b) : 0);
    let margin = a === b ? 0 : a - b;
    if (slack > 0) margin = Math.sign(margin) * Math.max(0, Math.abs(margin) - slack * scale);
    this.scales[id] = scale;
    this.#margins[id] = margin;
    return this.#root !== undefined && this.#isAtRoot(id, margin, equality) ? 0 : margin;
  }

  #isAtRoot(id: number, margin: number, equality: boolean): boolean {
    const { before, after, overshoot } = this.#root!;
    const [size, scale] = [Math.abs(margin), this.scales[id]!];
    if (opposite(margin, before[id]!)) {
      // It has no `after` if a transition ahead of it was found enabled.
      if (Number.isNaN(after[id])) return size <= Math.max(overshoot, ROUNDING * scale);
      return margin === after[id] && size <= LARGEST_ROOT * scale;
    }
    // The second half of `x >= 1 && x <= 1`, or `x == 1` in the mode that a switch at 1 enters.
    // An inequality there is left alone, or two modes that share a boundary would loop on it.
    return Number.isNaN(before[id]) && (equality || margin === after[id]) && size <= 4 * overshoot;
  }

  #delay({ from }: Transition, seconds: Formula, place: Place): Formula {
    const state = this.#state;
    const id = this.boundaries.push({ ...place, formula: seconds }) - 1;
    const run = (wait: number): number => {
      const now = state.values[state.tickAt]!;
      const elapsed = (now - state.values[state.enteredAt(from.mode)]!) * this.#period;
      this.#margins[id] = elapsed - wait;
      // The engine forgives rounding in a delay. The root is sought without that, and at a root
      // the rounding of a whole chain of delays is forgiven, so that 3 × 0.1 ties with 0.3.
      if (this.#margins !== this.#unrecorded) return elapsed >= wait ? 0 : wait + Infinity;
      if (this.#root === undefined) return wait;
      return Math.max(wait / 2, wait - ROUNDING * now * this.#period);
    };
    return this.#call(run, [seconds]);
  }

  #call(run: OpaqueFunction['run'], args: readonly Formula[]): Formula {
    const fn: OpaqueFunction = { name: 'margin', run, returns: 'number', range: undefined };
    this.#own.add(fn);
    return { kind: 'opaque', fn, args };
  }
}

function opposite(a: number, b: number): boolean {
  return Math.sign(a) * Math.sign(b) < 0;
}
