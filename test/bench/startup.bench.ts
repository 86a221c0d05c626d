// Whole commands, from a new process each, and the size of an installation.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { race, report } from './measure.ts';

const cwd = fileURLToPath(new URL('../..', import.meta.url));
const node =
  (...args) =>
  () =>
    assert.equal(spawnSync(process.execPath, args, { cwd }).status, 0);
const times = race(
  {
    bare: node('-e', ''),
    help: node('dist/cli/main.js', '--help'),
    sim: node('dist/cli/main.js', 'sim', 'robots/quadruped'),
  },
  { units: 1e6 },
);
report('bare node', times.bare, ' ms');
report('charon --help', times.help, ' ms');
report('  against bare node', times.help / times.bare, '×', { atMost: 2 });
report('charon sim robots/quadruped', times.sim, ' ms', { atMost: 1000 });

/** Nested packages are in the lock file in their own right. */
function bytesIn(path) {
  const stats = lstatSync(path);
  if (!stats.isDirectory()) return stats.size;
  const names = readdirSync(path).filter((name) => name !== 'node_modules');
  return names.reduce((sum, name) => sum + bytesIn(join(path, name)), 0);
}
const megabytes = (paths) => paths.reduce((sum, path) => sum + bytesIn(path), 0) / 1e6;
const own = megabytes(
  ['dist', 'robots', 'bindings', 'examples', 'docs'].map((name) => join(cwd, name)),
);
const { packages } = JSON.parse(readFileSync(join(cwd, 'package-lock.json'), 'utf8'));
const needed = Object.keys(packages).filter((path) => path !== '' && !packages[path].dev);
report('the package itself', own, ' MB');
report(
  'installed with its dependencies',
  own + megabytes(needed.map((path) => join(cwd, path)).filter(existsSync)),
  ' MB',
);
