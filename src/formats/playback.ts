import { modalAgents, modeColumn } from '../elaborate/describe.ts';
import type { Slot, System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { inputValue } from '../engine/inputs.ts';
import { UsageError } from '../errors.ts';
import { parseNumber } from './cells.ts';
import type { RecordedRow } from './recording.ts';
import { parseValue } from './timed-inputs.ts';

type Value = number | boolean | string;

export interface Difference {
  readonly name: string;
  readonly recorded: Value;
  readonly replayed: Value;
}

/** The first instant at which a model does not do what was recorded. */
export interface Divergence {
  readonly tick: number;
  readonly time: number;
  readonly at: string;
  /** Modes first, as a different switch explains different values. */
  readonly differences: readonly Difference[];
}

interface Column {
  readonly name: string;
  /** Undefined for a mode. */
  readonly slot: Slot | undefined;
  now(): Value;
}

export function timeOf({ at, values }: RecordedRow): number {
  const cell = values.get('time');
  const time = typeof cell === 'string' ? parseNumber(cell) : cell;
  if (typeof time === 'number') return time;
  throw new UsageError(`${at}: "${String(cell).slice(0, 40)}" is not a time. Restore the row.`);
}

function columnsOf({ system, state }: Engine): Column[] {
  return [
    ...modalAgents(system).map((agent) => ({
      name: modeColumn(agent),
      slot: undefined,
      now: () => state.innermost(agent.id).path,
    })),
    ...system.variables.map(({ path, slot }) => ({
      name: path,
      slot: system.slots[slot],
      now: () => state.read(slot),
    })),
  ];
}

/** Feeds a recording's inputs to an engine, and compares all else with it, bit for bit. */
export class Playback {
  divergence: Divergence | undefined;
  /** Instants that matched. */
  matched = 0;
  readonly followsRules = true;
  compared: readonly Column[] = [];
  /** In the recording and not in the model. */
  readonly dropped: readonly string[];
  /** Inputs of the model that the recording lacks. */
  readonly unfed: readonly string[];
  readonly #engine: Engine;
  readonly #rows: Iterator<RecordedRow, void>;
  readonly #end: () => void;
  #system: System;
  #inputs: readonly (Column & { slot: Slot })[] = [];
  #row: RecordedRow;

  /** `end` is called after the last row, or at the divergence. */
  constructor(
    engine: Engine,
    first: RecordedRow,
    rest: Iterator<RecordedRow, void>,
    end: () => void,
  ) {
    const { system } = engine;
    const known = new Set(['time', ...columnsOf(engine).map(({ name }) => name)]);
    // An empty column may be that of an agent which a rule adds later.
    const mayCome = (name: string): boolean =>
      system.rules.length > 0 && first.values.get(name) === '';
    this.dropped = [...first.values.keys()].filter((name) => !known.has(name) && !mayCome(name));
    this.#engine = engine;
    this.#system = system;
    this.#row = first;
    this.#rows = rest;
    this.#end = end;
    this.#findColumns();
    const fed = new Set(this.#inputs.map(({ slot }) => slot.id));
    this.unfed = system.slots.filter(({ id, free }) => free && !fed.has(id)).map((it) => it.name);
  }

  #findColumns(): void {
    const { values } = this.#row;
    const recorded = columnsOf(this.#engine).filter(({ name }) => values.has(name));
    const inputs = recorded.filter((it): it is Column & { slot: Slot } => it.slot?.free === true);
    const fed = new Map(inputs.toReversed().map((column) => [column.slot.id, column]));
    const present = new Set(['time', ...this.dropped, ...recorded.map(({ name }) => name)]);
    const absent = [...values.keys()].filter((name) => !present.has(name));
    this.#system = this.#engine.system;
    this.#inputs = [...fed.values()];
    this.compared = [
      ...recorded.filter((it) => it.slot === undefined || fed.get(it.slot.id) !== it),
      ...absent.map((name) => ({ name, slot: undefined, now: () => '' })),
    ];
  }

  read(instant: number): void {
    const engine = this.#engine;
    const { at } = this.#row;
    const time = timeOf(this.#row);
    if (Math.abs(time / engine.period - instant) > 0.25) {
      throw new UsageError(
        `${at}: its time is ${time}, where ${instant * engine.period} was due.\nA replay needs every instant from 0, in order.`,
      );
    }
    for (const column of this.#inputs) {
      if (engine.rules !== undefined && this.#row.values.get(column.name) === '') continue;
      try {
        engine.setInput(column.slot.id, inputValue(column.slot, this.#recorded(column)));
      } catch (error) {
        throw error instanceof UsageError ? new UsageError(`${at}: ${error.message}`) : error;
      }
    }
  }

  write(): void {
    const { system, tick, period } = this.#engine;
    if (system !== this.#system) this.#findColumns();
    const { at, values, unfinished } = this.#row;
    const doubtful = unfinished ? [...values.keys()].at(-1) : undefined;
    const differences: Difference[] = [];
    for (const column of this.compared) {
      const [name, recorded, replayed] = [column.name, this.#recorded(column), column.now()];
      if (Object.is(recorded, replayed) || name === doubtful) continue;
      differences.push({ name, recorded, replayed });
    }
    if (differences.length > 0) this.divergence = { tick, time: tick * period, at, differences };
    else this.matched++;
    const next = this.divergence ? undefined : this.#rows.next().value;
    if (next === undefined) this.#end();
    else this.#row = next;
  }

  #recorded({ name, slot }: Column): Value {
    const cell = this.#row.values.get(name) as Value;
    if (typeof cell !== 'string') return cell;
    return slot === undefined ? cell : parseValue(cell, slot);
  }
}
