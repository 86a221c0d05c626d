import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../errors.ts';
import { fileProblem } from './files.ts';

const BLOCK_LENGTH = 2 ** 15;
const descriptors = new FinalizationRegistry(closeSync);

/** A list of numbers in constant memory. All but its last block are in a file that has no name. */
export class Spool {
  readonly #last = new Float64Array(BLOCK_LENGTH);
  #length = 0;
  #descriptor: number | undefined;

  push(value: number): void {
    this.#last[this.#length++ % BLOCK_LENGTH] = value;
    if (this.#length % BLOCK_LENGTH !== 0) return;
    try {
      if (this.#descriptor === undefined) {
        const file = join(tmpdir(), `charon-${randomUUID()}`);
        this.#descriptor = openSync(file, 'wx+', 0o600);
        descriptors.register(this, this.#descriptor);
        unlinkSync(file);
      }
      writeFileSync(this.#descriptor, this.#last);
    } catch (error) {
      throw new UsageError(fileProblem(tmpdir(), 'cannot keep a long log there', error));
    }
  }

  /** A function that gives each number in turn, and then Infinity. */
  reader(): () => number {
    let block = this.#last;
    let index = 0;
    return () => {
      if (index >= this.#length) return Infinity;
      if (index % BLOCK_LENGTH === 0) {
        if (index + BLOCK_LENGTH > this.#length) block = this.#last;
        else {
          if (block === this.#last) block = new Float64Array(BLOCK_LENGTH);
          readSync(this.#descriptor!, block, 0, block.byteLength, index * block.BYTES_PER_ELEMENT);
        }
      }
      return block[index++ % BLOCK_LENGTH]!;
    };
  }
}
