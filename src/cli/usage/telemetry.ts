import type { Command } from 'commander';
import { configOption, lazily, MODEL, nonNegative, periodOption } from './options.ts';
import { viewOption, viewPortOption } from './view-options.ts';

export default function declare(program: Command): void {
  program
    .command('telemetry')
    .description('record or watch a sketch that was built with --telemetry')
    .argument('<model>', MODEL)
    .option('--port <path>', 'the serial port (default: the only board plugged in)')
    .option('--duration <seconds>', 'model time to follow (default: until Ctrl-C)', nonNegative)
    .addOption(periodOption())
    .addOption(configOption())
    .option('--out <file>', 'record it, as MCAP if the name ends in .mcap, else as CSV')
    .addOption(viewOption())
    .addOption(viewPortOption())
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/telemetry.ts')));
}
