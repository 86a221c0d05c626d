import { mkdirSync, realpathSync, renameSync, rmSync, existsSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** A reader, or a power cut, finds the old content or the new, never a part. */
export function writeAtomically(file: string, content: string): void {
  const target = existsSync(file) ? realpathSync(file) : file;
  const temporary = `${target}.${process.pid}.tmp`;
  mkdirSync(dirname(target), { recursive: true });
  try {
    writeFileSync(temporary, content, { flush: true });
    renameSync(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
  }
}
