import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Command } from 'commander';

/** Each file in `usage` declares one command, and imports nothing heavy. */
export async function createProgram(): Promise<Command> {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('charon')
    .description('Simulate, verify and run robot controllers written as hybrid models.')
    .version(version)
    .showHelpAfterError('Run it with --help to see the options.')
    .exitOverride();
  const folder = new URL('usage/', import.meta.url);
  for (const file of readdirSync(folder).filter((name) => name.endsWith('.js'))) {
    const usage = (await import(new URL(file, folder).href)) as { default(program: Command): void };
    usage.default(program);
  }
  return program;
}
