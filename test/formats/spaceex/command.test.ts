import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openSimulation } from '../../../src/runs/simulation.ts';
import { verifyFile } from '../../../src/runs/verification.ts';
import { charon, readCsv, scratch } from '../../support/cli.ts';
import { bind, component, location, model } from './support.ts';

const FILES = {
  'ramp.xml': model(
    component('ramp', 'x, const k', location('on', "x' == k")),
    component('top', 'level', bind('ramp', 'r', { x: 'level', k: 2 })),
  ),
  'ramp.cfg': 'initially = "0 <= level <= 2"\ntime-horizon = 1\nsampling-time = 0.5',
  'other.cfg': 'initially = "level == 0"\nforbidden = "level >= 3"',
};

it("takes its period, duration and start from the configuration, and keeps the system's names", async () => {
  const cwd = scratch(FILES);
  const { status, stdout } = await charon(['sim', 'ramp.xml', '--out', 'o.csv'], { cwd });
  expect(status).toBe(0);
  expect(stdout).toContain('urgent, sampled controller');
  expect(readCsv(join(cwd, 'o.csv'))).toEqual(
    [0, 0.5, 1].map((time) => ({ time, level: 1 + 2 * time })),
  );
});

it('verifies from the whole initial set, and says what the verdict is about', async () => {
  const cfg = (start) =>
    `initially = "${start}"\nforbidden = "level >= 3.5"\ntime-horizon = 1\nsampling-time = 0.5`;
  const cwd = scratch({
    ...FILES,
    'centre.cfg': cfg('level == 1'),
    'box.cfg': cfg('0 <= level <= 2'),
  });
  const verify = (config) => charon(['verify', 'ramp.xml', '--config', config], { cwd });
  const note = expect.stringContaining('urgent, sampled controller');
  expect(await verify('centre.cfg')).toMatchObject({ status: 0, stdout: note });
  expect(await verify('box.cfg')).toMatchObject({ status: 1, stdout: note });
});

it('reads another configuration, and watches forbidden', async () => {
  const args = ['sim', 'ramp.xml', '--config', 'other.cfg', '--period', '0.25', '--json'];
  const { status, stdout } = await charon(args, { cwd: scratch(FILES) });
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    fault: { kind: 'property', time: 1.5 },
    note: expect.stringContaining('urgent'),
  });
});

it('never runs no tick', async () => {
  const cfg =
    'initially = level == 0\nforbidden = level >= 0.4\nsampling-time = 1\ntime-horizon = 0.5';
  const file = join(scratch({ ...FILES, 'ramp.cfg': cfg }), 'ramp.xml');
  const options = { method: 'euler', log: () => {} };
  const { failure } = await (
    await openSimulation(file, options)
  ).start(new AbortController().signal);
  expect(failure.fault.time).toBeCloseTo(0.2, 9);
  await expect(openSimulation(file, { ...options, period: 1 })).rejects.toThrow(
    'no tick of 1 s fits in 0.5 s',
  );
  await expect(verifyFile(file, { horizon: 0.001 })).rejects.toThrow('no tick of 0.005 s fits');
});

it('offers the configurations that it finds when the default is missing', async () => {
  const cwd = scratch({ 'ramp.xml': FILES['ramp.xml'], 'other.cfg': '' });
  const { status, stderr } = await charon(['sim', 'ramp.xml'], { cwd });
  expect(status).toBe(2);
  expect(stderr).toMatch(/no ramp.cfg beside it[^]*--config FILE; the folder has other.cfg/);
});

it('does not write a trace over the configuration', async () => {
  const cwd = scratch(FILES);
  const { status } = await charon(['sim', 'ramp.xml', '--out', 'ramp.cfg'], { cwd });
  expect([status, readFileSync(join(cwd, 'ramp.cfg'), 'utf8')]).toEqual([2, FILES['ramp.cfg']]);
});

it('refuses --config for a model that has none', async () => {
  const { status, stderr } = await charon(['sim', 'examples/thermostat', '--config', 'x.cfg']);
  expect([status, stderr]).toEqual([
    2,
    expect.stringContaining('--config is for a SpaceEx .xml model'),
  ]);
});
