import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { charon, readCsv, scratch } from '../../support/cli.ts';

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

it('refuses a rule on hardware, before any port is opened', async () => {
  const cwd = scratch({
    'none.ts': "import { bind } from 'charon-ts/binding'; export default bind(() => []);",
  });
  const run = await charon([
    'run',
    'examples/convoy',
    '--binding',
    join(cwd, 'none.ts'),
    '--emulate',
  ]);
  expect(run).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('A binding needs a fixed structure'),
  });
});
