import { modalAgents, modeColumn, variablesOf } from '../elaborate/describe.ts';
import type { Slot, System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { inputValue } from '../engine/inputs.ts';
import { UsageError } from '../errors.ts';
import { caseFolder, parseNumber, parseValue } from './cells.ts';
import { nameInCell } from './csv-trace.ts';
import type { RecordedRow } from './recording.ts';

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

/** With its place in a row. */
type Recorded = Column & { readonly index: number };

export function timeOf({ at, names, cells }: RecordedRow): number {
  const cell = cells[names.indexOf('time')];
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
    ...variablesOf(system).map(({ path, slot }) => ({
      name: path,
      slot: system.slots[slot],
      now: () => state.read(slot),
    })),
  ];
}

/** The headings, as the model spells them. One that is already a name of the model's stays that. */
function spelt(headings: readonly string[], names: readonly string[]): string[] {
  const taken = new Set(headings);
  const fold = caseFolder(names);
  return headings.map((heading) =>
    heading === 'time' || taken.has(fold(heading)) ? heading : fold(heading),
  );
}

/** Feeds a recording's inputs to an engine, and compares all else with it, bit for bit. */
export class Playback {
  divergence: Divergence | undefined;
  /** Instants that matched. */
  matched = 0;
  compared: readonly Recorded[] = [];
  /** In the recording and not in the model. */
  readonly dropped: readonly string[];
  /** Inputs of the model that the recording lacks. */
  readonly unfed: readonly string[];
  readonly #engine: Engine;
  readonly #rows: Iterator<RecordedRow, void>;
  readonly #end: () => void;
  #system: System;
  #inputs: readonly (Recorded & { slot: Slot })[] = [];
  #names: readonly string[] = [];
  #row: RecordedRow;

  /** `end` is called after the last row, or at the divergence. */
  constructor(
    engine: Engine,
    first: RecordedRow,
    rest: Iterator<RecordedRow, void>,
    end: () => void,
  ) {
    const { system } = engine;
    const ours = columnsOf(engine).map(({ name }) => name);
    const known = new Set(['time', '', ...ours]);
    // An empty column may be that of an agent which a rule adds later.
    const mayCome = (index: number): boolean =>
      system.rules.length > 0 && (first.cells[index] ?? '') === '';
    this.dropped = spelt(first.names, ours).filter((name, i) => !known.has(name) && !mayCome(i));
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
    const ours = columnsOf(this.#engine);
    const names = spelt(
      this.#row.names,
      ours.map(({ name }) => name),
    );
    const indices = new Map(names.map((name, index) => [name, index]));
    const recorded = ours.flatMap((it) =>
      indices.has(it.name) ? { ...it, index: indices.get(it.name)! } : [],
    );
    const inputs = recorded.filter((it): it is Recorded & { slot: Slot } => it.slot?.free === true);
    const fed = new Map(inputs.toReversed().map((column) => [column.slot.id, column]));
    const present = new Set(['time', '', ...this.dropped, ...recorded.map(({ name }) => name)]);
    const absent = [...indices].filter(([name]) => !present.has(name));
    this.#system = this.#engine.system;
    this.#names = this.#row.names;
    this.#inputs = [...fed.values()];
    this.compared = [
      ...recorded.filter((it) => it.slot === undefined || fed.get(it.slot.id) !== it),
      ...absent.map(([name, index]) => ({ name, index, slot: undefined, now: () => '' })),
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
    if (this.#row.names !== this.#names) this.#findColumns();
    for (const column of this.#inputs) {
      if (engine.rules !== undefined && (this.#row.cells[column.index] ?? '') === '') continue;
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
    const { at, cells, unfinished } = this.#row;
    const doubtful = unfinished ? cells.length - 1 : undefined;
    const differences: Difference[] = [];
    for (const column of this.compared) {
      const { name, index } = column;
      const replayed = column.now();
      // A number just as the trace wrote it needs no closer look.
      if (typeof replayed === 'number' && cells[index] && Object.is(Number(cells[index]), replayed))
        continue;
      const recorded = this.#recorded(column);
      if (Object.is(recorded, replayed) || index === doubtful) continue;
      differences.push({ name, recorded, replayed });
    }
    if (differences.length > 0) this.divergence = { tick, time: tick * period, at, differences };
    else this.matched++;
    const next = this.divergence ? undefined : this.#rows.next().value;
    if (next === undefined) this.#end();
    else this.#row = next;
  }

  #recorded({ index, slot }: Recorded): Value {
    const cell = (this.#row.cells[index] ?? '') as Value;
    if (typeof cell !== 'string') return cell;
    return slot === undefined ? nameInCell(cell) : parseValue(cell, slot);
  }
}
