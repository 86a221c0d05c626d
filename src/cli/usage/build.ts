import { Option, type Command } from 'commander';
import { budgetOption, collect, configOption, lazily, MODEL, periodOption } from './options.ts';

export default function declare(program: Command): void {
  const target = new Option('--target <name>', 'default: arduino with --binding, else cpp');
  program
    .command('build')
    .description('generate C++, or an Arduino sketch that runs with no host')
    .argument('<model>', MODEL)
    .addOption(target.choices(['cpp', 'arduino']))
    .option('--out <folder>', 'where to write it (default: build/NAME-TARGET)')
    .addOption(periodOption())
    .addOption(configOption())
    .option('--binding <file>', 'arduino: the file that maps variables to pins')
    .option('--calibration <file>', 'arduino: default NAME.calibration.json beside the binding')
    .option('--set <name=value>', 'arduino: hold an input at a value (repeatable)', collect)
    .option('--telemetry', 'arduino: send the state over the serial port, for charon telemetry')
    .option('--tether', "arduino: only the binding's drivers, for charon run")
    .option('--compile', 'arduino: compile it, and refuse it if it does not fit')
    .addOption(budgetOption("a sketch's proof"))
    .option('--unverified', 'arduino: build even if the period is not proved safe')
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/build.ts')));
}
