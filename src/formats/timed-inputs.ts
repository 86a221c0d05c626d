import { modalAgents, modeColumn } from '../elaborate/describe.ts';
import type { Slot, System } from '../elaborate/system.ts';
import { checkIsInput, Directory, inputValue } from '../engine/inputs.ts';
import { didYouMean, listSome, UsageError } from '../errors.ts';
import { firstTickFrom, secondsText } from '../schedule/timing.ts';
import { caseFolder, parseValue, splitUnit } from './cells.ts';
import { nameInCell } from './csv-trace.ts';
import { readLog, Tally, type LogReader } from './log.ts';
import { Spool } from './spool.ts';

/** What `Serial.print` and data-frame tools write where a sensor gave nothing. */
const NO_READING = /^(-?nan|-?inf|ovf|null|none|n\/?a)$/i;
const WITH_UNIT = /^([-+.,\d]+) ?([\p{L}%°]\S*)$/u;
/** A spreadsheet keeps a date of this century as so many days. */
const SHEET_DAYS = [36_525, 73_051] as const;
const MOST_IGNORED = 1000;
/** In the spool, a row is its time, then the index of a path and its value for each cell, then this. */
const END_OF_ROW = -1;

/** Inputs over time, read from a table or a serial log. */
export interface TimedInputs {
  /** The paths of the inputs that it sets. */
  readonly paths: readonly string[];
  /** What was skipped or assumed, in sentences. */
  readonly notes: readonly string[];
  /** The same for the rows that a run with these ticks would not use. */
  notesOnRun(period: number, lastTick: number): string[];
  /** Each value takes effect at the first instant at or after its time. `set` gets an index in `paths`. */
  player(period: number, set: (input: number, value: number) => void): (instant: number) => void;
}

interface Column {
  readonly index: number;
  readonly slot: Slot;
}

/** Reads and checks the whole file, in constant memory. In `system`, the inputs that it may set are free. */
export function readTimedInputs(file: string, system: System): TimedInputs {
  const reader = new InputReader(system);
  const { timeline, notes } = readLog(file, reader);
  const { spool, paths, ignored, missing } = reader;
  if (ignored.size > 0)
    notes.unshift(`${file}: skipping columns that are not inputs: ${listSome([...ignored])}`);
  if (timeline.origin !== undefined)
    notes.push(`${file}: times count from the first row, at ${timeline.origin}.`);
  notes.push(
    ...missing.note(
      file,
      (some) => `${some} with no reading, such as nan: the input holds its value.`,
      'cell',
    ),
  );
  return {
    paths,
    notes,
    notesOnRun: (period, lastTick) =>
      unusedRows(file, spool, period, lastTick, timeline.mayBeMilliseconds),
    player(period, set) {
      const next = spool.reader();
      let due = firstTickFrom(next(), period);
      return (instant) => {
        for (; due <= instant; due = firstTickFrom(next(), period))
          for (let input = next(); input !== END_OF_ROW; input = next()) set(input, next());
      };
    },
  };
}

function unusedRows(
  file: string,
  spool: Spool,
  period: number,
  lastTick: number,
  mayBeMilliseconds: boolean,
): string[] {
  const next = spool.reader();
  let [rows, late, overtaken, first, last] = [0, 0, 0, NaN, NaN];
  for (let time = next(); time < Infinity; last = time, time = next()) {
    while (next() !== END_OF_ROW) next();
    if (rows++ === 0) first = time;
    const tick = firstTickFrom(time, period);
    if (tick > lastTick) late++;
    else if (time > last && tick === firstTickFrom(last, period)) overtaken++;
  }
  const share = (count: number, one: string, several: string): string =>
    `${file}: ${count} of ${rows} row${rows === 1 ? '' : 's'} ${count === 1 ? one : several}`;
  const needed = secondsText(firstTickFrom(last, period) * period);
  const causes = [
    ...(mayBeMilliseconds && last >= 100 && last - first >= 2 * (rows - 1)
      ? ['If its times are in milliseconds, call the column "time (ms)".']
      : []),
    ...(first > SHEET_DAYS[0] && last < Math.min(first + 1, SHEET_DAYS[1])
      ? ["If its times are a spreadsheet's dates, format them there as yyyy-mm-dd hh:mm:ss.000."]
      : []),
    ...(late === rows
      ? [
          `Its first row is at ${secondsText(first)} s: if the board had been running by then, subtract that time.`,
        ]
      : []),
    `To play all of it as it is, give --duration ${needed}.`,
  ];
  return [
    ...(late > 0
      ? [
          `${share(late, 'lies', 'lie')} past the end of the run, at ${secondsText(lastTick * period)} s. ${causes.join(' ')}`,
        ]
      : []),
    ...(overtaken > 0
      ? [
          `${share(overtaken, 'is', 'are')} followed by another before the next tick, as the log is faster than the period of ${period} s. The latest value counts.`,
        ]
      : []),
  ];
}

class InputReader implements LogReader<Column> {
  readonly spool = new Spool();
  readonly paths: string[] = [];
  /** Remarks, or what the model computes, as in a trace. */
  readonly ignored = new Set<string>();
  readonly missing = new Tally();
  readonly #system: System;
  readonly #directory: Directory;
  readonly #spelt: (name: string) => string;
  readonly #inputs: readonly string[];
  readonly #modeColumns: ReadonlySet<string>;
  #isInRow = false;

  constructor(system: System) {
    const { variables, slots } = system;
    this.#system = system;
    this.#directory = new Directory(system);
    this.#spelt = caseFolder(variables.map(({ path }) => path));
    this.#inputs = variables.filter(({ slot }) => slots[slot]!.free).map(({ path }) => path);
    this.#modeColumns = new Set(modalAgents(system).map(modeColumn));
  }

  readonly isWanted = (heading: string): boolean => {
    const { path } = this.#meaning(heading);
    return this.#directory.has(path) && this.#directory.slot(path).free;
  };

  columnFor(heading: string, isSure: boolean): Column | undefined {
    const { path, unit } = this.#meaning(heading);
    // A column of remarks is skipped, but one that is nearly an input is a typing mistake.
    const isMistake =
      isSure && !this.#modeColumns.has(path) && didYouMean(path, this.#inputs) !== '';
    const slot = this.#directory.has(path) || isMistake ? this.#directory.slot(path) : undefined;
    if (!slot?.free) {
      if (this.ignored.size < MOST_IGNORED) this.ignored.add(slot ? path : nameInCell(heading));
      return undefined;
    }
    checkUnit(slot, path, unit);
    if (!this.paths.includes(path)) this.paths.push(path);
    else if (isSure) throw new UsageError(`two columns are called ${path}. Remove one.`);
    return { index: this.paths.indexOf(path), slot };
  }

  checkColumns(): void {
    if (this.paths.length > 0) return;
    const [first] = this.ignored;
    if (first !== undefined) checkIsInput(this.#system, this.#directory.slot(first), first);
    throw new UsageError('no column names an input. Add one for each input to set.');
  }

  take(seconds: number, { index, slot }: Column, cell: string, line: number): void {
    let value = parseValue(cell, slot);
    if (typeof value === 'string') {
      if (NO_READING.test(cell)) return this.missing.add(line);
      // `12 cm`. With no unit declared, only a space tells it from `12k` or `50%`.
      const [, number = '', unit = ''] = WITH_UNIT.exec(cell) ?? [];
      if (number !== '' && (slot.unit !== undefined || cell.includes(' '))) {
        checkUnit(slot, this.paths[index]!, unit);
        value = parseValue(number, slot);
      }
    }
    const checked = inputValue(slot, value);
    if (!this.#isInRow) this.spool.push(seconds);
    this.#isInRow = true;
    this.spool.push(index);
    this.spool.push(checked);
  }

  endRow(): void {
    if (this.#isInRow) this.spool.push(END_OF_ROW);
    this.#isInRow = false;
  }

  #meaning(heading: string): { path: string; unit: string } {
    const cell = nameInCell(heading);
    const { name, unit } = this.#directory.has(cell) ? { name: cell, unit: '' } : splitUnit(cell);
    return { path: this.#spelt(name), unit };
  }
}

function checkUnit(slot: Slot, path: string, unit: string): void {
  const plain = (text: string): string => text.replace('°', '');
  if (unit === '' || slot.unit === undefined || plain(unit) === plain(slot.unit)) return;
  throw new UsageError(`${path} is in ${slot.unit}, not ${unit}. Convert the column.`);
}
