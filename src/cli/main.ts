#!/usr/bin/env node
import { CommanderError } from 'commander';
import { createProgram } from './program.ts';

// A reader that has seen enough, such as head, is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError && error.exitCode === 0) {
    process.exitCode = 0;
  } else {
    const { reportFailure } = await import('./failure.ts');
    process.exitCode = reportFailure(error, process.argv.includes('--json'));
  }
}
