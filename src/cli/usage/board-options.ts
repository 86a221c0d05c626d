import { Option, type Command } from 'commander';

/** The options of every command that talks to a board. */
export function withBoardOptions(command: Command): Command {
  const emulate = new Option('--emulate', 'use real firmware on an emulated board');
  return command
    .requiredOption('--binding <file>', 'the file that maps variables to pins')
    .option('--calibration <file>', 'default: NAME.calibration.json beside the binding')
    .option('--port <path>', 'the serial port (default: the only board plugged in)')
    .addOption(emulate.conflicts('port'));
}
