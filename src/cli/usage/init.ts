import type { Command } from 'commander';
import { lazily } from './options.ts';

export default function declare(program: Command): void {
  program
    .command('init')
    .description('make a new project with a one-servo robot')
    .argument('<folder>', 'where to put it; no file in it is overwritten')
    .action(lazily(() => import('../commands/init.ts')));
}
