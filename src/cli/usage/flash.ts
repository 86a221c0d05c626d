import { Option, type Command } from 'commander';
import { budgetOption, collect, configOption, lazily, MODEL, periodOption } from './options.ts';

export default function declare(program: Command): void {
  const firmata = new Option(
    '--firmata [board]',
    'put StandardFirmata on, in place of a model (default board: uno)',
  );
  program
    .command('flash')
    .description('prove a model, compile it and put it on a board')
    .argument('[model]', MODEL)
    .option('--binding <file>', 'the file that maps variables to pins')
    .option('--port <path>', 'the serial port (default: the only board plugged in)')
    .option('--tether', "put only the binding's drivers on, for charon run")
    .addOption(firmata.choices(['uno', 'nano', 'mega']).conflicts(['binding', 'tether']))
    .option('--calibration <file>', 'default: NAME.calibration.json beside the binding')
    .addOption(periodOption())
    .addOption(configOption())
    .option('--set <name=value>', 'hold an input at a value (repeatable)', collect)
    .option('--telemetry', 'send the state over the serial port, for charon telemetry')
    .addOption(budgetOption())
    .option('--unverified', 'go on even if the period is not proved safe')
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/flash.ts')));
}
