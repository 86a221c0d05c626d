import type { Command } from 'commander';
import { lazily } from './options.ts';

export default function declare(program: Command): void {
  program
    .command('ports')
    .description('list the boards that are plugged in')
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/ports.ts')));
}
