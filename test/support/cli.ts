import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = join(ROOT, 'dist/cli/main.js');

/** Starts a program. `done` gives its status and output; `child` is for sending signals. */
export function start(program, args, options = {}) {
  const child = spawn(program, args, { cwd: ROOT, ...options });
  const output = { stdout: '', stderr: '' };
  child.stdout?.on('data', (data) => (output.stdout += data));
  child.stderr?.on('data', (data) => (output.stderr += data));
  onTestFinished(() => void child.kill('SIGKILL'));
  const done = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  return { child, output, done };
}

/** These runs end too soon to repay most of V8's optimising. Its flags differ between versions. */
const SHORT_RUN = process.version.startsWith('v20.')
  ? ['--interrupt-budget=500000', '--min-semi-space-size=16', '--liftoff-only']
  : [];

export function startCharon(args, options) {
  return start(process.execPath, [...SHORT_RUN, MAIN, ...args], options);
}

/** Runs the built command to its end. */
export function charon(args, options) {
  return startCharon(args, options).done;
}

/** A folder outside the checkout that holds the given files until the test ends. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'charon-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A CSV file as one object a row, with numbers cast. */
export function readCsv(file) {
  return parse(readFileSync(file), { columns: true, cast: true });
}
