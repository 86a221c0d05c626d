import { Option, type Command } from 'commander';
import {
  budgetOption,
  configOption,
  lazily,
  MODEL,
  nonNegative,
  periodOption,
  positive,
} from './options.ts';
import { reportOption } from './view-options.ts';

export default function declare(program: Command): void {
  const precision = new Option('--precision <name>', "the controller's floating-point numbers");
  program
    .command('verify')
    .description('prove that a model is safe at its period')
    .argument('<model>', MODEL)
    .addOption(periodOption())
    .addOption(configOption())
    .option(
      '--lookahead <periods>',
      'how long invariants must outlast guards (default: 2)',
      positive,
    )
    .option('--binding <file>', "add a binding's delay, and prove its servos' travel")
    .option('--calibration <file>', "default: NAME.calibration.json beside the binding's NAME.ts")
    .option('--environment', "assume that the world behaves as the model's environment")
    .option('--horizon <seconds>', 'prove for this long only (default: for all time)', nonNegative)
    .addOption(precision.choices(['double', 'single']))
    .addOption(budgetOption())
    .addOption(reportOption())
    .option('--json', 'print the result as one JSON object')
    .action(lazily(() => import('../commands/verify.ts')));
}
