// Installs the package as a user would, outside the checkout.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, charon, scratch, start } from '../support/cli.ts';

const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];
// johnny-five's unused serialport 8 takes long to compile. The install from git runs every script.
const NO_SCRIPTS = '--ignore-scripts';
const MODEL = /```ts\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs/language.md'), 'utf8'))[1];

async function succeed(cwd, program, ...args) {
  const { status, stdout, stderr } = await start(program, args, { cwd }).done;
  expect(status, `${program} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** The project's files as a fresh clone has them, so that packing rebuilds no dist in use. */
async function freshCopy() {
  const folder = scratch();
  const files = await succeed(
    ROOT,
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const file of files.split('\0').filter((name) => name && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), join(folder, file));
  }
  return folder;
}

async function expectUsable(source, ...flags) {
  const project = scratch({ 'package.json': '{ "type": "module" }', 'lift.ts': MODEL });
  await succeed(project, 'npm', ...INSTALL, ...flags, source);
  const sim = async (model) =>
    JSON.parse(await succeed(project, 'npx', 'charon', 'sim', model, '--json'));
  expect((await sim('lift.ts')).variables.trips.final).toBe(1);
  expect((await sim('node_modules/charon-ts/robots/quadruped')).modes['rf.mode']).toHaveProperty([
    'walk/up',
  ]);
  return project;
}

it('installs from npm pack, with types and no native code on import, and starts a project', async () => {
  const copy = await freshCopy();
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(copy, 'package.json'), 'utf8'));
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const [{ filename }] = JSON.parse(await succeed(copy, 'npm', 'pack', '--json'));
  const project = await expectUsable(join(copy, filename), NO_SCRIPTS);

  const strict = [
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    '--skipLibCheck',
  ];
  await succeed(project, join(ROOT, 'node_modules/.bin/tsc'), ...strict, 'lift.ts');
  const probe =
    "delete globalThis.WebAssembly; const { Agent } = await import('charon-ts'); console.log(typeof Agent);";
  expect(await succeed(project, 'node', '--no-addons', '--input-type=module', '-e', probe)).toBe(
    'function\n',
  );

  // The installed copy makes a project, which then works with no edits.
  const robot = join(scratch(), 'my robot');
  await succeed(project, 'npx', 'charon', 'init', robot);
  await succeed(robot, 'npm', ...INSTALL, NO_SCRIPTS);
  const script = (name) => succeed(robot, 'npm', 'run', name);
  await script('typecheck');
  expect(await script('test')).toContain('1 passed');
  expect(await script('sim')).toMatch(/out \d+%, back \d+%/);
  expect(await script('verify')).toContain('robot.ts: proved');
  expect(await script('emulate')).toContain('ran 5 s, 250 ticks of 0.02 s on emulated Uno');
  expect(await script('build')).toContain('a sketch for an Uno');
}, 400_000);

it('init overwrites nothing', async () => {
  const cwd = scratch({ 'robot.ts': 'mine' });
  expect(await charon(['init', '.'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('it already has robot.ts'),
  });
  expect(readdirSync(cwd)).toEqual(['robot.ts']);
});

it('installs and runs from a local git URL', async () => {
  const copy = await freshCopy();
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  await succeed(copy, 'git', 'init', '--quiet');
  await succeed(copy, 'git', 'add', '--all');
  await succeed(copy, 'git', ...identity, 'commit', '--quiet', '--message', 'Copy');
  await expectUsable(`git+file://${copy}`);
}, 300_000);
