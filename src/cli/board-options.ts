import { Option, type Command } from 'commander';

export interface BoardOptions {
  readonly binding: string;
  readonly calibration?: string;
  readonly port?: string;
  readonly emulate?: boolean;
}

/** The options of every command that talks to a board. */
export function withBoardOptions(command: Command): Command {
  const emulate = new Option('--emulate', 'use real firmware on an emulated Uno, not a board');
  return command
    .requiredOption('--binding <file>', 'the file that maps variables to pins')
    .option('--calibration <file>', 'default: NAME.calibration.json beside the binding')
    .option('--port <path>', 'the serial port (default: the only board plugged in)')
    .addOption(emulate.conflicts('port'));
}

/** The inputs that `--set` names. */
export function heldInputs(assignments: readonly string[] = []): string[] {
  return assignments.map((text) => text.slice(0, text.lastIndexOf('=')).trim());
}

const LINGER_MS = 500;

/** johnny-five's components and a binding's own code may leave timers that never end. */
export function exitSoon(): void {
  const exit = (): void => {
    if (process.stdout.writableLength === 0) process.exit();
  };
  setInterval(exit, LINGER_MS).unref();
}

/** A suspended or aborted process would leave motors running, so Ctrl-Z and Ctrl-\ act as Ctrl-C. */
export function stopRatherThanSuspend(): void {
  for (const name of ['SIGTSTP', 'SIGQUIT'])
    process.on(name, () => process.emit('SIGINT', 'SIGINT'));
}
