import type { Integrator } from '../integrator.ts';
import type { State } from '../state.ts';
import type { Switcher } from '../switcher.ts';
import { DormandPrince } from './dormand-prince.ts';
import { Grid } from './grid.ts';
import type { Boundary, Probes } from './probes.ts';
import { changedSign, Watch, type Stretch } from './watch.ts';
import { ZenoDetector } from './zeno.ts';

/** Events are located to this fraction of the time so far. */
const RESOLUTION = 2 ** -49;
/** An event this close to an instant, as a fraction of the time so far, happens at the instant. */
const ON_THE_GRID = 2e-12;
const FIRST_STEP_SECONDS = 1e-6;

/** What the solver needs of the engine. */
export interface SolverHost {
  readonly state: State;
  readonly switcher: Switcher;
  readonly period: number;
  suspect(slot: number): void;
  /** Throws if a value is not finite or a condition is false. */
  check(): void;
}

/**
 * The continuous step of the ideal model: it integrates to a tolerance, stops wherever a margin
 * changes sign, and has the engine's switcher take the transitions there. It leaves the state at
 * the next instant, where the engine's discrete step follows as under any method.
 *
 * Times are in ticks from the last instant, so they run from 0 to 1.
 */
export class ReferenceSolver implements Integrator, Stretch {
  readonly grid: Grid;
  /** In seconds, for those of this tick's transitions that came before its instant. */
  readonly switchTimes: number[] = [];
  from = 0;
  to = 0;
  resolution = 0;

  readonly #host: SolverHost;
  readonly #probes: Probes;
  readonly #stepper: DormandPrince;
  readonly #watch: Watch;
  readonly #zeno: ZenoDetector;
  #origin = 0;
  /** The length of the step just taken, and of the next to try. */
  #length = 0;
  #proposal = 0;

  constructor(probes: Probes, host: SolverHost) {
    this.#host = host;
    this.#probes = probes;
    this.#stepper = new DormandPrince(probes.program, host.state.values);
    this.#watch = new Watch(probes);
    this.#zeno = new ZenoDetector(host.state, host.period);
    this.grid = new Grid(host.state);
    this.restart();
  }

  /** Call when the state does not come from the last step. */
  restart(): void {
    this.#proposal = Math.min(1, FIRST_STEP_SECONDS / this.#host.period);
    this.switchTimes.length = 0;
    this.#probes.unpin();
    this.#watch.slowDown();
    this.#zeno.forget();
    this.grid.forget();
  }

  step(): void {
    const { values, tickAt } = this.#host.state;
    const instant = values[tickAt]!;
    values[tickAt] = this.#origin = instant - 1;
    this.switchTimes.length = 0;
    this.grid.leaveInstant();
    this.#probes.unpin();
    // A strict guard whose root was the last instant holds only now.
    if (!this.#watch.begin()) this.#resume(this.#switch());
    else if (this.grid.dropSignals()) this.#resume([]);
    for (let time = 0, steps = 0; time < 1; steps++) {
      this.#zeno.checkProgress(steps);
      time = this.#advance(time, ON_THE_GRID * instant);
    }
    values[tickAt] = instant;
    this.grid.reachInstant();
  }

  moveTo(time: number): void {
    const { values, tickAt } = this.#host.state;
    values[tickAt] = this.#origin + time;
    const suspect = this.#stepper.moveTo((time - this.from) / this.#length);
    if (suspect >= 0) this.#host.suspect(suspect);
  }

  /** One step, or the part of it before an event. Returns the time reached. */
  #advance(from: number, margin: number): number {
    const end = this.#integrate(from);
    // Rounding must not push an event that belongs to the instant into the next tick.
    const looksAhead = end === 1 && margin < this.#length / 100;
    this.to = looksAhead ? 1 + margin : end;
    const crossing = this.#watch.search(this);
    if (crossing === undefined) {
      this.moveTo(end);
      if (end < 1) this.#resume([]);
      return end;
    }
    const onGrid = crossing >= 1 - margin && (looksAhead || crossing >= 1);
    this.#watch.look(this, onGrid ? Math.max(crossing, 1) : crossing);
    this.#probes.pin(this.#watch.before, this.#watch.after);
    this.#watch.slowDown();
    if (onGrid) return 1;
    this.#cross();
    return crossing;
  }

  /** Takes the longest step from `from` that meets the tolerance, and returns its end. */
  #integrate(from: number): number {
    const { period } = this.#host;
    this.from = from;
    this.#stepper.begin();
    for (;;) {
      this.resolution = RESOLUTION * Math.max(this.#origin + from, this.#proposal, 2 ** -30);
      const proposal = Math.max(this.#proposal, this.resolution);
      const end = from + 1.01 * proposal >= 1 ? 1 : from + proposal;
      this.#length = end - from;
      const error = this.#stepper.attempt(this.#length * period);
      const growth = Math.min(5, Math.max(0.1, 0.9 * error ** -0.2));
      const accepted = error <= 1 || proposal === this.resolution;
      const cutShort = accepted && this.#length < proposal && growth >= 1;
      this.#proposal = Math.min(1, Math.max(growth * this.#length, cutShort ? proposal : 0));
      if (!accepted) continue;
      if (error > 1) this.#stepper.straighten();
      return end;
    }
  }

  /** Switches first at the root itself, for an equality, and then just past it. */
  #cross(): void {
    const probes = this.#probes;
    const { before, after } = this.#watch;
    const flipped = probes.boundaries.filter(
      ({ kind }, id) => kind === 'equation' && changedSign(before[id]!, after[id]!),
    );
    const atRoot = this.#switch();
    probes.unpin();
    const pastRoot = this.#switch();
    if (pastRoot.length === 0) {
      probes.pin(before, after);
      probes.program.passes.evaluate();
      this.#host.check();
      probes.unpin();
    }
    this.#resume([...atRoot, ...pastRoot, ...flipped]);
  }

  /** Returns the transitions taken. */
  #switch(): number[] {
    const { switcher, state, period } = this.#host;
    const { passes } = this.#probes.program;
    passes.evaluate();
    if (passes.scan(0) < 0) return [];
    const first = switcher.count;
    this.grid.beforeSwitch();
    try {
      switcher.settle();
    } finally {
      const time = state.values[state.tickAt]! * period;
      while (this.switchTimes.length < switcher.count) this.switchTimes.push(time);
    }
    const taken = switcher.taken.slice(first, switcher.count);
    this.grid.afterSwitch(taken);
    return taken;
  }

  /** Checks the present state and makes it the start of the next step. */
  #resume(events: readonly (number | Boundary)[]): void {
    if (events.length > 0) this.#zeno.record(events);
    this.grid.dropSignals();
    this.#watch.begin();
    this.#host.check();
  }
}
