// The whole tick in which a shuttle joins the middle of a convoy: match, check, link and commit.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { compile } from 'charon-ts';
import { Convoy } from '../../examples/convoy/convoy.ts';
import { report } from './measure.ts';

const PERIOD_MS = 20;
const JOINS = 21;
const PROCESSES = 5;
const milliseconds = (work) => {
  const started = performance.now();
  work();
  return performance.now() - started;
};
const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];
const repeated = (length, work) => Array.from({ length }, work);
const build = (size) => compile(new Convoy(size), { period: PERIOD_MS / 1000 });

/** Each call runs a convoy for a while, and then times a join. */
function joiner(size) {
  const machine = build(size);
  let id = 10_000;
  return () => {
    for (let tick = 0; tick < 300; tick++) machine.step();
    machine.set('behind', size / 2);
    machine.set('joining', ++id);
    const time = milliseconds(() => machine.step());
    assert.equal(machine.mode(`s${id}`), 'joining');
    return time;
  };
}

/** In a new process the first join meets code that has never run. */
function cold(size) {
  const args = [...process.execArgv, process.argv[1], size];
  const runs = repeated(PROCESSES, () =>
    JSON.parse(spawnSync(process.execPath, args, { stdio: [0, 'pipe', 2] }).stdout),
  );
  const typical = (figure) => median(runs.map(figure));
  report(
    `${size} shuttles in a new process: the first join`,
    typical(([first]) => first),
    ' ms',
  );
  report(`  the median of ${JOINS}`, typical(median), ' ms');
  report(
    '  the slowest',
    typical((times) => Math.max(...times)),
    ' ms',
    { atMost: PERIOD_MS },
  );
}

/** The three take turns, and the first set of rounds only warms up. */
function warm() {
  const [, rounds] = repeated(2, () => {
    const contenders = [() => milliseconds(() => build(100)), joiner(100), joiner(1000)];
    return repeated(JOINS, () => contenders.map((time) => time()));
  });
  const [compiling, small, large] = [0, 1, 2].map((i) => median(rounds.map((it) => it[i])));
  report('warm: building and compiling 100 shuttles', compiling, ' ms');
  report('  a join into 100', small, ' ms');
  report('  against the compile', (100 * small) / compiling, '%', { atMost: 5 });
  report('  a join into 1,000', large, ' ms');
  report('  against one into 100', large / small, '×', { atMost: 3 });
}

if (process.argv[2] === undefined) {
  cold(100);
  cold(1000);
  warm();
} else console.log(JSON.stringify(repeated(JOINS, joiner(Number(process.argv[2])))));
