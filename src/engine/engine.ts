import { slotsRead } from '../elaborate/describe.ts';
import { groupBy } from '../elaborate/graph.ts';
import type { System } from '../elaborate/system.ts';
import type { OpaqueFunction } from '../expression/tree.ts';
import { schedule, type Schedule } from '../schedule/schedule.ts';
import { Faults } from './faults.ts';
import { Euler, RungeKutta, type Integrator, type Method } from './integrator.ts';
import { LoopTask } from './loop-task.ts';
import { Program, type Host } from './program.ts';
import { Probes } from './reference/probes.ts';
import { ReferenceSolver } from './reference/solver.ts';
import { Stage, State } from './state.ts';
import { Switcher } from './switcher.ts';

/** Runs the ticks of a system. It speaks in slots and ids; `Machine` is its public face. */
export class Engine implements Host {
  readonly system: System;
  readonly schedule: Schedule;
  readonly period: number;
  readonly method: Method;
  readonly state: State;
  readonly program: Program;
  readonly switcher: Switcher;
  tick = 0;
  started = false;
  /** What stopped the last tick, until the state is replaced. */
  failure: unknown;

  readonly #faults: Faults;
  readonly #integrator: Integrator;
  readonly #solver: ReferenceSolver | undefined;
  readonly #loops = new Map<number, LoopTask>();
  readonly #anySampled: boolean;
  /** By slot: whether a derivative reads it through an algebraic equation. */
  readonly #feedsFlow: Uint8Array;
  #flowIsStale = false;
  #suspect = -1;
  #findingOvershoots = false;

  constructor(system: System, period: number, method: Method = 'euler') {
    this.system = system;
    this.schedule = schedule(system);
    this.period = period;
    this.method = method;
    this.state = new State(system);
    const probes =
      method === 'reference' ? new Probes(this.schedule, this.state, period, this) : undefined;
    this.program = probes?.program ?? new Program(this.schedule, this.state, period, this);
    this.#faults = new Faults(this.state, period);
    this.switcher = new Switcher(this.schedule, this.state, this.program, this.#faults);
    const Method = method === 'rk4' ? RungeKutta : Euler;
    this.#solver = probes && new ReferenceSolver(probes, this);
    this.#integrator = this.#solver ?? new Method(this.program, this.state.values, period, this);
    this.schedule.tasks.forEach(({ kind, steps }, task) => {
      if (kind !== 'loop') return;
      this.#loops.set(task, new LoopTask(steps, task, this.state, this.program, this.#faults));
    });
    this.#anySampled = system.agents.some(({ sampled }) => sampled);
    this.#feedsFlow = slotsFeedingFlows(system);
  }

  /** Gives a free slot the value that the next tick latches. The caller has checked it. */
  setInput(slot: number, value: number): void {
    const { values } = this.state;
    if (this.#feedsFlow[slot] !== 0 && !Object.is(values[slot], value)) this.#flowIsStale = true;
    if (this.started) this.#solver?.grid.holdInput(slot);
    values[slot] = value;
  }

  /** When the last tick took the n-th of its transitions, in seconds. */
  switchTime(n: number): number {
    return this.#solver?.switchTimes[n] ?? this.tick * this.period;
  }

  /** Instant 0. */
  start(): void {
    this.started = true;
    try {
      this.program.passes.evaluate();
      this.switcher.settle();
      this.#finish();
    } catch (error) {
      throw (this.failure = error);
    }
  }

  step(): void {
    if (this.failure !== undefined) throw this.failure;
    const { state, switcher } = this;
    const { passes } = this.program;
    try {
      state.values[state.tickAt] = ++this.tick;
      switcher.count = 0;
      if (this.#anySampled) state.setAllStages(Stage.notDue);
      if (this.#flowIsStale) {
        this.#flowIsStale = false;
        passes.evaluate();
      }
      this.#integrator.step();
      passes.advance();
      if (this.#anySampled) state.setAllStages(Stage.uncounted);
      passes.evaluate();
      if (passes.scan(0) >= 0) this.#switch();
      this.#finish();
    } catch (error) {
      throw (this.failure = error);
    }
  }

  /** Call after overwriting `state` with that of a completed tick. */
  resume(): void {
    this.tick = this.state.values[this.state.tickAt]!;
    this.started = true;
    this.failure = undefined;
    this.#suspect = -1;
    this.#findingOvershoots = false;
    this.#flowIsStale = true;
    this.switcher.resynchronise();
    this.#solver?.restart();
  }

  #switch(): void {
    this.#findingOvershoots = true;
    this.program.passes.check();
    this.#findingOvershoots = false;
    this.switcher.settle();
  }

  /** Throws if a value is not finite or a condition is false. */
  check(): void {
    if (this.#suspect >= 0) this.#checkFinite();
    this.program.passes.check();
  }

  #finish(): void {
    this.check();
    this.program.passes.prepare();
  }

  /** A value that a transition has since replaced does no harm. */
  #checkFinite(): void {
    const { values } = this.state;
    const slot = Number.isFinite(values[this.#suspect])
      ? this.system.slots.findIndex(({ id }) => !Number.isFinite(values[id]))
      : this.#suspect;
    this.#suspect = -1;
    if (slot < 0) return;
    throw this.#faults.notFinite(slot, this.switcher.taken.slice(0, this.switcher.count));
  }

  suspect(slot: number): void {
    if (this.#suspect < 0) this.#suspect = slot;
  }

  violated(condition: number): void {
    if (!this.#findingOvershoots) throw this.#faults.violated(condition);
    const { kind, mode } = this.system.conditions[condition]!;
    if (kind === 'invariant') this.switcher.tree.markOvershot(mode);
  }

  undefinedGuard(transition: number): never {
    throw this.#faults.undefinedGuard(transition);
  }

  undefinedTrigger(agent: number): never {
    throw this.#faults.undefinedTrigger(agent);
  }

  evaluateLoop(task: number): void {
    this.#loops.get(task)!.evaluate();
  }

  wrap(fn: OpaqueFunction): (...args: never[]) => number {
    const [min, max] = fn.range ?? [-Infinity, Infinity];
    return (...args) => {
      let result: unknown;
      try {
        result = fn.run(...args);
      } catch (thrown) {
        throw this.#faults.functionThrew(fn, args, thrown);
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
