// Installs the package as a user would, outside the checkout.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT, start } from '../support/cli.ts';

export const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];
const MODEL = /```ts\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs/language.md'), 'utf8'))[1];

/** On a computer with no C++ compiler, which also spares compiling johnny-five's unused serialport 8. */
export async function succeed(cwd, program, ...args) {
  const env = { ...process.env, CC: 'false', CXX: 'false' };
  const { status, stdout, stderr } = await start(program, args, { cwd, env }).done;
  expect(status, `${program} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** Adds lift.ts to a project, and simulates that and a shipped robot. */
export async function expectUsable(project) {
  writeFileSync(join(project, 'lift.ts'), MODEL);
  const sim = async (model) =>
    JSON.parse(await succeed(project, 'npx', 'charon', 'sim', model, '--json'));
  expect((await sim('lift.ts')).variables.trips.final).toBe(1);
  expect((await sim('node_modules/charon-ts/robots/quadruped')).modes['rf.mode']).toHaveProperty([
    'walk/up',
  ]);
}
