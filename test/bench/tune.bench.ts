// charon tune against random search, and on one core against two.
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Agent, compile, expr } from 'charon-ts';
import { PID } from 'charon-ts/blocks';
import { Random } from '../../dist/random.js';
import { search } from '../../dist/runs/tune/search.js';
import { report } from './measure.ts';

const RANGES = { kp: 20, ki: 20, kd: 2, feedForward: 1 };
const RANDOM_TRIES = 3000;
const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9];

/** A saturating motor that lifts a load to 1. The cost weighs late errors most, and effort a little. */
function servo() {
  const root = new Agent();
  const gains = Object.fromEntries(Object.keys(RANGES).map((name) => [name, root.input(name, 0)]));
  const pid = root.agent('pid', new PID({ ...gains, filterTime: 0.02, min: -2, max: 2 }));
  const [clock, angle, speed, current, cost] = ['clock', 'angle', 'speed', 'current', 'cost'].map(
    (name) => root.output(name, 0),
  );
  root.connect(1, pid.setpoint);
  root.connect(angle, pid.measured);
  root.diff(clock, 1);
  root.diff(current, expr`(${pid.out} - ${current}) / 0.05`);
  root.diff(speed, expr`20 * (${current} - 0.4) - 3 * ${speed}`);
  root.diff(angle, speed);
  root.diff(cost, expr`${clock} * abs(1 - ${angle}) + 0.002 * ${pid.out} ** 2`);
  return root;
}

const model = servo();
function costOf(point) {
  const inputs = Object.fromEntries(
    Object.entries(RANGES).map(([name, most], i) => [name, most * point[i]]),
  );
  const machine = compile(model, { period: 0.01, inputs });
  while (machine.tick < 300) machine.step();
  return machine.get('cost');
}

const shares = [];
for (const seed of SEEDS) {
  const random = new Random(seed);
  const draws = Array.from({ length: RANDOM_TRIES }, () =>
    Object.keys(RANGES).map(() => random.next()),
  );
  const goal = Math.min(...draws.map(costOf));
  const reached = new AbortController();
  let tries = 0;
  await search(
    { start: [0.5, 0.5, 0.5, 0.5], points: RANDOM_TRIES, seed, signal: reached.signal },
    async (point) => {
      const cost = costOf(point);
      if (!reached.signal.aborted) tries++;
      if (cost <= goal) reached.abort();
      return { cost };
    },
  );
  shares.push(tries / RANDOM_TRIES);
}
shares.sort((a, b) => a - b);
report(
  `runs to match ${RANDOM_TRIES} random ones, median of ${SEEDS.length} seeds`,
  shares[SEEDS.length >> 1],
  '×',
  { atMost: 0.2 },
);
report('the worst seed', shares.at(-1), '×');

const root = fileURLToPath(new URL('../..', import.meta.url));
const TRIES = 241;
const ARGS =
  `dist/cli/main.js tune robots/bittle/tuning.ts --physics --duration 18 --minimize cost --tries ${TRIES}
  --vary dog.frequency=3:5 --vary dog.duty=0.4:0.6 --vary dog.skid=0:1 --jobs`.split(/\s+/);

/** Runs one search for each number of jobs, all at once. */
async function seconds(...jobs) {
  const started = performance.now();
  await Promise.all(
    jobs.map((count) => promisify(execFile)(process.execPath, [...ARGS, count], { cwd: root })),
  );
  return (performance.now() - started) / 1000;
}
const [one, two, apart] = [await seconds('1'), await seconds('2'), await seconds('1', '1')];
report(`${TRIES} runs of the Bittle's course on one core`, one, ' s');
report('two cores against one, start-up included', one / two, '×', { atLeast: 1.7 });
report('what two cores give two separate searches', (2 * one) / apart, '×');
