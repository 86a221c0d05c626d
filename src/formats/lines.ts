// Text files of any length, a line at a time.
import { closeSync, openSync, readSync } from 'node:fs';
import { UsageError } from '../errors.ts';
import { decodeBytes, fileProblem, wideEncodingOf } from './files.ts';

const MAX_LINE_MEGABYTES = 64;
const BLOCK_BYTES = 2 ** 16;
const UNUSUAL = /[^\t -~]/;
/** A terminal's colours, padding, byte-order marks, and the Control-Z that ends some DOS exports. */
// oxlint-disable-next-line no-control-regex
const INVISIBLE = /\x1b\[[\d;]*[A-Za-z]|^\0+|(?<!\0)\0+$|[\x1a\u200b\ufeff]/g;

export interface Line {
  readonly number: number;
  readonly text: string;
  /** False if the file stops in it. */
  readonly isEnded: boolean;
}

export function* blocksOf(file: string): Generator<Buffer, void> {
  const attempt = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw new UsageError(fileProblem(file, 'cannot read', error));
    }
  };
  const descriptor = attempt(() => openSync(file, 'r'));
  try {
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

/** Each line is decoded on its own, so that noise from a serial port spoils no other. */
export function* linesOf(file: string): Generator<Line, void> {
  let wide: InstanceType<typeof TextDecoder> | null | undefined;
  let [number, rest, returns] = [0, '', ''];
  const line = (raw: string, isEnded: boolean): Line => {
    if (!UNUSUAL.test(raw)) return { number: ++number, text: raw, isEnded };
    const text = wide ? raw : decodeBytes(Buffer.from(raw, 'latin1'));
    return { number: ++number, text: text.replaceAll(INVISIBLE, ''), isEnded };
  };
  for (const block of blocksOf(file)) {
    if (wide === undefined) {
      const encoding = wideEncodingOf(block);
      wide = encoding ? new TextDecoder(encoding) : null;
    }
    const text = returns + (wide?.decode(block, { stream: true }) ?? block.toString('latin1'));
    // The rest of this line end may be in the next block.
    let end = text.length;
    while (text[end - 1] === '\r') end--;
    returns = end < text.length ? '\r' : '';
    const pieces = text.slice(0, end).split(text.includes('\r') ? /\r+\n?|\n/ : '\n');
    pieces[0] = rest + pieces[0];
    rest = pieces.pop()!;
    if (rest.length > MAX_LINE_MEGABYTES * 2 ** 20) {
      throw new UsageError(
        `${file}:${number + 1}: this line is longer than the limit of ${MAX_LINE_MEGABYTES} MB. Check that the file is text, with a row on each line.`,
      );
    }
    for (const piece of pieces) yield line(piece, true);
  }
  if (rest !== '') yield line(rest, returns !== '');
}
