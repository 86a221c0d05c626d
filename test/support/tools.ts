import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The full path of a program on PATH. */
export function which(program) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

/**
 * For `describe.skipIf(!available('socat'))`. A missing tool skips its tests and says so, except
 * in CI, where nothing may skip.
 */
export function available(what, present = which(what) !== undefined) {
  if (present) return true;
  if (process.env.CI) throw new Error(`${what} is missing, and no test may skip in CI.`);
  console.warn(`Skipping the tests that need ${what}, which is missing.`);
  return false;
}
