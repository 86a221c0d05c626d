// The real clock against setInterval, at 8 ms. SECONDS_OF_TIMING sets the length of the clock's run.
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { RealClock } from '../../dist/runtime/clock.js';
import { report } from './measure.ts';

const PERIOD_MS = 8;
const SECONDS = Number(process.env.SECONDS_OF_TIMING ?? 60);

async function withInterval(ticks) {
  const times = [];
  await new Promise((resolve) => {
    const timer = setInterval(() => {
      if (times.push(performance.now()) === ticks) resolve(clearInterval(timer));
    }, PERIOD_MS);
  });
  return times;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const periodError = (times) =>
  1000 * median(times.slice(1).map((time, i) => Math.abs(time - times[i] - PERIOD_MS)));

const peer = await withInterval(Math.min(2000, (SECONDS * 1000) / PERIOD_MS));

const clock = new RealClock(PERIOD_MS / 1000);
await clock.calibrate();
const times = [];
const offsets = [];
const cpuBefore = process.cpuUsage();
const origin = performance.now();
clock.start();
while (times.length < (SECONDS * 1000) / PERIOD_MS) {
  await clock.untilNextTick();
  times.push(performance.now());
  offsets.push(times.at(-1) - origin - PERIOD_MS * (times.length + clock.overruns));
}
const { user, system } = process.cpuUsage(cpuBefore);
const elapsed = performance.now() - origin;

const peerDrift = (peer.at(-1) - peer[0]) / (peer.length - 1) / PERIOD_MS - 1;
report('setInterval: median period error', periodError(peer), ' µs');
report('setInterval: drift in a minute', (peerDrift * 60_000) / PERIOD_MS, ' periods');
report('RealClock: median period error', periodError(times), ' µs');
report('  as a share of that of setInterval', periodError(times) / periodError(peer), '', {
  atMost: 0.1,
});
const drift = median(offsets.slice(-25)) / PERIOD_MS;
report(`RealClock: drift from its deadlines after ${SECONDS} s`, drift, ' periods', { atMost: 1 });
report('RealClock: deadlines skipped', clock.overruns);
report('RealClock: CPU', (user + system) / 10 / elapsed, '%', { atMost: 5 });

// Every wait now ends on a grid of 15.6 ms, as on Windows.
const GRAIN_MS = 15.625;
const onGrid = (ms) =>
  GRAIN_MS * Math.ceil((performance.now() + ms) / GRAIN_MS) - performance.now();
const [{ setTimeout: sleep }, { wait }] = [timers, Atomics];
timers.setTimeout = (ms) => sleep(Math.round(onGrid(ms)));
Atomics.wait = (array, index, value, ms) => wait(array, index, value, onGrid(ms));
syncBuiltinESMExports();
for (const period of [10, 20, 100]) {
  const coarse = new RealClock(period / 1000);
  await coarse.calibrate();
  const [from, used, ticks] = [performance.now(), process.cpuUsage(), 5000 / period];
  coarse.start();
  for (let tick = 0; tick < ticks; tick++) await coarse.untilNextTick();
  const [took, cpu] = [performance.now() - from, process.cpuUsage(used)];
  report(`coarse timers at ${period} ms: speed`, (ticks * period) / took, '×', { atLeast: 0.99 });
  report('  median lateness', 1e6 * coarse.lateness.quantile(0.5), ' µs');
  report('  CPU', (cpu.user + cpu.system) / 10 / took, '%');
}
