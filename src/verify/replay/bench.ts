import type { System } from '../../elaborate/system.ts';
import { Engine } from '../../engine/engine.ts';
import { RunError } from '../../engine/faults.ts';
import { spend } from '../budget.ts';
import type { Counterexample, Values } from '../result.ts';

/** What a tick costs besides its slots and transitions, in those. */
const OVERHEAD = 10;

/** An engine's whole state. */
export interface Copy {
  readonly values: Float64Array;
  readonly cells: Int32Array;
}

/** The engine, with what a search needs: going back, and knowing which condition stopped it. */
export class Bench extends Engine {
  broken: number | undefined;

  override violated(condition: number): void {
    try {
      super.violated(condition);
    } catch (error) {
      this.broken = condition;
      throw error;
    }
  }

  override step(): void {
    const { slots, transitions } = this.system;
    spend('tick', OVERHEAD + slots.length + transitions.length);
    super.step();
  }

  copy(): Copy {
    return { values: this.state.values.slice(), cells: this.state.cells.slice() };
  }

  load({ values, cells }: Copy): void {
    spend('restart');
    this.state.values.set(values);
    this.state.cells.set(cells);
    this.broken = undefined;
    this.resume();
  }

  /** Does some work, and returns the fault that stopped it. */
  run(work: () => void): RunError | undefined {
    try {
      work();
      return undefined;
    } catch (error) {
      if (error instanceof RunError) return error;
      throw error;
    }
  }
}

/** Values for slots, to be set before a tick. */
export interface Change {
  readonly tick: number;
  readonly slot: number;
  readonly value: number;
}

export function valuesOf({ slots }: System, changes: readonly Change[]): Values {
  return Object.fromEntries(
    changes.map(({ slot, value }) => [
      slots[slot]!.name,
      slots[slot]!.type === 'boolean' ? value !== 0 : value,
    ]),
  );
}

const MOST_COLUMNS = 16;

/** Records some variables, and one agent's mode. */
export class Recorder {
  readonly #agent: number;
  readonly #slots: readonly number[];
  readonly #rows: { time: number; mode: string; values: (number | boolean | null)[] }[] = [];

  constructor(agent: number, slots: Iterable<number>) {
    this.#agent = agent;
    this.#slots = [...new Set(slots)].slice(0, MOST_COLUMNS);
  }

  record({ state }: Engine, time: number): void {
    const values = this.#slots.map((slot) =>
      Number.isFinite(state.values[slot]) ? state.read(slot) : null,
    );
    this.#rows.push({ time, mode: state.innermost(this.#agent).path, values });
  }

  trace({ slots }: System): Counterexample['trace'] {
    const rows = this.#rows;
    return {
      time: rows.map(({ time }) => time),
      mode: rows.map(({ mode }) => mode),
      values: Object.fromEntries(
        this.#slots.map((slot, i) => [slots[slot]!.name, rows.map(({ values }) => values[i]!)]),
      ),
    };
  }
}
