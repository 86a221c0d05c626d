import { Option, type Command } from 'commander';
import { lazily, MODEL } from './options.ts';

export default function declare(program: Command): void {
  const clustering = new Option('--clustering <name>', 'how to group its equations');
  program
    .command('profile')
    .description('export a component, for use in other models without its source')
    .argument('<model>', MODEL)
    .addOption(clustering.choices(['dynamic', 'step-get']).default('dynamic'))
    .option('--out <file>', 'write the JSON here, not to standard output')
    .action(lazily(() => import('../commands/profile.ts')));
}
