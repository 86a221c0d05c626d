import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'vitest';
import { ROOT, scratch } from '../support/cli.ts';
import { expectUsable, INSTALL, succeed } from './installing.ts';

/** The project's files as a fresh clone has them. */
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

it('installs and runs from a local git URL', async () => {
  const copy = await freshCopy();
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  await succeed(copy, 'git', 'init', '--quiet');
  await succeed(copy, 'git', 'add', '--all');
  await succeed(copy, 'git', ...identity, 'commit', '--quiet', '--message', 'Copy');
  const project = scratch({ 'package.json': '{ "type": "module" }' });
  await succeed(project, 'npm', ...INSTALL, `git+file://${copy}`);
  await expectUsable(project);
}, 300_000);
