import { accessSync, constants, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { UsageError } from '../errors.ts';
import { fileProblem } from '../formats/files.ts';

/** Finds out before a long run whether its result can be written, and leaves an old one alone. */
export function checkWritable(file: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    accessSync(existing ? file : dirname(file), constants.W_OK);
  } catch (error) {
    throw new UsageError(fileProblem(file, 'cannot write', error));
  }
}

export function writeOutput(file: string, text: string): void {
  checkWritable(file);
  try {
    writeFileSync(file, text);
  } catch (error) {
    throw new UsageError(fileProblem(file, 'cannot write', error));
  }
}

/** Refuses to write a result over a file that the command reads. */
export function checkNotAnInput(output: string, inputs: readonly (string | undefined)[]): void {
  const identity = (file: string): string | undefined => {
    try {
      const stats = statSync(file);
      return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
    } catch {
      return undefined;
    }
  };
  const target = identity(output);
  if (target !== undefined && inputs.some((file) => file && identity(file) === target)) {
    throw new UsageError(`${output}: this run reads that file. Write to another one.`);
  }
}
