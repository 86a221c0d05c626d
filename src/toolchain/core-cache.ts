// The AVR core takes longer to compile than a sketch does, and seldom changes.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheFolder } from '../formats/cache-folder.ts';

const DIGEST_BYTES = 32;

/** Keeps the core's archive under a hash of all that goes into it. */
export class CoreCache {
  readonly #key: string;
  readonly #file: string;

  constructor(compiler: string, options: unknown, sources: readonly string[]) {
    const { size, mtimeMs } = statSync(compiler);
    const hash = createHash('sha256').update(JSON.stringify([compiler, size, mtimeMs, options]));
    for (const path of sources.filter((it) => statSync(it).isFile()))
      hash.update(`\0${path}\0`).update(readFileSync(path));
    this.#key = hash.digest('hex');
    this.#file = join(cacheFolder(), 'avr-core-1', this.#key);
  }

  /** Returns whether there was one. An archive that is unreadable or damaged is none. */
  restore(archive: string): boolean {
    try {
      const stored = readFileSync(this.#file);
      const bytes = stored.subarray(DIGEST_BYTES);
      if (!this.#digest(bytes).equals(stored.subarray(0, DIGEST_BYTES))) return false;
      writeFileSync(archive, bytes);
      return true;
    } catch {
      return false;
    }
  }

  save(archive: string): void {
    try {
      const [bytes, draft] = [readFileSync(archive), `${this.#file}.${process.pid}`];
      mkdirSync(dirname(this.#file), { recursive: true });
      writeFileSync(draft, Buffer.concat([this.#digest(bytes), bytes]));
      renameSync(draft, this.#file);
    } catch {
      // The next sketch then compiles the core again.
    }
  }

  #digest(bytes: Buffer): Buffer {
    return createHash('sha256').update(this.#key).update(bytes).digest();
  }
}
