import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { MCAP_MAGIC, McapStreamReader } from '@mcap/core';
import { messageOf, UsageError } from '../errors.ts';
import { nameInCell } from './csv-trace.ts';
import { fileProblem, readText } from './files.ts';
import { MCAP_FORMAT, MCAP_VERSION } from './mcap-trace.ts';
import { parseTable } from './table.ts';

/** For a CSV file that has been saved again by another program, which is read whole. */
export const MAX_RESAVED_MEGABYTES = 64;
const MAX_ROW_MEGABYTES = 64;
const BLOCK_BYTES = 2 ** 18;
const NEWLINE = 0x0a;

/** One instant of a recording. A value from a CSV file is still text. */
export interface RecordedRow {
  /** Its place, for a message. */
  readonly at: string;
  readonly values: ReadonlyMap<string, unknown>;
  /** Whether its last value may have been cut short. */
  readonly unfinished?: boolean;
}

/** Reads a CSV or MCAP recording in constant memory, as far as it is whole. */
export function* readRecording(file: string): Generator<RecordedRow, void> {
  const blocks = blocksOf(file);
  const first = blocks.next().value ?? Buffer.alloc(0);
  const all = (function* (): Generator<Buffer> {
    yield first;
    yield* blocks;
  })();
  try {
    if (MCAP_MAGIC.every((byte, i) => first[i] === byte)) yield* mcapRows(all, file);
    else if (isAsWritten(first)) yield* streamedCsvRows(all, file);
    else yield* csvRows(readText(file, MAX_RESAVED_MEGABYTES), file, 0);
  } finally {
    blocks.return();
  }
}

function* blocksOf(file: string): Generator<Buffer, void> {
  const attempt = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw new UsageError(fileProblem(file, 'cannot read', error));
    }
  };
  const descriptor = attempt(() => openSync(file, 'r'));
  try {
    if (fstatSync(descriptor).isFIFO()) throw new UsageError(`${file}: it is a pipe. Name a file.`);
    for (;;) {
      const block = Buffer.allocUnsafe(BLOCK_BYTES);
      const length = attempt(() => readSync(descriptor, block));
      if (length === 0) return;
      yield block.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

function isAsWritten(first: Buffer): boolean {
  const text = new TextDecoder().decode(first, { stream: true });
  return first[0] === 0x74 && text.startsWith('time,') && !/[\r\uFFFD]/.test(text);
}

function* streamedCsvRows(blocks: Iterable<Buffer>, file: string): Generator<RecordedRow> {
  let rest: Buffer = Buffer.alloc(0);
  let header = '';
  let linesAbove = 0;
  for (const block of blocks) {
    rest = Buffer.concat([rest, block]);
    if (rest.length > MAX_ROW_MEGABYTES * 2 ** 20) {
      throw new UsageError(`${file}: a line is longer than the limit of ${MAX_ROW_MEGABYTES} MB.`);
    }
    const end = rest.lastIndexOf(NEWLINE) + 1;
    if (end === 0) continue;
    const text = header + rest.toString('utf8', 0, end);
    rest = rest.subarray(end);
    header = text.slice(0, text.indexOf('\n') + 1);
    yield* csvRows(text, file, linesAbove);
    linesAbove += text.split('\n').length - 2;
  }
  // A row that a power cut has broken off is left out; an editor may just drop the last line end.
  const last = rest.toString();
  if (header !== '' && last.split(',').length >= header.split(',').length) {
    for (const row of csvRows(header + last, file, linesAbove)) yield { ...row, unfinished: true };
  }
}

function* csvRows(text: string, file: string, linesAbove: number): Generator<RecordedRow> {
  const isTime = (cell: string): boolean => cell.toLowerCase() === 'time';
  const table = parseTable(text, file, isTime);
  if (table === undefined) {
    throw new UsageError(
      `${file}: not a recording: it is not MCAP, and has no header with a column called time.\nMake one with charon run --out.`,
    );
  }
  const columns = table.header.cells.map((cell) => (isTime(cell) ? 'time' : nameInCell(cell)));
  for (const { line, cells } of table.rows) {
    const values = new Map(columns.map((name, i) => [name, nameInCell(cells[i] ?? '')]));
    values.delete('');
    yield { at: `${file}:${linesAbove + line}`, values };
  }
}

function* mcapRows(blocks: Iterable<Buffer>, file: string): Generator<RecordedRow> {
  const reader = new McapStreamReader();
  const decoder = new TextDecoder();
  let channel: number | undefined;
  let count = 0;
  try {
    for (const block of blocks) {
      reader.append(block);
      for (let record = reader.nextRecord(); record; record = reader.nextRecord()) {
        if (record.type === 'Channel' && record.metadata.get('format') === MCAP_FORMAT) {
          channel = record.id;
          if (record.metadata.get('version') === MCAP_VERSION) continue;
          throw new UsageError(
            `${file}: its version is ${record.metadata.get('version')}, and this charon reads version ${MCAP_VERSION}.\nUpgrade charon-ts.`,
          );
        }
        if (record.type !== 'Message' || record.channelId !== channel) continue;
        const values = new Map(Object.entries(JSON.parse(decoder.decode(record.data)) as object));
        yield { at: `${file}: message ${++count}`, values };
      }
    }
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(
      `${file}: cannot read this MCAP file after ${count} messages: ${messageOf(error)}\nIt is damaged or compressed. Use the file as charon run wrote it.`,
    );
  }
}
