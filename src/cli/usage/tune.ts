import { InvalidArgumentError, Option, type Command } from 'commander';
import { collect, lazily, nonNegative, periodOption } from './options.ts';

const wholeFrom =
  (least: number, most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };

export default function declare(program: Command): void {
  const physics = new Option(
    '--physics [file]',
    "run in MuJoCo, by the model's binding or this one (repeatable)",
  );
  program
    .command('tune')
    .description('search held inputs for the least or greatest final value of a variable')
    .argument('<model>', 'a .ts or .js file, or a folder with an index.ts')
    .option('--vary <input=min:max>', 'an input to search, and between what (repeatable)', collect)
    .option(
      '--minimize <variable>',
      'a variable, or a figure of the physics such as maxTiltDegrees',
    )
    .option('--maximize <variable>', 'the same, to be as great as it can')
    .option('--duration <seconds>', 'model time for each run (default: 10)', nonNegative)
    .addOption(periodOption())
    .option('--set <name=value>', 'hold an input at a value (repeatable)', collect)
    .addOption(physics.preset('').argParser(collect))
    .option(
      '--inputs <file>',
      'a CSV file of inputs over time (repeatable); the worst case counts',
      collect,
    )
    .option(
      '--tries <count>',
      'candidates to try (default: 60 for each input, and 60 more)',
      wholeFrom(1, 1e7),
    )
    .option(
      '--seed <number>',
      'the same seed gives the same result (default: 1)',
      wholeFrom(0, 2 ** 32 - 1),
    )
    .option('--jobs <count>', 'runs at a time (default: one for each core)', wholeFrom(1, 256))
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/tune.ts')));
}
