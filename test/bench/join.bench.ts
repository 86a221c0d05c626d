// The whole tick in which a shuttle joins the middle of a convoy of 100: match, check, link, commit.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { Runner, compile } from 'charon-ts';
import { Convoy } from '../../examples/convoy/convoy.ts';
import { report } from './measure.ts';

const PERIOD_MS = 20;
const milliseconds = (work) => {
  const started = performance.now();
  work();
  return performance.now() - started;
};

let machine;
const compiling = milliseconds(
  () => (machine = compile(new Convoy(100), { period: PERIOD_MS / 1000 })),
);
// A run on the real clock rehearses before it starts. Stepping by hand does not.
const cold = process.argv.includes('cold');
if (!cold) await new Runner(machine, { clock: 'real' }).run({ duration: 0 });
const run = (ticks) => Array.from({ length: ticks }, () => machine.step());
const joins = Array.from({ length: cold ? 1 : 21 }, (_, i) => {
  run(300);
  machine.set('behind', 50);
  machine.set('joining', 1000 + i);
  const time = milliseconds(() => machine.step());
  assert.equal(machine.mode(`s${1000 + i}`), 'joining');
  run(150);
  machine.set('leaving', 1000 + i);
  return time;
});

if (cold) {
  report('the first join, stepped by hand with no rehearsal', joins[0], ' ms');
} else {
  report('building and compiling the convoy', compiling, ' ms');
  report('the first join', joins[0], ' ms', { atMost: PERIOD_MS });
  joins.sort((a, b) => a - b);
  report('the median of 21 joins', joins[10], ' ms', { atMost: PERIOD_MS });
  report('the slowest', joins[20], ' ms', { atMost: PERIOD_MS });
  spawnSync(process.execPath, [...process.execArgv, process.argv[1], 'cold'], { stdio: 'inherit' });
}
