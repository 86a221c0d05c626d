import type { Command } from 'commander';
import { templateList } from '../../runs/project/templates.ts';
import { lazily } from './options.ts';

export default function declare(program: Command): void {
  program
    .command('init')
    .description('make a new project from a template, or with a one-servo robot')
    .argument('<folder>', 'where to put it; no file in it is overwritten')
    .option('--template <name>', 'start from one of the projects below')
    .addHelpText('after', () => `\nTemplates:\n${templateList()}`)
    .action(lazily(() => import('../commands/init.ts')));
}
