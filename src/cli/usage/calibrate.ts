import type { Command } from 'commander';
import { withBoardOptions } from './board-options.ts';
import { lazily, MODEL } from './options.ts';

export default function declare(program: Command): void {
  withBoardOptions(
    program
      .command('calibrate')
      .description("set each servo's trim, direction and limits from the keyboard")
      .argument('<model>', MODEL),
  ).action(lazily(() => import('../commands/calibrate.ts')));
}
