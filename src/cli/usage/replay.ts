import type { Command } from 'commander';
import { lazily, MODEL } from './options.ts';
import { reportOption } from './view-options.ts';

export default function declare(program: Command): void {
  program
    .command('replay')
    .description("feed a recording's inputs to a model, and compare its outputs bit for bit")
    .argument('<model>', MODEL)
    .argument('<recording>', 'a CSV or MCAP file from charon run --out')
    .addOption(reportOption())
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/replay.ts')));
}
