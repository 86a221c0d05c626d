import { Option, type Command } from 'commander';
import { withBoardOptions } from './board-options.ts';
import { budgetOption, collect, lazily, MODEL, nonNegative, periodOption } from './options.ts';
import { reportOption, viewOption, viewPortOption } from './view-options.ts';

export default function declare(program: Command): void {
  const environment = new Option(
    '--environment',
    "with --emulate: a twin in the model's environment",
  );
  const onBoard = new Option('--on-board', 'with --emulate: run the compiled sketch there');
  const clock = new Option(
    '--clock <kind>',
    'default: virtual for a twin without --view, else real',
  );
  withBoardOptions(
    program.command('run').description('run a model on a board').argument('<model>', MODEL),
  )
    .addOption(environment.conflicts('physics'))
    .option(
      '--physics [file]',
      "with --emulate: a twin in MuJoCo, by the model's binding or this one",
    )
    .addOption(onBoard.conflicts('tether'))
    .option('--tether', "with --emulate: give the board the binding's tether, not Firmata")
    .addOption(clock.choices(['real', 'virtual']))
    .option(
      '--duration <seconds>',
      'model time to run (default: until Ctrl-C; 10 on a virtual clock)',
      nonNegative,
    )
    .addOption(periodOption())
    .option('--set <name=value>', 'hold an input at a value (repeatable)', collect)
    .option('--inputs <file>', 'for a twin: a CSV file of inputs over time')
    .option('--out <file>', 'record the run, as MCAP if the name ends in .mcap, else as CSV')
    .addOption(budgetOption())
    .option('--unverified', 'run even if the period is not proved safe')
    .addOption(reportOption())
    .addOption(viewOption())
    .addOption(viewPortOption())
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/run.ts')));
}
