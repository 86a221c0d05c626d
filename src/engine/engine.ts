import { slotsRead } from '../elaborate/describe.ts';
import type { Elaboration } from '../elaborate/elaborate.ts';
import { checkFadesFit } from '../elaborate/fade-modes.ts';
import { groupBy } from '../elaborate/graph.ts';
import { atPeriod } from '../elaborate/period.ts';
import { rulesRefusal } from '../elaborate/rules.ts';
import type { System } from '../elaborate/system.ts';
import type { OpaqueFunction } from '../expression/tree.ts';
import { schedule, type Schedule, type Task } from '../schedule/schedule.ts';
import { Faults } from './faults.ts';
import { RungeKutta, type Integrator, type Method } from './integrator.ts';
import { Program, type Host, type Reuse } from './program.ts';
import { Probes } from './reference/probes.ts';
import { ReferenceSolver } from './reference/solver.ts';
import { Library } from './rules/library.ts';
import { Reconfigurer } from './rules/reconfigurer.ts';
import { Stage, State } from './state.ts';
import { Switcher } from './switcher.ts';

/** All of an engine that depends on the structure of its system. */
interface Parts {
  /** As it was given. The other parts have it with `dt` filled in. */
  readonly system: System;
  readonly schedule: Schedule;
  readonly state: State;
  readonly program: Program;
  readonly faults: Faults;
  readonly switcher: Switcher;
  readonly solver: ReferenceSolver | undefined;
  readonly integrator: Integrator | undefined;
  readonly anySampled: boolean;
  /** By slot: whether a derivative reads it through an algebraic equation. With rules, any may. */
  readonly feedsFlow: Uint8Array | undefined;
}

/**
 * Runs the ticks of a system. It speaks in slots and ids; `Machine` is its public face. Where the
 * system has rules, `system` and everything indexed by it may be replaced after any tick.
 */
export class Engine implements Host {
  readonly period: number;
  readonly method: Method;
  /** Present if the model has rules, and the engine was given the objects that hold them. */
  readonly rules: Reconfigurer | undefined;
  tick = 0;
  started = false;
  /** What stopped the last tick, until the state is replaced. */
  failure: unknown;
  suspected = -1;

  readonly #reuse: Reuse | undefined;
  #parts: Parts;
  #flowIsStale = false;
  #findingOvershoots = false;

  /** From a bare system it runs the structure as it stands, and applies no rule. */
  constructor(model: System | Elaboration, period: number, method: Method = 'euler') {
    const system = 'system' in model ? model.system : model;
    const [rule] = system.rules;
    this.period = period;
    this.method = method;
    if (rule !== undefined && 'system' in model) {
      if (method === 'reference') throw rulesRefusal(rule, 'The reference method');
      const linker = new Library(method === 'euler' ? period : undefined);
      this.#reuse = { linker, agents: new WeakMap(), tasks: new WeakMap() };
    }
    const timed = atPeriod(system, period);
    checkFadesFit(timed, period);
    this.#parts = { ...this.#build(schedule(timed), new State(timed)), system };
    if (this.#reuse && 'system' in model) this.rules = new Reconfigurer(this, model, this.schedule);
  }

  get system(): System {
    return this.#parts.system;
  }

  get schedule(): Schedule {
    return this.#parts.schedule;
  }

  get state(): State {
    return this.#parts.state;
  }

  get program(): Program {
    return this.#parts.program;
  }

  get switcher(): Switcher {
    return this.#parts.switcher;
  }

  /** Gives a free slot the value that the next tick latches. The caller has checked it. */
  setInput(slot: number, value: number): void {
    const { values } = this.state;
    if (this.#parts.feedsFlow?.[slot] !== 0 && !Object.is(values[slot], value))
      this.#flowIsStale = true;
    if (this.started) this.#parts.solver?.grid.holdInput(slot);
    values[slot] = value;
  }

  /** When the last tick took the n-th of its transitions, in seconds. */
  switchTime(n: number): number {
    return this.#parts.solver?.switchTimes[n] ?? this.tick * this.period;
  }

  /** Instant 0. */
  start(): void {
    this.started = true;
    try {
      this.settleAgain();
      this.rules?.afterTick();
    } catch (error) {
      throw (this.failure = error);
    }
  }

  step(): void {
    if (this.failure !== undefined) throw this.failure;
    const { state, switcher, program, integrator, anySampled } = this.#parts;
    const { passes } = program;
    try {
      state.values[state.tickAt] = ++this.tick;
      switcher.count = 0;
      if (this.#flowIsStale || integrator !== undefined) {
        if (anySampled) state.setAllStages(Stage.notDue);
        if (this.#flowIsStale) passes.evaluate();
        this.#flowIsStale = false;
        integrator?.step();
      }
      if (anySampled) state.setAllStages(Stage.uncounted);
      const enabled = passes.tick();
      if (enabled !== -1) this.#switch(enabled);
      this.rules?.afterTick();
    } catch (error) {
      throw (this.failure = error);
    }
  }

  /** Call after overwriting `state` with that of a completed tick. */
  resume(): void {
    this.tick = this.state.values[this.state.tickAt]!;
    this.started = true;
    this.failure = undefined;
    this.suspected = -1;
    this.#findingOvershoots = false;
    this.#flowIsStale = true;
    this.switcher.resynchronise();
    this.#parts.solver?.restart();
  }

  /** Steps 3 and 4 at the current instant, for when something has changed since they ran. */
  settleAgain(): void {
    this.program.passes.evaluate();
    this.switcher.settle();
    this.#finish();
  }

  /**
   * Moves to another structure and its state between two ticks. If anything throws, the old one
   * goes on with its state untouched.
   */
  restructure(next: Schedule, state: State): void {
    const old = this.#parts;
    try {
      this.reload(next, state);
      this.resume();
      this.switcher.inherit(old.switcher);
      this.settleAgain();
    } catch (error) {
      this.#parts = old;
      this.suspected = -1;
      old.program.linked.activate?.();
      throw error;
    }
  }

  /** The same for a state that the caller will `resume` from. */
  reload(next: Schedule, state: State): void {
    this.#parts = this.#build(next, state);
  }

  /** Deferred work, for when a tick's outputs have been written. Skipping it is harmless. */
  upkeep(): void {
    this.switcher.loops.upkeep();
  }

  #build(scheduled: Schedule, state: State): Parts {
    const { period, method } = this;
    const { system, agents } = scheduled;
    const probes = method === 'reference' ? new Probes(scheduled, state, period, this) : undefined;
    const program =
      probes?.program ??
      new Program(scheduled, state, { period, euler: method === 'euler' }, this, this.#reuse);
    const faults = new Faults(state, period);
    const switcher = new Switcher(scheduled, state, program, faults);
    const host = {
      state,
      switcher,
      period,
      suspect: this.suspect.bind(this),
      check: this.check.bind(this),
    };
    const solver = probes && new ReferenceSolver(probes, host);
    return {
      system,
      schedule: scheduled,
      state,
      program,
      faults,
      switcher,
      solver,
      integrator: method === 'rk4' ? new RungeKutta(program, state.values, period, this) : solver,
      anySampled: agents.some(({ sampled }) => sampled),
      feedsFlow: this.#reuse ? undefined : slotsFeedingFlows(system),
    };
  }

  #switch(enabled: number): void {
    this.#findingOvershoots = true;
    this.program.passes.check();
    this.#findingOvershoots = false;
    this.switcher.settle(enabled);
    this.#finish();
  }

  /** Throws if a value is not finite or a condition is false. */
  check(): void {
    if (this.suspected >= 0) this.#checkFinite();
    this.program.passes.check();
  }

  #finish(): void {
    this.check();
    this.program.passes.prepare();
  }

  /** A value that a transition has since replaced does no harm. */
  #checkFinite(): void {
    const { values } = this.state;
    const slot = Number.isFinite(values[this.suspected])
      ? this.system.slots.findIndex(({ id }) => id >= 0 && !Number.isFinite(values[id]))
      : this.suspected;
    this.suspected = -1;
    if (slot < 0) return;
    throw this.#parts.faults.notFinite(slot, this.switcher.taken.slice(0, this.switcher.count));
  }

  suspect(slot: number): void {
    if (this.suspected < 0) this.suspected = slot;
  }

  violated(condition: number): void {
    if (!this.#findingOvershoots) throw this.#parts.faults.violated(condition);
    const { kind, mode } = this.system.conditions[condition]!;
    if (kind === 'invariant') this.switcher.tree.markOvershot(mode);
  }

  undefinedGuard(transition: number): never {
    throw this.#parts.faults.undefinedGuard(transition);
  }

  undefinedTrigger(agent: number): never {
    throw this.#parts.faults.undefinedTrigger(agent);
  }

  evaluateLoop(task: Task): void {
    this.switcher.loops.evaluate(task);
  }

  wrap(fn: OpaqueFunction): (...args: never[]) => number {
    const [min, max] = fn.range ?? [-Infinity, Infinity];
    return (...args) => {
      let result: unknown;
      try {
        result = fn.run(...args);
      } catch (thrown) {
        throw this.#parts.faults.functionThrew(fn, args, thrown);
      }
      if (typeof result !== fn.returns) return NaN;
      const value = Number(result);
      return value >= min && value <= max ? value : NaN;
    };
  }
}

function slotsFeedingFlows({ equations, slots }: System): Uint8Array {
  const defines = equations.filter(({ kind }) => kind === 'define');
  const definitions = groupBy(defines, ({ slot }) => slot);
  const feeds = new Uint8Array(slots.length);
  const needed = new Set(equations.flatMap((e) => (e.kind === 'diff' ? slotsRead(e.value) : [])));
  for (const slot of needed) {
    for (const read of (definitions.get(slot) ?? []).flatMap(({ value }) => slotsRead(value))) {
      feeds[read] = 1;
      needed.add(read);
    }
  }
  return feeds;
}
