// A log, whatever its layout, as timed cells under names. It knows nothing of any model.
import { groupBy } from '../elaborate/graph.ts';
import { UsageError } from '../errors.ts';
import { DecimalMarks, parseBoolean, parseNumber } from './cells.ts';
import { linesOf, type Line } from './lines.ts';
import { secondsIn, splitStamp, timeHeading, Timeline } from './log-times.ts';
import {
  cellsOf,
  headersIn,
  MAX_TITLE_LINES,
  noHeader,
  peek,
  rowsBelow,
  type Header,
} from './table.ts';

/** `speed:`, `speed (m/s) =` or `"speed":`, after a separator. */
const LABEL =
  /(?:^|[\s,;|>{])"?([\p{L}_][\p{L}\p{N}_.]{0,200}(?: ?[([][^)\]]{0,20}[)\]])?)"? ?[:=]/u;
const SECONDS = / ?(\p{L}?s)$/u;
const MOST_LABELS = 1000;
const LONGEST_LABELLED_LINE = 2 ** 16;

interface Stamped extends Line {
  readonly stamp?: string | undefined;
}

/** What a log is read for. `Column` is whatever the reader knows a wanted column by. */
export interface LogReader<Column> {
  isWanted(heading: string): boolean;
  /** Undefined to skip the column. `isSure` is false for a label, which may be a board's chatter. */
  columnFor(heading: string, isSure: boolean): Column | undefined;
  /** Called once a header's columns have all been asked for. */
  checkColumns(): void;
  take(seconds: number, column: Column, cell: string, line: number): void;
  endRow(): void;
}

/** Counts lines of one kind, to be named in one note. */
export class Tally {
  count = 0;
  #first = 0;

  add(line: number): void {
    if (this.count++ === 0) this.#first = line;
  }

  note(file: string, text: (count: string) => string, noun = 'line'): string[] {
    const some = `${this.count} ${noun}${this.count === 1 ? '' : 's'}`;
    const more = this.count > 1 ? ' This is the first.' : '';
    return this.count === 0 ? [] : [`${file}:${this.#first}: ${text(some)}${more}`];
  }
}

/** Hands every row to the reader, in one pass. Returns how it told the time, and what it left out. */
export function readLog<Column>(
  file: string,
  reader: LogReader<Column>,
): { timeline: Timeline; notes: string[] } {
  const [first, lines] = peek(stamped(linesOf(file)));
  const log = new Log(file, reader);
  try {
    const header = headerIn(first, reader);
    const isLabelled = (): boolean =>
      first.some(({ text }) =>
        pairsIn(text).some(
          ([name, value]) => reader.isWanted(name) && isValue(value.split(' ')[0]!),
        ),
      );
    if (header && (header.cells.some(reader.isWanted) || !isLabelled()))
      log.readTable(header, first, lines);
    else if (isLabelled()) log.readLabelled(first, lines);
    else {
      const untimed = headersIn(first, reader.isWanted).next().value;
      throw untimed
        ? new UsageError(
            `${file}:${untimed.line.number}: no column tells the time. Add one called time or millis, or turn on the serial monitor's timestamps.`,
          )
        : noHeader(
            file,
            first,
            `no header in the first ${MAX_TITLE_LINES} lines. It needs a column called time and one for each input, as in "time,speed", or lines such as "time:0,speed:1".`,
          );
    }
  } catch (error) {
    lines.return();
    const isPlaced = !(error instanceof UsageError) || error.message.startsWith(`${file}:`);
    throw isPlaced ? error : new UsageError(`${file}:${log.line}: ${error.message}`);
  }
  return { timeline: log.timeline, notes: log.notes };
}

function* stamped(lines: Iterable<Line>): Generator<Stamped, void> {
  for (const line of lines) {
    const parts = splitStamp(line.text);
    yield parts ? { ...line, ...parts } : line;
  }
}

/** A title can look like a header too, so one that has a row below it is preferred. */
function headerIn(
  first: readonly Stamped[],
  { isWanted }: LogReader<unknown>,
): Header<Stamped> | undefined {
  const isKey = (cell: string): boolean => timeHeading(cell) !== undefined;
  // Under the monitor's stamps, a log needs no time of its own, and one column will do.
  const underStamps = first.filter(({ stamp }) => stamp !== undefined);
  const single = underStamps.flatMap((line) =>
    isWanted(line.text.trim()) ? { line, cells: [line.text.trim()], delimiter: '\t' } : [],
  );
  const all = [...headersIn(first, isKey), ...headersIn(underStamps, isWanted), ...single].filter(
    ({ cells, line }) =>
      !cells.some((cell) => parseNumber(cell) !== undefined && pairsIn(line.text).length > 0),
  );
  const hasRow = ({ line, delimiter }: Header): boolean => {
    const below = first.slice(line.number).find(({ text }) => /[^\s,;|"]/.test(text));
    return cellsOf(below?.text ?? '', delimiter)?.some(isValue) ?? false;
  };
  const fitting = all.filter(({ cells }) => cells.some(isWanted));
  return fitting.find(hasRow) ?? fitting[0] ?? all.find((it) => it.delimiter !== ' ' || hasRow(it));
}

/** The label that tells the time most often. One that comes once, under stamps, is a message. */
function clockLabelIn(
  first: readonly Stamped[],
  { isWanted }: LogReader<unknown>,
): { name: string; unit: string } | undefined {
  const told = first
    .flatMap(({ text }) => pairsIn(text))
    .filter(
      ([name, value]) =>
        timeHeading(name) && !isWanted(name) && Timeline.isTime(value.replace(SECONDS, '')),
    );
  const [most = []] = [...groupBy(told, ([name]) => name.toLowerCase()).values()].sort(
    (a, b) => b.length - a.length,
  );
  if (most.length < (first.some(({ stamp }) => stamp) ? 2 : 1)) return undefined;
  const [name, value] = most[0]!;
  return {
    name: name.toLowerCase(),
    unit: timeHeading(name)!.unit || (SECONDS.exec(value)?.[1] ?? ''),
  };
}

function isValue(cell: string): boolean {
  return Timeline.isTime(cell) || parseBoolean(cell) !== undefined;
}

function pairsIn(text: string): [name: string, value: string][] {
  const parts = text.length > LONGEST_LABELLED_LINE ? [] : text.split(LABEL);
  const pairs: [string, string][] = [];
  for (let i = 1; i < parts.length; i += 2)
    pairs.push([parts[i]!, parts[i + 1]!.replaceAll(/^[\s"]+|(?<![\s,;|}"])[\s,;|}"]+$/g, '')]);
  return pairs;
}

/** Whether a value that ends the file plainly lacks its end. */
function looksCut(cell: string): boolean {
  return /[.,]$/.test(cell) || !isValue(cell.split(' ')[0]!);
}

class Log<Column> {
  readonly notes: string[] = [];
  timeline = new Timeline('');
  /** The one being read, for an error to name. */
  line = 1;
  readonly #file: string;
  readonly #reader: LogReader<Column>;
  readonly #messages = new Tally();

  constructor(file: string, reader: LogReader<Column>) {
    this.#file = file;
    this.#reader = reader;
  }

  readTable(header: Header<Stamped>, first: readonly Stamped[], lines: Iterable<Stamped>): void {
    const [file, reader] = [this.#file, this.#reader];
    const headings = header.cells;
    this.line = header.line.number;
    const doubts = headings.map(
      (cell) => (timeHeading(cell)?.doubt ?? Infinity) + (reader.isWanted(cell) ? 2 : 0),
    );
    const timeAt = doubts.findIndex((doubt) => doubt < Infinity && doubt === Math.min(...doubts));
    const columns = headings.flatMap((heading, index) => {
      const column =
        index === timeAt || heading === '' ? undefined : reader.columnFor(heading, true);
      return column === undefined ? [] : [{ index, column }];
    });
    this.timeline = new Timeline(timeHeading(headings[timeAt] ?? '')?.unit ?? '');
    reader.checkColumns();

    const above = new Tally();
    for (const { text, number } of first.slice(0, header.line.number - 1)) {
      const cells = cellsOf(text, header.delimiter) ?? [];
      if (cells.length === headings.length && cells.every(isValue)) above.add(number);
    }
    const width = headings.findLastIndex(Boolean) + 1;
    const marks = new DecimalMarks(header.delimiter === ';' ? ',' : '.');
    const short = new Tally();
    let [rows, named]: [number, readonly string[]] = [0, headings];
    for (const { line, cells } of rowsBelow(header, lines, file)) {
      this.line = line.number;
      const time = (timeAt < 0 ? line.stamp : cells[timeAt]) ?? '';
      const isLastWanted =
        cells.length - 1 === timeAt || cells.length - 1 === columns.at(-1)!.index;
      if (
        !line.isEnded &&
        rows > 0 &&
        ((cells.length < width && short.count === 0) ||
          (isLastWanted && cells.at(-1) !== '' && looksCut(cells.at(-1)!)))
      ) {
        this.#noteCut();
        continue;
      }
      if (timeAt < 0 || !Timeline.isTime(time)) {
        const hasValue = columns.some(({ index }) => isValue(cells[index] ?? ''));
        // A header may be repeated, in a trace with the columns that a rule has added.
        if (headings.every((heading, i) => cells[i] === heading)) {
          named = cells;
          continue;
        }
        if (rows === 0 && secondsIn(time.replaceAll(/[()[\]]/g, '')) !== undefined) {
          this.timeline = new Timeline(time.replaceAll(/[()[\]]/g, ''));
          continue;
        }
        const isRow =
          hasValue &&
          (cells.length >= width || timeAt < 0) &&
          (header.delimiter !== ' ' || isValue(cells[0]!));
        if (!isRow) {
          this.#messages.add(line.number);
          continue;
        }
      }
      checkWidth(cells, named);
      if (cells.length < width) short.add(line.number);
      const seconds = this.timeline.secondsAt(time);
      marks.see(time, line.number);
      for (const { index, column } of columns) {
        const cell = cells[index];
        if (!cell) continue;
        marks.see(cell, line.number);
        reader.take(seconds, column, cell, line.number);
      }
      reader.endRow();
      rows++;
    }
    if (rows === 0)
      throw new UsageError(`${file}: no rows below the header. Add a row for time 0.`);
    marks.check(file);
    this.notes.push(...above.note(file, (some) => `skipping ${some} above the header.`, 'row'));
    // Where they are the exception, short rows have lost bytes on the way.
    if (short.count * 10 < rows)
      this.notes.push(
        ...short.note(
          file,
          (some) => `${some} with fewer cells than the rest may be damaged.`,
          'row',
        ),
      );
    this.#noteMessages();
  }

  readLabelled(first: readonly Stamped[], lines: Iterable<Stamped>): void {
    const reader = this.#reader;
    const columns = new Map<string, Column | undefined>();
    const columnFor = (name: string): Column | undefined => {
      if (columns.has(name)) return columns.get(name);
      const column = reader.columnFor(name, false);
      if (column !== undefined || columns.size < MOST_LABELS) columns.set(name, column);
      return column;
    };
    const clock = clockLabelIn(first, reader);
    this.timeline = new Timeline(clock?.unit ?? '');
    const isClock = (name: string): boolean => name.toLowerCase() === clock?.name;
    const marks = new DecimalMarks('.');
    const untimed = new Tally();
    /** Since the latest time, which may stand on a line of its own. */
    const given = new Set<Column>();
    let [seconds, width] = [undefined as number | undefined, 0];
    for (const { text, stamp, number, isEnded } of lines) {
      this.line = number;
      const pairs = pairsIn(text);
      if (!isEnded && width > 0 && (pairs.length < width || looksCut(pairs.at(-1)![1]))) {
        this.#noteCut();
        continue;
      }
      const own = pairs.find(([name]) => isClock(name))?.[1].replace(SECONDS, '');
      // Until the rows begin, a label is the boot loader's.
      if (width === 0 && own === undefined && !pairs.some(([name]) => reader.isWanted(name)))
        continue;
      const wanted = pairs.flatMap(([name, value]) => {
        const column = isClock(name) || value === '' ? undefined : columnFor(name);
        return column === undefined ? [] : [[column, value] as const];
      });
      if (own === undefined && wanted.length === 0) {
        if (pairs.length === 0 && text.trim() !== '') this.#messages.add(number);
        continue;
      }
      const time = clock ? own : stamp;
      if (time !== undefined) {
        seconds = this.timeline.secondsAt(time);
        given.clear();
      } else if (!clock && seconds === undefined) {
        throw new UsageError(
          'this line has no time. Print one first, as in "millis:1500,speed:0.5", or turn on the serial monitor\'s timestamps.',
        );
      }
      if (seconds === undefined || wanted.some(([column]) => given.has(column))) {
        untimed.add(number);
        continue;
      }
      for (const [column, value] of wanted) {
        marks.see(value, number);
        reader.take(seconds, column, value, number);
        given.add(column);
      }
      reader.endRow();
      width = pairs.length;
    }
    marks.check(this.#file);
    this.notes.push(...untimed.note(this.#file, (some) => `skipping ${some} with no time.`));
    this.#noteMessages();
  }

  #noteCut(): void {
    this.notes.push(`${this.#file}:${this.line}: skipping the last line, which is cut short.`);
  }

  #noteMessages(): void {
    this.notes.push(
      ...this.#messages.note(this.#file, (some) => `skipping ${some} of text among the rows.`),
    );
  }
}

function checkWidth(cells: readonly string[], headings: readonly string[]): void {
  // A leading unnamed column is a row number, as data-frame tools write it.
  for (let i = 1; i < cells.length; i++) {
    if (cells[i] === '' || headings[i]) continue;
    throw new UsageError(
      `"${cells[i]!.slice(0, 40)}" in column ${i + 1} has no heading. Name the column; or, if the file has decimal commas, separate its columns with semicolons.`,
    );
  }
}
