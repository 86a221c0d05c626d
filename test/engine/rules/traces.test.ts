import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compile } from 'charon-ts';
import { Convoy } from '../../../examples/convoy/convoy.ts';
import { ENGINE } from '../../../src/engine/machine.ts';
import { CsvTrace } from '../../../src/formats/csv-trace.ts';
import { McapTrace } from '../../../src/formats/mcap-trace.ts';
import { readRecording } from '../../../src/formats/recording.ts';
import { charon, readCsv, scratch } from '../../support/cli.ts';
import { agent, history, leaves } from '../../support/models.ts';

it('traces and replays agents that come and go', async () => {
  const trace = join(scratch(), 'convoy.csv');
  const { stdout } = await charon([
    'sim',
    'examples/convoy',
    '--duration',
    '30',
    '--out',
    trace,
    '--json',
  ]);
  const changes = JSON.parse(stdout).changes.filter(({ outcome }) => outcome === 'committed');
  // The reader refuses rows that are not as wide as the header.
  const rows = readCsv(trace);
  expect(rows).toHaveLength(1501);
  expect(changes.flatMap(({ removed }) => removed)).not.toEqual([]);
  for (const { tick, added, removed } of changes) {
    const presence = (name) => [tick - 1, tick].map((at) => rows[at][`${name}.position`] !== '');
    for (const name of added) expect(presence(name)).toEqual([false, true]);
    for (const name of removed) expect(presence(name)).toEqual([true, false]);
  }

  const replay = async () =>
    JSON.parse((await charon(['replay', 'examples/convoy', trace, '--json'])).stdout);
  expect(await replay()).toMatchObject({ status: 'identical', instants: 1501, dropped: [] });

  const { tick, added } = changes[0];
  const lines = readFileSync(trace, 'utf8').split('\n');
  const column = lines[0].split(',').indexOf(`${added[0]}.position`);
  lines[tick] = lines[tick].split(',').with(column, '5').join(',');
  writeFileSync(trace, lines.join('\n'));
  expect((await replay()).divergence).toMatchObject({
    tick: tick - 1,
    differences: [{ name: `${added[0]}.position`, recorded: '5', replayed: '' }],
  });
});

it('names every column of a trace that is never closed, at any flush', () => {
  const file = join(scratch(), 'killed.csv');
  const machine = compile(new Convoy(2), { period: 0.02 });
  const trace = new CsvTrace(file, machine[ENGINE]);
  const positions = [];
  const run = (ticks, joiner) => {
    if (joiner) machine.set('joining', joiner);
    for (let i = 0; i < ticks; i++) {
      machine.step();
      trace.write();
      positions.push(joiner ? machine.get(`s${joiner}.position`) : undefined);
    }
    trace.flush();
  };
  const lastRow = () => {
    const { names, cells } = [...readRecording(file)].at(-1);
    expect(cells).toHaveLength(names.length);
    return Object.fromEntries(names.map((name, i) => [name, Number(cells[i])]));
  };
  const headers = () => readFileSync(file, 'utf8').match(/^time,/gm).length;

  run(5);
  run(1, 7);
  expect(readCsv(file).at(-1)['s7.position']).toBe(positions.at(-1));

  // A long file takes several flushes to rewrite. Until then it has a second header.
  run(2000);
  run(1, 8);
  expect([headers(), lastRow()['s8.position']]).toEqual([2, positions.at(-1)]);
  for (let flushes = 0; flushes < 20; flushes++) run(1, 8);
  expect(
    readCsv(file)
      .slice(-21)
      .map((row) => row['s8.position']),
  ).toEqual(positions.slice(-21));
  expect(readCsv(file)).toHaveLength(positions.length);
  trace.close();
});

it('gives an MCAP field a new schema when its namesake has another type', async () => {
  const holding = (value) => agent((self) => void self.output('y', value));
  const model = agent((self) => {
    const [old, go] = [self.agent('part', holding(0.5)), self.signal('go')];
    const [top, before, after] = leaves(self, 'before', 'after');
    top.transition(before, after, { after: 1, raise: go });
    self.rule('swap', {
      on: go,
      change: (_, change) => (change.remove(old), change.add('part', holding(true))),
    });
  });
  const [file, machine] = [join(scratch(), 'run.mcap'), compile(model, { period: 1 })];
  const trace = await McapTrace.open(file, machine[ENGINE], 10);
  history(machine, 1, () => trace.write());
  await trace.close();
  expect(readFileSync(file, 'latin1')).toContain('"part.y":{"type":"boolean"}');
});

it('refuses a rule in a twin', async () => {
  const binding = ['--binding', 'examples/swap/binding.ts'];
  expect(
    await charon(['run', 'examples/swap', ...binding, '--emulate', '--on-board']),
  ).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('A twin needs a fixed structure, but the rule "swap"'),
  });
});
