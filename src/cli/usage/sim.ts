import { Option, type Command } from 'commander';
import { collect, configOption, lazily, MODEL, nonNegative, periodOption } from './options.ts';
import { reportOption, viewOption, viewPortOption } from './view-options.ts';

export default function declare(program: Command): void {
  const method = new Option('--method <name>', 'how to integrate').choices([
    'euler',
    'rk4',
    'reference',
  ]);
  program
    .command('sim')
    .description('simulate a model on a virtual clock')
    .argument('<model>', MODEL)
    .option(
      '--duration <seconds>',
      "model time to simulate (default: the model's horizon, or 10; with --view, no end)",
      nonNegative,
    )
    .addOption(periodOption())
    .addOption(configOption())
    .addOption(method.default('euler'))
    .option('--set <name=value>', 'hold an input at a value (repeatable)', collect)
    .option('--inputs <file>', 'a CSV file of inputs over time')
    .option('--physics [file]', "close the loop with MuJoCo, by the model's binding or this one")
    .option('--out <file>', 'write a CSV trace')
    .addOption(reportOption())
    .addOption(viewOption())
    .addOption(viewPortOption())
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/sim.ts')));
}
