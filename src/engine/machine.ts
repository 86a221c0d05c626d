import { elaborate, type Elaboration } from '../elaborate/elaborate.ts';
import type { Slot } from '../elaborate/system.ts';
import { UsageError } from '../errors.ts';
import type { Agent } from '../model/agent.ts';
import type { Variable, Widened } from '../model/variable.ts';
import { Engine } from './engine.ts';
import { checkIsInput, Directory, inputValue } from './inputs.ts';
import { METHODS, type Method } from './integrator.ts';
import type { Revision } from './rules/revision.ts';
import { restoreSnapshot, takeSnapshot, type Snapshot } from './snapshot.ts';

/** How {@link compile} builds a machine. */
export interface CompileOptions {
  /** Seconds from one tick to the next. */
  readonly period: number;
  /** The integration method. Default: `'euler'`, which is what runs on a robot. */
  readonly method?: Method;
  /** An agent that plays the world and feeds the root's inputs. */
  readonly environment?: Agent;
  /** Inputs' values at instant 0, by path. The environment leaves these inputs alone. */
  readonly inputs?: Readonly<Record<string, number | boolean>>;
}

/**
 * Checks a model, generates its code and returns it at instant 0. Throws a `ModelError` with all
 * of the model's mistakes, or a `RunError` if instant 0 fails.
 *
 * @example
 * const lift = new Lift();
 * const machine = compile(lift, { period: 0.02 });
 * machine.step();
 * console.log(machine.get(lift.height));
 */
export function compile(agent: Agent, options: CompileOptions): Machine {
  const { period, method, environment, inputs = {} } = options ?? {};
  const elaboration = elaborate(agent, { environment, detach: Object.keys(inputs) });
  const machine = new Machine(elaboration, period, method);
  for (const [path, value] of Object.entries(inputs)) machine.set(path, value);
  machine[ENGINE].start();
  return machine;
}

export function checkPeriod(period: unknown): asserts period is number {
  if (typeof period === 'number' && period > 0 && period < Infinity) return;
  throw new UsageError(
    `The period must be a positive number of seconds, such as 0.02, not ${String(period)}.`,
  );
}

export const ENGINE = Symbol('engine');
export const SLOT_OF = Symbol('slotOf');

/**
 * A compiled model and its state, made by {@link compile}. Variables are given as the objects that
 * declared them or by their dotted paths.
 *
 * @example
 * machine.set(lift.speed, 0.4);
 * while (machine.time < 2) machine.step();
 * console.log(machine.mode(), machine.get('height'));
 */
export class Machine {
  /** @internal */
  readonly [ENGINE]: Engine;
  readonly #original: Elaboration;
  /** The structures of snapshots that were taken here, which their data cannot rebuild. */
  readonly #revisions = new WeakMap<Snapshot, Revision>();
  #directory: Directory | undefined;

  /** @internal The engine is left before instant 0, for the caller to start. */
  constructor(elaboration: Elaboration, period: number, method: Method = 'euler') {
    checkPeriod(period);
    if (!METHODS.includes(method)) {
      throw new UsageError(`Unknown method ${method}. Use ${METHODS.join(' or ')}.`);
    }
    this.#original = elaboration;
    this[ENGINE] = new Engine(elaboration, period, method);
  }

  get #elaboration(): Pick<Elaboration, 'system' | 'agentIds' | 'variableIds'> {
    return this[ENGINE].rules?.catalogue ?? this.#original;
  }

  /** Seconds from one tick to the next. */
  get period(): number {
    return this[ENGINE].period;
  }

  /** The current instant, counted from 0. */
  get tick(): number {
    return this[ENGINE].tick;
  }

  /** `tick * period`, in seconds. */
  get time(): number {
    return this.tick * this.period;
  }

  /** How many transitions so far left a mode whose invariant was already overshot. */
  get lateSwitches(): number {
    return this[ENGINE].switcher.lateSwitches;
  }

  /** Runs one tick. Throws a `RunError` if it cannot complete. */
  step(): void {
    this[ENGINE].step();
    this[ENGINE].upkeep();
  }

  /** The current value of a variable. */
  get<T extends number | boolean = number | boolean>(variable: Variable<T> | string): T {
    return this[ENGINE].state.read(this[SLOT_OF](variable).id) as T;
  }

  /** Sets an input for the next tick. Throws if the value is outside its type or range. */
  set<T extends number | boolean>(input: Variable<T> | string, value: Widened<T>): void {
    const engine = this[ENGINE];
    const slot = this[SLOT_OF](input);
    checkIsInput(engine.system, slot, typeof input === 'string' ? input : input.name);
    engine.setInput(slot.id, inputValue(slot, value));
  }

  /** An agent's active mode path, such as `walk/onGround`. Default: the root agent's. */
  mode(agent: Agent | string = ''): string {
    const { system, agentIds } = this.#elaboration;
    const id =
      typeof agent === 'string'
        ? system.agents.find(({ path }) => path === agent)?.id
        : agentIds.get(agent);
    if (id !== undefined) return this[ENGINE].state.innermost(id).path;
    const name = typeof agent === 'string' ? agent : `that is this ${agent?.constructor.name}`;
    throw new UsageError(`The model has no agent ${name}.`);
  }

  /** The whole state, as plain data. */
  snapshot(): Snapshot {
    const engine = this[ENGINE];
    if (engine.failure !== undefined) {
      throw new UsageError('This machine failed in mid-tick. Take snapshots before step().');
    }
    const snapshot = takeSnapshot(engine);
    if (engine.rules !== undefined) this.#revisions.set(snapshot, engine.rules.revision);
    return snapshot;
  }

  /** Returns to a snapshot exactly, even after a failed tick. */
  restore(snapshot: Snapshot): void {
    const engine = this[ENGINE];
    const isFirst = snapshot?.structure === undefined;
    restoreSnapshot(
      engine,
      snapshot,
      isFirst ? engine.rules?.first : this.#revisions.get(snapshot),
    );
  }

  /** @internal */
  [SLOT_OF](variable: Variable | string): Slot {
    const { system, variableIds } = this.#elaboration;
    if (typeof variable === 'string') {
      if (this.#directory?.system !== system) this.#directory = new Directory(system);
      return this.#directory.slot(variable);
    }
    const id = variableIds.get(variable);
    if (id !== undefined) return system.slots[system.variables[id]!.slot]!;
    throw new UsageError(
      `${variable?.name} is not a variable of this machine. Take it from the instance that was compiled.`,
    );
  }
}
