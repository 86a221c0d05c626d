import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { tune } from '../../../src/runs/tune/tune.ts';
import { charon, scratch, startCharon } from '../../support/cli.ts';

/** Ends with miss = |gain - wind| + |teeth - 3|, and breaks its property above a gain of 4. */
const MODEL = `import { Agent, expr } from 'charon-ts';
export default class extends Agent {
  constructor() {
    super();
    const gain = this.input('gain', 0, { range: [-10, 10] });
    const [wind, teeth] = [this.input('wind', 2), this.input('teeth', 3, { integer: true })];
    this.input('on', true);
    this.define(this.output('miss', 0), expr\`abs(\${gain} - \${wind}) + abs(\${teeth} - 3)\`);
    this.always('gentle', expr\`\${gain} <= 4\`);
    if (process.argv.includes('--json')) console.log('made');
  }
}`;
const files = () =>
  scratch({ 'model.ts': MODEL, 'calm.csv': 'time,wind\n0,1\n', 'gale.csv': 'time,wind\n0,2.5\n' });

async function tuned(...args) {
  const { status, stdout } = await charon(
    ['tune', 'model.ts', '--duration', '0.1', '--json', ...args],
    { cwd: files() },
  );
  return { status, ...JSON.parse(stdout) };
}

it('finds the best of the worst case, whatever the number of cores', async () => {
  const args = ['--vary', 'gain=-5:5', '--vary', 'teeth=0:9', '--minimize', 'miss', '--seed', '7'];
  const cases = ['--inputs', 'calm.csv', '--inputs', 'gale.csv'];
  const [one, three] = await Promise.all(
    ['1', '3'].map((jobs) => tuned(...args, ...cases, '--jobs', jobs)),
  );
  expect(one).toMatchObject({
    status: 0,
    cases: 2,
    tried: 180,
    startValue: 2.5,
    best: { teeth: 3 },
  });
  expect(one.best.gain).toBeCloseTo(1.75, 2);
  expect(three).toEqual(one);
});

it('rejects a run that breaks a property, and says so if all do', async () => {
  const { best, rejected, rejection } = await tuned('--vary', 'gain=2:9', '--maximize', 'miss');
  expect(best.gain).toBeGreaterThan(3.95);
  expect(best.gain).toBeLessThanOrEqual(4);
  expect(rejected).toBeGreaterThan(0);
  expect(rejection).toContain('"gentle" is broken');
  const hopeless = await tuned('--vary', 'gain=5:9', '--maximize', 'miss', '--tries', '5');
  expect(hopeless).toMatchObject({ status: 1, best: null, rejected: 5 });
});

it('keeps the best so far on Ctrl-C', async () => {
  const args = [
    'tune',
    'model.ts',
    '--vary',
    'gain=0:4',
    '--minimize',
    'miss',
    '--tries',
    '9999999',
  ];
  const { child, output, done } = startCharon([...args, '--jobs', '1'], { cwd: files() });
  await vi.waitFor(() => expect(output.stderr).toMatch(/\d+ of 9999999 tried, best miss/), 60_000);
  child.kill('SIGINT');
  const { status, stdout } = await done;
  expect(status).toBe(130);
  expect(stdout).toMatch(/interrupted, \d+ candidates tried[^]*--set gain=[\d.]+/);
});

it('searches a figure of the physics', async () => {
  const args = [
    '--physics',
    '--vary',
    'turn=-1:1',
    '--minimize',
    'turnedDegrees',
    '--duration',
    '1.5',
  ];
  const { stdout } = await charon(['tune', 'robots/bittle', ...args, '--tries', '13', '--json']);
  const { best, value } = JSON.parse(stdout);
  expect(best.turn).toBeLessThan(-0.4);
  expect(value).toBeLessThan(-20);
});

it.each([
  [{ minimize: 'miss' }, 'such as --vary gain=0:5'],
  [{ vary: ['gain=0:1'] }, 'Give one of --minimize'],
  [{ vary: ['gain=1:0'], minimize: 'miss' }, '--vary gain=1:0: Write it as INPUT=MIN:MAX'],
  [{ vary: ['gain=0:11'], minimize: 'miss' }, 'Keep within -10:10'],
  [{ vary: ['gian=0:1'], minimize: 'miss' }, 'Did you mean gain'],
  [{ vary: ['miss=0:1'], minimize: 'miss' }, 'miss is written by'],
  [{ vary: ['on=0:1'], minimize: 'miss' }, 'on is a boolean'],
  [{ vary: ['gain=0:1'], set: ['gain=1'], minimize: 'miss' }, 'given by another option'],
  [{ vary: ['gain=0:1'], minimize: 'distance' }, 'A figure of the physics needs --physics'],
  [{ vary: ['gain=0:1'], minimize: 'miss', inputs: ['none.csv'] }, 'none.csv'],
])('refuses %j', async (options, message) => {
  const hooks = { signal: new AbortController().signal, log() {}, onProgress() {} };
  await expect(tune(join(files(), 'model.ts'), options, hooks)).rejects.toThrow(message);
});
