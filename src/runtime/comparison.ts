import { transitionEnds } from '../elaborate/describe.ts';
import { groupBy } from '../elaborate/graph.ts';
import type { System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { RunError, type Fault } from '../engine/faults.ts';
import type { Device } from './scheduler.ts';

/** Switches kept of each run, so that memory stays bounded. */
const MOST_SWITCHES = 100_000;

interface Taken {
  readonly transition: number;
  readonly agent: number;
  readonly time: number;
}

/** A switch of the ideal model, with the sampled run's counterpart if it has one. */
export interface LocatedSwitch {
  readonly time: number;
  readonly agent: string;
  readonly from: string;
  readonly to: string;
  readonly sampledTime: number | null;
  /** Positive when the sampled run is late. */
  readonly error: number | null;
}

/** Sampled minus ideal. A boolean counts as 0 or 1. */
export interface ValueError {
  readonly maxError: number;
  readonly at: number;
  readonly finalError: number;
}

/** The first switch of an agent in which the two runs take different transitions. */
export interface Divergence {
  readonly agent: string;
  readonly time: number;
  readonly reference: string;
  readonly sampled: string;
}

export interface ComparisonResult {
  readonly switchTimes: readonly LocatedSwitch[];
  readonly comparison: {
    /** The last instant that both runs completed. */
    readonly until: number;
    readonly variables: Record<string, ValueError>;
    readonly maxSwitchError: number | null;
    readonly switches: { readonly reference: number; readonly sampled: number };
    readonly divergences: readonly Divergence[];
    /** What stopped the sampled run, if anything did. */
    readonly error?: string;
    readonly fault?: Fault;
  };
}

class SwitchLog {
  readonly kept: Taken[] = [];
  count = 0;

  /** Adds the engine's last tick, entry transitions aside. */
  add(engine: Engine): void {
    const { system, switcher } = engine;
    for (let i = 0; i < switcher.count; i++) {
      const { id, from, owner } = system.transitions[switcher.taken[i]!]!;
      if (from.side === 'entry' || ++this.count > MOST_SWITCHES) continue;
      const { agent } = system.modes[owner]!;
      this.kept.push({ transition: id, agent, time: engine.switchTime(i) });
    }
  }
}

/** The largest and the last difference between two runs of one system, for each variable. */
export class ValueErrors {
  readonly #system: System;
  /** By slot. */
  readonly #errors: { maxError: number; at: number; finalError: number }[];
  #until: number | undefined;

  constructor(system: System) {
    this.#system = system;
    this.#errors = system.slots.map(() => ({ maxError: 0, at: 0, finalError: 0 }));
  }

  add(run: Engine, reference: Engine): void {
    const at = (this.#until = reference.tick * reference.period);
    const [values, expected] = [run.state.values, reference.state.values];
    this.#errors.forEach((error, slot) => {
      const size = Math.abs((error.finalError = values[slot]! - expected[slot]!));
      if (size > error.maxError) [error.maxError, error.at] = [size, at];
    });
  }

  result(): { until: number; variables: Record<string, ValueError> } {
    const variables = this.#until === undefined ? [] : this.#system.variables;
    return {
      until: this.#until ?? 0,
      variables: Object.fromEntries(
        variables.map(({ path, slot }) => [path, { ...this.#errors[slot]! }]),
      ),
    };
  }
}

/** Steps the sampled controller beside a reference run, and measures how far it is off. */
export class Comparison implements Device {
  readonly #ideal: Engine;
  readonly #sampled: Engine;
  readonly #stimulus: Device;
  readonly #idealLog = new SwitchLog();
  readonly #sampledLog = new SwitchLog();
  readonly #errors: ValueErrors;
  #loggedTick = -1;
  #failure: RunError | undefined;

  /** `sampled` has not been started; `stimulus` gives it the inputs that `ideal` gets. */
  constructor(ideal: Engine, sampled: Engine, stimulus: Device) {
    this.#ideal = ideal;
    this.#sampled = sampled;
    this.#stimulus = stimulus;
    this.#errors = new ValueErrors(ideal.system);
  }

  write(): void {
    this.#catchUp();
    if (this.#failure === undefined) this.#errors.add(this.#sampled, this.#ideal);
  }

  /** An agent's n-th switch is paired with its n-th in the other run, until they first differ. */
  result(): ComparisonResult {
    const { system } = this.#ideal;
    // The switches that lead up to a fault are located too, though their tick never completed.
    this.#catchUp();
    const ends = ({ transition }: Taken): [string, string] =>
      transitionEnds(system, system.transitions[transition]!);
    const unpaired = groupBy(this.#sampledLog.kept.toReversed(), ({ agent }) => agent);
    const divergences: Divergence[] = [];
    let maxSwitchError: number | null = null;
    const switchTimes = this.#idealLog.kept.map((taken): LocatedSwitch => {
      const { time } = taken;
      const agent = system.agents[taken.agent]!.path;
      const [from, to] = ends(taken);
      const other = unpaired.get(taken.agent)?.pop();
      if (other?.transition === taken.transition) {
        const error = other.time - time;
        maxSwitchError = Math.max(maxSwitchError ?? 0, Math.abs(error));
        return { time, agent, from, to, sampledTime: other.time, error };
      }
      if (other !== undefined) {
        const sampled = ends(other).join(' -> ');
        divergences.push({ agent, time, reference: `${from} -> ${to}`, sampled });
        unpaired.delete(taken.agent);
      }
      return { time, agent, from, to, sampledTime: null, error: null };
    });
    return {
      switchTimes,
      comparison: {
        ...this.#errors.result(),
        maxSwitchError,
        switches: { reference: this.#idealLog.count, sampled: this.#sampledLog.count },
        divergences,
        ...(this.#failure && { error: this.#failure.message, fault: this.#failure.fault }),
      },
    };
  }

  #catchUp(): void {
    const [ideal, sampled] = [this.#ideal, this.#sampled];
    if (this.#loggedTick === ideal.tick) return;
    this.#loggedTick = ideal.tick;
    this.#idealLog.add(ideal);
    if (this.#failure !== undefined) return;
    try {
      this.#stimulus.read?.(ideal.tick);
      if (sampled.started) sampled.step();
      else sampled.start();
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      this.#failure = error;
    }
    this.#sampledLog.add(sampled);
  }
}
