import { statSync } from 'node:fs';
import { MCAP_MAGIC, McapStreamReader } from '@mcap/core';
import { messageOf, UsageError } from '../errors.ts';
import { nameInCell } from './csv-trace.ts';
import { blocksOf, linesOf } from './lines.ts';
import { MCAP_FORMAT, MCAP_VERSION } from './mcap-trace.ts';
import { headersIn, noHeader, peek, rowsBelow } from './table.ts';

/** One instant of a recording. A value from a CSV file is still text. */
export interface RecordedRow {
  /** Its place, for a message. */
  readonly at: string;
  /** Rows with the same columns share this list. An unnamed column has an empty name. */
  readonly names: readonly string[];
  readonly cells: readonly unknown[];
  /** Whether its last value may have been cut short. */
  readonly unfinished?: boolean;
}

/** Reads a CSV or MCAP recording in constant memory, as far as it is whole. */
export function readRecording(
  file: string,
  log?: (note: string) => void,
): Generator<RecordedRow, void> {
  if (isPipe(file)) throw new UsageError(`${file}: it is a pipe. Name a file.`);
  const [first] = blocksOf(file);
  const isMcap = MCAP_MAGIC.every((byte, i) => first?.[i] === byte);
  return isMcap ? mcapRows(blocksOf(file), file) : csvRows(file, log);
}

function isPipe(file: string): boolean {
  try {
    return statSync(file).isFIFO();
  } catch {
    return false;
  }
}

function* csvRows(file: string, log?: (note: string) => void): Generator<RecordedRow, void> {
  const isTime = (cell: string): boolean => cell.toLowerCase() === 'time';
  const [first, lines] = peek(linesOf(file));
  let header;
  for (header of headersIn(first, isTime)) if (header.delimiter !== ' ') break;
  if (header === undefined || header.delimiter === ' ') {
    const why = 'not a recording: it is not MCAP, and has no header with a column called time.';
    throw noHeader(file, first, `${why}\nMake one with charon run --out.`);
  }
  const timeAt = header.cells.includes('time')
    ? header.cells.indexOf('time')
    : header.cells.findIndex(isTime);
  const namesIn = (cells: readonly string[]): string[] =>
    cells.map((cell, i) => (i === timeAt ? 'time' : nameInCell(cell)));
  let names = namesIn(header.cells);
  let width = names.findLastIndex(Boolean) + 1;
  for (const { line, cells } of rowsBelow(header, lines, file)) {
    const at = `${file}:${line.number}`;
    if (cells[timeAt] === 'time' && cells.length > width) {
      // A rule has added columns, and the run was killed before it could mend the first header.
      if (line.isEnded) [names, width] = [namesIn(cells), cells.length];
      continue;
    }
    // A power cut breaks a row off; an editor may just drop the last line end.
    if (line.isEnded || cells.length >= width)
      yield { at, names, cells, unfinished: !line.isEnded };
    else log?.(`${at}: skipping the last line, which is cut short.`);
  }
}

function* mcapRows(blocks: Iterable<Buffer>, file: string): Generator<RecordedRow, void> {
  const reader = new McapStreamReader();
  const decoder = new TextDecoder();
  const channels = new Set<number>();
  let count = 0;
  let names: string[] = [];
  try {
    for (const block of blocks) {
      reader.append(block);
      for (let record = reader.nextRecord(); record; record = reader.nextRecord()) {
        if (record.type === 'Channel' && record.metadata.get('format') === MCAP_FORMAT) {
          channels.add(record.id);
          if (record.metadata.get('version') === MCAP_VERSION) continue;
          throw new UsageError(
            `${file}: its version is ${record.metadata.get('version')}, and this charon reads version ${MCAP_VERSION}.\nUpgrade charon-ts.`,
          );
        }
        if (record.type !== 'Message' || !channels.has(record.channelId)) continue;
        const values = JSON.parse(decoder.decode(record.data)) as object;
        const keys = Object.keys(values);
        if (keys.length !== names.length || keys.some((key, i) => key !== names[i])) names = keys;
        yield { at: `${file}: message ${++count}`, names, cells: Object.values(values) };
      }
    }
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(
      `${file}: cannot read this MCAP file after ${count} messages: ${messageOf(error)}\nIt is damaged or compressed. Use the file as charon run wrote it.`,
    );
  }
}
