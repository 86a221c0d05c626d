import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MAIN, ROOT, charon, scratch } from '../support/cli.ts';
import { expectUsable, INSTALL, succeed } from './installing.ts';

it('starts a project that installs it from npm pack, with types and no native code on import', async () => {
  const robot = join(scratch(), 'my robot');
  await succeed(ROOT, process.execPath, MAIN, 'init', robot);
  // The install from git runs every script.
  await succeed(robot, 'npm', ...INSTALL, '--ignore-scripts');
  const script = (...args) => succeed(robot, 'npm', 'run', ...args);
  await script('typecheck');
  expect(await script('test')).toContain('1 passed');
  expect(await script('sim')).toMatch(/out \d+%, back \d+%/);
  expect(await script('verify')).toContain('robot.ts: proved');
  expect(await script('emulate', '--', '--duration', '0.2')).toContain(
    'ran 0.2 s, 10 ticks of 0.02 s on emulated Uno',
  );
  expect(await script('build')).toContain('a sketch for an Uno');

  await expectUsable(robot);
  const strict =
    '--ignoreConfig --noEmit --strict --module nodenext --target es2022 --skipLibCheck';
  await succeed(robot, join(ROOT, 'node_modules/.bin/tsc'), ...strict.split(' '), 'lift.ts');
  const probe =
    "delete globalThis.WebAssembly; const { Agent } = await import('charon-ts'); console.log(typeof Agent);";
  expect(await succeed(robot, 'node', '--no-addons', '--input-type=module', '-e', probe)).toBe(
    'function\n',
  );

  // The installed copy makes the same project again, with the same files in its package.
  const again = join(scratch(), 'my robot');
  await succeed(robot, 'npx', 'charon', 'init', again);
  const made = readdirSync(again, { recursive: true });
  const manifestOf = (folder) => readFileSync(join(folder, 'package.json'), 'utf8');
  expect(manifestOf(again)).toBe(manifestOf(robot));
  expect(made.filter((name) => !existsSync(join(robot, name)))).toEqual([]);
  const tarball = made.find((name) => name.endsWith('.tgz'));
  const packedIn = async (folder) =>
    (await succeed(folder, 'tar', '-tf', tarball)).split('\n').sort();
  expect(await packedIn(again)).toEqual(await packedIn(robot));
}, 400_000);

it('init overwrites nothing', async () => {
  const cwd = scratch({ 'robot.ts': 'mine' });
  expect(await charon(['init', '.'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('it already has robot.ts'),
  });
  expect(readdirSync(cwd)).toEqual(['robot.ts']);
});
