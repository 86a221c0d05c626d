import { CommanderError } from 'commander';
import { ModelError } from '../elaborate/diagnostics.ts';
import { CharonError, messageOf, UsageError } from '../errors.ts';
import { CLOSED_PIPE } from '../formats/files.ts';

export const Exit = { done: 0, failed: 1, usage: 2, undecided: 3 } as const;

/** Prints what stopped a command, and returns the exit status for it. */
export function reportFailure(error: unknown, json: boolean): number {
  const message = messageOf(error);
  if (message.endsWith(CLOSED_PIPE)) return Exit.done;
  if (json) {
    const diagnostics = error instanceof ModelError ? { diagnostics: error.diagnostics } : {};
    printJson({ error: message, ...diagnostics });
  }
  if (error instanceof CommanderError) return Exit.usage;
  if (error instanceof CharonError) console.error(message);
  else if (process.env['CHARON_DEBUG']) console.error(error);
  else console.error(`Unexpected error: ${message}\nSet CHARON_DEBUG=1 to see where it came from.`);
  return error instanceof UsageError || error instanceof ModelError ? Exit.usage : Exit.failed;
}

export function printJson(result: object): void {
  process.stdout.write(`${JSON.stringify(result, undefined, 2)}\n`);
}

/** Sends what a model prints to standard error, so that standard output holds only JSON. */
export function reserveStandardOutput(): void {
  globalThis.console = new console.Console(process.stderr);
}
