import { createRequire } from 'node:module';
import { Command } from 'commander';
import build from './usage/build.ts';
import calibrate from './usage/calibrate.ts';
import diagram from './usage/diagram.ts';
import flash from './usage/flash.ts';
import init from './usage/init.ts';
import ports from './usage/ports.ts';
import profile from './usage/profile.ts';
import replay from './usage/replay.ts';
import run from './usage/run.ts';
import sim from './usage/sim.ts';
import telemetry from './usage/telemetry.ts';
import tune from './usage/tune.ts';
import verify from './usage/verify.ts';

/** In the order of `--help`. Each declares one command, and imports nothing heavy. */
const COMMANDS = [
  init,
  sim,
  verify,
  tune,
  run,
  build,
  flash,
  ports,
  calibrate,
  replay,
  telemetry,
  diagram,
  profile,
];

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('charon')
    .description('Simulate, verify and run robot controllers written as hybrid models.')
    .version(version)
    .showHelpAfterError('Run it with --help to see the options.')
    .exitOverride();
  for (const declare of COMMANDS) declare(program);
  return program;
}
