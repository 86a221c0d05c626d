import { mkdirSync, realpathSync, renameSync, rmSync, existsSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** A reader, or a power cut, finds the old content or the new, never a part. */
export function writeAtomically(file: string, content: string): void {
  const target = existsSync(file) ? realpathSync(file) : file;
  const temporary = `${target}.${process.pid}.tmp`;
  mkdirSync(dirname(target), { recursive: true });
  try {
    writeFileSync(temporary, content, { flush: true });
    replaceFile(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
  }
}

const TRIES = 8;
const RETRY_MS = 50;

/**
 * The caller has closed both files, as Windows renames nothing over an open one. A virus scanner or
 * a viewer may still have it open for a moment.
 */
export function replaceFile(draft: string, target: string): void {
  for (let tries = 1; ; tries++) {
    try {
      return renameSync(draft, target);
    } catch (error) {
      const held = /^(EPERM|EBUSY|EACCES)$/.test((error as NodeJS.ErrnoException).code ?? '');
      if (!held) throw error;
      if (tries === TRIES)
        throw process.platform === 'win32'
          ? Object.assign(error as Error, { code: 'EBUSY' })
          : error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}
