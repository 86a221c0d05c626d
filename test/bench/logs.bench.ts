// Reading long files, from a new process each: a replay against the run that wrote its trace, and
// the memory that a log for --inputs takes against one a quarter as long.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { report } from './measure.ts';

const cwd = fileURLToPath(new URL('../..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'charon-bench-'));
const USAGE = `data:text/javascript,process.on('exit',()=>console.log(JSON.stringify(process.resourceUsage())))`;

/** The least of three runs: seconds of processor time, and peak megabytes. */
function cost(...args) {
  const runs = [1, 2, 3].map(() => {
    const command = ['--import', USAGE, 'dist/cli/main.js', ...args];
    const { status, stdout, stderr } = spawnSync(process.execPath, command, { cwd });
    assert.equal(status, 0, String(stderr));
    return JSON.parse(String(stdout).trim().split('\n').at(-1));
  });
  return {
    seconds: Math.min(...runs.map((it) => it.userCPUTime + it.systemCPUTime)) / 1e6,
    megabytes: Math.min(...runs.map((it) => it.maxRSS)) / 1e3,
  };
}

try {
  for (const [model, duration] of [
    ['robots/quadruped', '1000'],
    ['examples/thermostat', '100000'],
  ]) {
    const trace = join(folder, 'trace.csv');
    const sim = cost('sim', model, '--duration', duration, '--out', trace);
    const replay = cost('replay', model, trace);
    report(
      `sim --out of ${model}, ${Math.round(statSync(trace).size / 1e6)} MB`,
      sim.seconds,
      ' s',
    );
    report('  replay against that', replay.seconds / sim.seconds, '×', { atMost: 3 });
  }

  const model = join(folder, 'model.ts');
  writeFileSync(
    model,
    `import { Agent } from 'charon-ts';
    export default class extends Agent { speed = this.input('speed', 0); stop = this.input('stop', false); }`,
  );
  const [short, long] = [2, 8].map((millions) => {
    const log = join(folder, `${millions}.csv`);
    writeFileSync(log, 'millis,speed,stop\n');
    for (let block = 0; block < 100 * millions; block++) {
      const row = (_, i) => `${20 * (1e4 * block + i)},${(i / 1e4).toFixed(4)},${i % 2}\n`;
      appendFileSync(log, Array.from({ length: 1e4 }, row).join(''));
    }
    const { seconds, megabytes } = cost(
      'sim',
      model,
      '--inputs',
      log,
      '--duration',
      `${2e4 * millions}`,
    );
    const size = Math.round(statSync(log).size / 1e6);
    report(`sim --inputs with a log of ${size} MB`, seconds, ' s');
    report('  peak memory', megabytes, ' MB');
    return megabytes;
  });
  report('memory for the long log against the short', long / short, '×', { atMost: 1.25 });
} finally {
  rmSync(folder, { recursive: true });
}
