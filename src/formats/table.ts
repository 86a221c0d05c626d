// Delimited text as spreadsheets save it and as serial monitors show it.
import { CsvError, parse } from 'csv-parse/sync';
import { UsageError } from '../errors.ts';
import type { Line } from './lines.ts';

const DELIMITERS = [',', ';', '\t', '|', ' '];
/** The space tells it from a spreadsheet's #N/A. */
const COMMENT = /^\s*"?(#|\/\/)(\s|$)/;
const WORKBOOK_MARKS = ['PK\x03\x04', 'ÐÏ\x11'];
const LONGEST_NOISE = 2000;
const MOST_LINES_IN_A_CELL = 1000;
export const MAX_TITLE_LINES = 1000;

export interface Row<L extends Line = Line> {
  readonly line: L;
  readonly cells: readonly string[];
}

export interface Header<L extends Line = Line> extends Row<L> {
  readonly delimiter: string;
}

/** The first lines, among which a header must be, and all of them again. */
export function peek<L extends Line>(lines: Generator<L, void>): [L[], Generator<L, void>] {
  const first: L[] = [];
  for (let size = 0; first.length < MAX_TITLE_LINES + 2 && (size < 2 ** 22 || first.length < 3);) {
    const line = lines.next().value;
    if (line === undefined) break;
    first.push(line);
    size += line.text.length;
  }
  function* all(): Generator<L, void> {
    try {
      yield* first;
      yield* lines;
    } finally {
      lines.return();
    }
  }
  return [first, all()];
}

/** Each way to read one of the lines as headings of which one, beside others, is a key. */
export function* headersIn<L extends Line>(
  lines: readonly L[],
  isKey: (cell: string) => boolean,
): Generator<Header<L>> {
  for (const line of lines.slice(0, MAX_TITLE_LINES + 1)) {
    // NumPy writes its header as a comment, and a board's noise can run into it.
    const whole = line.text.replace(/^\s*(#|\/\/)\s+/, '');
    const noise = [...whole.slice(0, LONGEST_NOISE).matchAll(/[^\t -~][^\p{L}\t]*(?=[A-Za-z])/gu)];
    for (const start of [0, ...noise.map(({ 0: junk, index }) => index + junk.length)]) {
      const text = whole.slice(start);
      const found = DELIMITERS.filter((it) => text.includes(it)).flatMap((delimiter) => {
        const cells = cellsOf(text, delimiter) ?? [];
        const hasKey = (start > 0 ? cells.slice(0, 1) : cells).some(isKey);
        return hasKey && cells.filter(Boolean).length > 1 ? [{ line, cells, delimiter }] : [];
      });
      yield* found.slice(0, 1);
    }
  }
}

/** The rows below a header, without blank ones and comments. */
export function* rowsBelow<L extends Line>(
  { line: header, delimiter }: Header<L>,
  lines: Iterable<L>,
  file: string,
): Generator<Row<L>, void> {
  let open: L | undefined;
  for (const next of lines) {
    if (next.number <= header.number || (!open && COMMENT.test(next.text))) continue;
    // A quoted cell may go on over several lines.
    const line: L = open
      ? { ...open, text: `${open.text}\n${next.text}`, isEnded: next.isEnded }
      : next;
    const cells = open && !next.text.includes('"') ? undefined : cellsOf(line.text, delimiter);
    open = cells ? undefined : line;
    if (cells?.some(Boolean)) yield { line, cells };
    if (open && next.number - open.number > MOST_LINES_IN_A_CELL) break;
  }
  if (open === undefined) return;
  if (!open.isEnded && !open.text.includes('\n'))
    return yield { line: open, cells: cellsOf(`${open.text}"`, delimiter)?.slice(0, -1) ?? [] };
  throw new UsageError(
    `${file}:${open.number}: a quotation mark is out of place. Close or remove it.`,
  );
}

/** Undefined if a quotation mark is left open. */
export function cellsOf(text: string, delimiter: string): string[] | undefined {
  // `time (ms)` is one heading, even among spaces.
  const pieces = delimiter === ' ' ? text.trim().split(/\s+(?![\s([])/) : text.split(delimiter);
  if (/\s/.test(text)) for (let i = 0; i < pieces.length; i++) pieces[i] = pieces[i]!.trim();
  if (!text.includes('"')) return pieces;
  // The parser is slow to set up, and few lines need it.
  if (pieces.every((piece) => /^("[^"]*"|[^"]*)$/.test(piece)))
    return pieces.map((piece) => (piece[0] === '"' ? piece.slice(1, -1).trim() : piece));
  try {
    const trim = delimiter !== '\t' && delimiter !== ' ';
    const options = { delimiter, record_delimiter: '\r', relax_quotes: true, trim };
    return (parse(text, options)[0] ?? []).map((cell) => cell.trim());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return error.code === 'CSV_QUOTE_NOT_CLOSED' ? undefined : pieces;
  }
}

/** The error for a file in which no header was found. */
export function noHeader(file: string, first: readonly Line[], otherwise: string): UsageError {
  const isBinary =
    WORKBOOK_MARKS.some((mark) => first[0]?.text.startsWith(mark)) ||
    first.filter(({ text }) => text.includes('\0')).length * 2 > first.length;
  return new UsageError(
    `${file}: ${isBinary ? 'not a text file. Save it as plain text (CSV, from a spreadsheet).' : otherwise}`,
  );
}
