// What users stored with a release opens whole in every later one. A new format version adds a
// sample beside these; none is ever changed or removed.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compile, importProfile } from 'charon-ts';
import { readCalibration } from '../../src/formats/calibration.ts';
import { ROOT, charon, readCsv, scratch } from '../support/cli.ts';
import Swapping from './samples/model-3.ts';
import Sample from './samples/model.ts';

const sample = (name) => join(ROOT, 'test/promises/samples', name);

/** Steps a machine through the rest of the stored trace. */
function expectToFollowTrace(machine, trace = 'trace-1.csv') {
  const [now, ...later] = readCsv(sample(trace)).slice(machine.tick);
  expect(later.length).toBeGreaterThan(10);
  for (const row of [now, ...later]) {
    machine.set('goal', row.goal);
    if (row !== now) machine.step();
    const { time, mode, ...values } = row;
    expect([machine.time, machine.mode()]).toEqual([time, mode]);
    for (const [path, value] of Object.entries(values))
      expect(String(machine.get(path)), path).toBe(String(value));
  }
}

it.each(['trace-1.csv', 'recording-1.mcap'])('%s replays bit for bit', async (name) => {
  const { stdout } = await charon(['replay', sample('model.ts'), sample(name), '--json']);
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'identical',
    instants: 21,
    dropped: [],
    unfed: [],
  });
});

it('snapshot-1.json, from the middle of a fade, restores and goes on as the trace does', () => {
  const machine = compile(new Sample(), { period: 0.1 });
  machine.restore(JSON.parse(readFileSync(sample('snapshot-1.json'), 'utf8')));
  expect(machine.mode()).toBe('work/follow->hold');
  expectToFollowTrace(machine);
});

it.each(['trace-1-changed.csv', 'trace-2.csv'])('%s replays through a change', async (name) => {
  const { stdout } = await charon(['replay', sample('model-3.ts'), sample(name), '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ status: 'identical', instants: 21, dropped: [] });
});

it('trace-2.csv, with its second header, gives its inputs to another run', async () => {
  const args = ['--inputs', sample('trace-2.csv'), '--duration', '2', '--json'];
  const { variables } = JSON.parse((await charon(['sim', sample('model-3.ts'), ...args])).stdout);
  expect(variables.angle.final).toBe(readCsv(sample('trace-1-changed.csv')).at(-1).angle);
});

it('snapshot-1-changed.json restores into a machine that has made the same change', () => {
  const machine = compile(new Swapping(), { period: 0.1 });
  while (machine.tick < 4) machine.step();
  machine.restore(JSON.parse(readFileSync(sample('snapshot-1-changed.json'), 'utf8')));
  machine.step();
  const row = readCsv(sample('trace-1-changed.csv'))[7];
  expect([machine.get('angle'), machine.get('fast.y')]).toEqual([row.angle, row['fast.y']]);
});

it('profile-1.json behaves as its source did', () => {
  expectToFollowTrace(compile(importProfile(sample('profile-1.json')), { period: 0.1 }));
});

it('profile-2.json keeps its tables, its edges and the numbers of its seed', () => {
  const machine = compile(importProfile(sample('profile-2.json')), { period: 0.1 });
  expectToFollowTrace(machine, 'profile-2.csv');
});

it('calibration-1.json keeps every field', () => {
  expect(Object.fromEntries(readCalibration(sample('calibration-1.json')).joints)).toEqual({
    angle: { trim: 10, reverse: true, min: 700, max: 2200, slew: 3000 },
  });
});

it('calibration-2.json keeps its joints and its chips', () => {
  expect(readCalibration(sample('calibration-2.json'))).toMatchObject({
    joints: new Map([['angle', { trim: 10 }]]),
    clocks: new Map([['0x40', 26_050_000]]),
  });
});

it('build-1, the folder of an earlier build, is recognised and built over', async () => {
  const out = scratch();
  cpSync(sample('build-1'), out, { recursive: true });
  expect(
    await charon(['build', sample('model.ts'), '--target', 'cpp', '--out', out]),
  ).toMatchObject({ status: 0 });
});
