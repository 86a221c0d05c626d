import { closeSync, openSync, readSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { replaceFile } from './atomic-write.ts';

const BLOCK_BYTES = 2 ** 16;

/** It has the same name in every run, so that the next one finds what a killed one left. */
function draftOf(file: string): string {
  return `${file}.widening.tmp`;
}

/** For a trace that is being started again. */
export function removeDraft(file: string): void {
  try {
    rmSync(draftOf(realpathSync(file)), { force: true });
  } catch {
    // A pipe has no draft, and one that cannot be removed does no harm.
  }
}

/**
 * Copies a trace that has several headers, each longer than the last, to one that has only the
 * longest, with its rows padded to match. It goes a little at a time while the trace grows, in
 * constant memory. No cell may hold a line break, and a row starts with a digit.
 */
export class Widening {
  readonly #file: string;
  readonly #draft: string;
  readonly #source: number;
  readonly #target: number;
  /** For each header that is still to come, what to add to the rows below it. */
  readonly #paddings: string[];
  #padding = '';
  #isHeader = false;
  #atLineStart = true;

  /** `widths` are those of the file's headers. */
  constructor(file: string, header: string, widths: readonly number[]) {
    this.#file = file;
    this.#draft = draftOf(file);
    this.#paddings = widths.map((width) => ','.repeat(widths.at(-1)! - width));
    this.#target = openSync(this.#draft, 'w');
    this.#source = openSync(file, 'r');
    writeFileSync(this.#target, header);
  }

  /** Copies about so many bytes. Returns whether it has reached the end. */
  advance(bytes: number): boolean {
    const block = Buffer.allocUnsafe(BLOCK_BYTES);
    for (let copied = 0; copied < bytes; copied += BLOCK_BYTES) {
      const length = readSync(this.#source, block);
      // Latin-1 keeps every byte as it is, even where a block ends inside a character.
      const pieces = block.toString('latin1', 0, length).split('\n');
      const padded = pieces.map((piece, i) => this.#padded(piece, i < pieces.length - 1));
      writeFileSync(this.#target, padded.join(''), 'latin1');
      if (length < BLOCK_BYTES) return true;
    }
    return false;
  }

  /** With `replace`, the copy takes the trace's place, which nobody may have open. */
  close(replace: boolean): void {
    try {
      closeSync(this.#source);
      closeSync(this.#target);
      if (replace) replaceFile(this.#draft, this.#file);
    } finally {
      rmSync(this.#draft, { force: true });
    }
  }

  #padded(piece: string, endsLine: boolean): string {
    if (this.#atLineStart && piece !== '') {
      this.#isHeader = piece.startsWith('t');
      if (this.#isHeader) this.#padding = this.#paddings.shift()!;
    }
    this.#atLineStart = endsLine || (this.#atLineStart && piece === '');
    if (this.#isHeader) return '';
    return endsLine ? `${piece}${this.#padding}\n` : piece;
  }
}
