import type { Command } from 'commander';
import { withBoardOptions } from './board-options.ts';
import { budgetOption, collect, lazily, MODEL, nonNegative, periodOption } from './options.ts';
import { viewOption, viewPortOption } from './view-options.ts';

export default function declare(program: Command): void {
  withBoardOptions(
    program.command('run').description('run a model on a board').argument('<model>', MODEL),
  )
    .option('--duration <seconds>', 'model time to run (default: until Ctrl-C)', nonNegative)
    .addOption(periodOption())
    .option('--set <name=value>', 'hold an input at a value (repeatable)', collect)
    .option('--out <file>', 'record the run, as MCAP if the name ends in .mcap, else as CSV')
    .addOption(budgetOption())
    .option('--unverified', 'run even if the period is not proved safe')
    .addOption(viewOption())
    .addOption(viewPortOption())
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/run.ts')));
}
