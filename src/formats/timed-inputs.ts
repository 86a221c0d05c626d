import { modalAgents, modeColumn } from '../elaborate/describe.ts';
import type { Slot, System } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import { checkIsInput, Directory, inputValue } from '../engine/inputs.ts';
import { didYouMean, UsageError } from '../errors.ts';
import { firstTickFrom } from '../schedule/timing.ts';
import { checkDecimalMarks, parseBoolean, parseNumber } from './cells.ts';
import { nameInCell } from './csv-trace.ts';
import { readText } from './files.ts';
import { MAX_TITLE_LINES, parseTable, type Row, type Table } from './table.ts';

export const MAX_INPUTS_MEGABYTES = 64;

const SECONDS_IN = new Map([
  ...['', 's', 'sec', 'seconds'].map((unit) => [unit, 1] as const),
  ['ms', 1e-3],
  ['min', 60],
]);

/** Inputs over time, read from a CSV file. */
export interface TimedInputs {
  /** The paths of the inputs that it sets. */
  readonly paths: readonly string[];
  /** Columns that are not inputs: remarks, or what the model computes, as in a trace. */
  readonly ignored: readonly string[];
  /** In order of time. */
  readonly changes: readonly { time: number; path: string; value: number }[];
}

interface Column {
  readonly index: number;
  readonly path: string;
  readonly slot: Slot;
}

/** Reads and checks the whole file. In `system`, the inputs that it may set are free. */
export function readTimedInputs(file: string, system: System): TimedInputs {
  const text = readText(file, MAX_INPUTS_MEGABYTES);
  const table = parseTable(text, file, isTime) ?? parseTable(text, file, isT);
  if (table === undefined) {
    throw new UsageError(
      `${file}: no header in the first ${MAX_TITLE_LINES} lines. It needs a column called time and one for each input, as in "time,speed".`,
    );
  }
  const { header, rows } = table;
  const timeIndex = header.cells.findIndex(header.cells.some(isTime) ? isTime : isT);
  const { scale, columns, ignored } = at(file, header, () => readHeader(table, timeIndex, system));
  if (rows.length === 0)
    throw new UsageError(`${file}: no rows below the header. Add a row for time 0.`);
  checkDecimalMarks(table, [timeIndex, ...columns.map(({ index }) => index)], file);

  const changes: { time: number; path: string; value: number }[] = [];
  let latest = 0;
  for (const row of rows) {
    at(file, row, () => {
      checkWidth(row, header);
      const time = (latest = timeOf(row.cells[timeIndex] ?? '', scale, latest));
      for (const { index, path, slot } of columns) {
        const cell = row.cells[index];
        if (cell) changes.push({ time, path, value: inputValue(slot, parseValue(cell, slot)) });
      }
    });
  }
  return { paths: columns.map(({ path }) => path), ignored, changes };
}

/** Text as a value of the slot's type; the text itself if it is none, for the error to show. */
export function parseValue(text: string, { type }: Slot): number | boolean | string {
  return (type === 'boolean' ? parseBoolean(text) : parseNumber(text)) ?? text;
}

/** Plays the changes: each takes effect at the first instant at or after its time, and holds. */
export function playInputs(
  { changes }: TimedInputs,
  engine: Engine,
): { followsRules: true; read(instant: number): void } {
  let directory = new Directory(engine.system);
  const ticks = Float64Array.from(changes, ({ time }) => firstTickFrom(time, engine.period));
  let next = 0;
  return {
    followsRules: true,
    read(instant) {
      for (; next < ticks.length && ticks[next]! <= instant; next++) {
        const { path, value } = changes[next]!;
        if (directory.system !== engine.system) directory = new Directory(engine.system);
        const slot = directory.slot(path);
        checkIsInput(engine.system, slot, path);
        engine.setInput(slot.id, value);
      }
    },
  };
}

function readHeader(
  { header }: Table,
  timeIndex: number,
  system: System,
): { scale: number; columns: Column[]; ignored: string[] } {
  const directory = new Directory(system);
  const modeColumns = new Set(modalAgents(system).map(modeColumn));
  const inputPaths = system.variables
    .filter(({ slot }) => system.slots[slot]!.free)
    .map(({ path }) => path);
  const timeUnit = splitUnit(header.cells[timeIndex]!).unit;
  const scale = SECONDS_IN.get(timeUnit.toLowerCase());
  if (scale === undefined) throw new UsageError(`time cannot be in ${timeUnit}. Use s, ms or min.`);

  const columns: Column[] = [];
  const ignored: string[] = [];
  header.cells.map(nameInCell).forEach((cell, index) => {
    if (index === timeIndex || cell === '') return;
    if (modeColumns.has(cell)) return void ignored.push(cell);
    const { name, unit } = directory.has(cell) ? { name: cell, unit: '' } : splitUnit(cell);
    const path = directory.has(name) ? name : pathIgnoringCase(name, system);
    // A column of remarks is skipped, but one that is nearly an input is a typing mistake.
    if (!directory.has(path) && didYouMean(path, inputPaths) === '') return void ignored.push(cell);
    const slot = directory.slot(path);
    if (!slot.free) return void ignored.push(path);
    if (unit !== '' && slot.unit !== undefined && unit !== slot.unit) {
      throw new UsageError(`${path} is in ${slot.unit}, not ${unit}. Convert the column.`);
    }
    if (columns.some((column) => column.path === path)) {
      throw new UsageError(`two columns are called ${path}. Remove one.`);
    }
    columns.push({ index, path, slot });
  });
  if (columns.length === 0) {
    const [first] = ignored;
    if (first !== undefined) checkIsInput(system, directory.slot(first), first);
    throw new UsageError('no column names an input. Add one for each input to set.');
  }
  return { scale, columns, ignored };
}

function pathIgnoringCase(name: string, { variables }: System): string {
  const folded = (text: string): string => text.normalize().toLowerCase();
  const matches = variables.filter(({ path }) => folded(path) === folded(name));
  return matches.length === 1 ? matches[0]!.path : name;
}

function timeOf(cell: string, scale: number, earliest: number): number {
  const time = (parseNumber(cell) ?? NaN) * scale;
  if (!(time >= 0 && time < Infinity)) {
    throw new UsageError(`"${cell.slice(0, 40)}" is not a time. Write a number, from 0 up.`);
  }
  if (time < earliest) {
    throw new UsageError(
      `time goes back from ${earliest / scale} to ${cell}. Sort the rows by time.`,
    );
  }
  return time;
}

function checkWidth({ cells }: Row, header: Row): void {
  // A leading unnamed column is a row number, as data-frame tools write it.
  const stray = cells.findIndex((cell, i) => i > 0 && cell !== '' && !header.cells[i]);
  if (stray < 0) return;
  throw new UsageError(
    `"${cells[stray]!.slice(0, 40)}" in column ${stray + 1} has no heading. Name the column; or, if the file has decimal commas, separate its columns with semicolons.`,
  );
}

/** `speed (m/s)` and `speed [m/s]`. */
function splitUnit(cell: string): { name: string; unit: string } {
  const start = /[)\]]$/.test(cell) ? cell.search(/[([]/) : -1;
  if (start <= 0) return { name: cell, unit: '' };
  return { name: cell.slice(0, start).trim(), unit: cell.slice(start + 1, -1).trim() };
}

function isTime(cell: string): boolean {
  return splitUnit(cell).name.toLowerCase() === 'time';
}

function isT(cell: string): boolean {
  return splitUnit(cell).name === 't';
}

function at<T>(file: string, { line }: Row, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${file}:${line}: ${error.message}`) : error;
  }
}
