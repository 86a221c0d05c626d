import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { System } from '../elaborate/system.ts';
import { cacheFolder } from '../formats/cache-folder.ts';
import { opaqueFunctions } from '../verify/coverage.ts';

const FORMAT = 'charon-proof';
const VERSION = 1;
/** The code that decides what a system does, and so what is true of it. */
const PROVER = ['verify', 'engine', 'schedule', 'elaborate', 'expression'];

/** Remembers that a system was proved with some options. Nothing else is ever stored. */
export class ProofRecord {
  readonly #key: string;
  readonly #file: string;

  /** Undefined if the system calls a plain function: no hash can vouch for what that captures. */
  static of(system: System, options: object): ProofRecord | undefined {
    return opaqueFunctions(system).size > 0 ? undefined : new ProofRecord(system, options);
  }

  private constructor(system: System, options: object) {
    const hash = createHash('sha256').update(process.versions.v8);
    for (const folder of PROVER) hashCode(new URL(`../${folder}/`, import.meta.url), hash);
    const exactly = (_: string, value: unknown): unknown => {
      // JSON would write the infinities alike, and both zeros.
      if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
      return value;
    };
    // Where a thing is written does not matter, and finding out is slow. Only rows have a site.
    const rows = Object.entries(system).map(([name, table]) => [
      name,
      Array.isArray(table) ? table.map((row) => ({ ...row, site: undefined })) : table,
    ]);
    this.#key = hash.update(JSON.stringify([rows, options], exactly)).digest('hex');
    this.#file = join(cacheFolder(), `${this.#key}.json`);
  }

  get #content(): string {
    return JSON.stringify({ format: FORMAT, version: VERSION, key: this.#key, verdict: 'proved' });
  }

  /** A record that is missing, unreadable or damaged is no record. */
  exists(): boolean {
    try {
      return readFileSync(this.#file, 'utf8') === this.#content;
    } catch {
      return false;
    }
  }

  /** Returns whether it could be written. */
  save(): boolean {
    try {
      const draft = `${this.#file}.${process.pid}`;
      mkdirSync(cacheFolder(), { recursive: true });
      writeFileSync(draft, this.#content);
      renameSync(draft, this.#file);
      return true;
    } catch {
      return false;
    }
  }
}

function hashCode(folder: URL, hash: ReturnType<typeof createHash>): void {
  for (const entry of readdirSync(folder, { withFileTypes: true }).sort((a, b) =>
    a.name < b.name ? -1 : 1,
  )) {
    if (entry.isDirectory()) hashCode(new URL(`${entry.name}/`, folder), hash);
    else if (entry.name.endsWith('.js')) hash.update(readFileSync(new URL(entry.name, folder)));
  }
}
