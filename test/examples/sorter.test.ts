import { lastValueFrom, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { Runner, compile } from 'charon-ts';
import Sorter, { environment, period } from '../../examples/sorter/index.ts';
import { Plant } from '../../examples/sorter/plant.ts';

const STATIONS = Array.from({ length: 12 }, (_, i) => i + 1);
const bins = (machine) => STATIONS.map((n) => machine.get(`environment.bin${n}`));
const modes = (machine) => STATIONS.map((n) => machine.mode(`station${n}`));

function start(world = environment, inputs = {}) {
  const sorter = new Sorter();
  return compile(sorter, { period, environment: world(sorter), inputs });
}

async function switches(machine, duration) {
  const runner = new Runner(machine);
  const all = lastValueFrom(runner.transitions.pipe(toArray()));
  await runner.run({ duration });
  return all;
}

it('fills the bins in turn, skips the full ones and misses no workpiece', () => {
  const machine = start();
  const order = [];
  while (order.length < 16 && machine.time < 60) {
    const before = bins(machine);
    machine.step();
    order.push(...STATIONS.filter((n) => machine.get(`environment.bin${n}`) > before[n - 1]));
    expect(STATIONS.filter((n) => machine.get(`station${n}.holding`))).toHaveLength(1);
  }
  expect(order).toEqual([...STATIONS, 2, 5, 8, 5]);
  expect(machine.get('environment.passed')).toBe(0);
});

it('refuses only the last station to fill, names the ring, and lets the rest go by', async () => {
  const machine = start();
  const refused = (await switches(machine, 60)).filter(({ loop }) => loop !== undefined);
  expect(refused).toMatchObject([{ agent: 'station5', to: 'relay' }]);
  for (const n of STATIONS) expect(refused[0].loop).toContain(`station${n}.tokenOut`);
  expect(modes(machine)).toEqual(STATIONS.map((n) => (n === 5 ? 'relay' : 'bypass')));
  expect(bins(machine)).toEqual([1, 2, 1, 1, 3, 1, 1, 2, 1, 1, 1, 1]);
  expect(machine.get('environment.passed')).toBeGreaterThan(0);
});

it('refuses one of twelve stations that are all full at the start', () => {
  const machine = start((sorter) => new Plant(sorter, Array(12).fill(0)));
  expect(modes(machine).toSorted()).toEqual([...Array(11).fill('bypass'), 'relay']);
});

it('keeps the token alive, so a bin that is emptied is served again', async () => {
  const machine = start((sorter) => new Plant(sorter, Array(12).fill(0)), {
    'station9.full': true,
  });
  await switches(machine, 3);
  machine.set('station9.full', false);
  await switches(machine, 10);
  expect(machine.get('environment.bin9')).toBeGreaterThan(1);
  expect(bins(machine).filter((count) => count > 0)).toHaveLength(1);
});
