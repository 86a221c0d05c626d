import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const changedAt = (...path) =>
  statSync(join(ROOT, ...path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** The tests run the build, so one that is older than src is made again. */
function build() {
  const builtAt = changedAt('dist/viewer/assets/main.js');
  const sources = readdirSync(join(ROOT, 'src'), { recursive: true });
  if (sources.every((name) => changedAt('src', name) <= builtAt)) return;
  const { status } = spawnSync('npm run -s build', { cwd: ROOT, shell: true, stdio: 'inherit' });
  if (status !== 0) throw new Error('The build failed.');
}

export default function setup(project) {
  build();
  const folder = mkdtempSync(join(tmpdir(), 'charon-tests-'));
  project.provide('sharedFolder', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
