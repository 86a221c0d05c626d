import fc from 'fast-check';
import { lastValueFrom, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { Runner, compile } from 'charon-ts';
import Convoy, { environment as Line, period } from '../../examples/convoy/index.ts';

async function run(machine, duration) {
  const runner = new Runner(machine);
  const [samples, changes] = [runner.samples, runner.changes].map((stream) =>
    lastValueFrom(stream.pipe(toArray())),
  );
  await runner.run({ duration });
  return { samples: await samples, changes: await changes };
}

function request(machine, values, duration) {
  for (const [name, value] of Object.entries(values)) machine.set(name, value);
  return run(machine, duration);
}

/** The shuttles on the line, front first, by their true positions and not by their wiring. */
const onLine = ({ values, modes }) =>
  Object.keys(modes)
    .filter((name) => modes[name] === 'running')
    .toSorted((a, b) => values[`${b}.position`] - values[`${a}.position`]);

function leastClearance(samples, lengthOf) {
  const gaps = samples.flatMap((sample) => {
    const names = onLine(sample);
    const nose = (i) => sample.values[`${names[i]}.position`];
    return names.slice(1).map((_, i) => nose(i) - lengthOf(names[i]) - nose(i + 1));
  });
  return gaps.reduce((least, gap) => Math.min(least, gap), Infinity);
}

it('takes shuttles in at the front, middle and end, and lets two go, with no collision', async () => {
  const convoy = new Convoy();
  const machine = compile(convoy, { period, environment: new Line(convoy) });
  const { samples, changes } = await run(machine, 10);
  expect(changes.map((c) => [c.rule, c.outcome, ...c.added, ...c.removed].join(' '))).toEqual([
    'join committed s4',
    'join committed s5',
    'join committed s6',
    'join rolled back',
    'leave committed s2',
    'leave committed s4',
  ]);
  expect(onLine(samples[Math.round(4.9 / period)])).toEqual(['s4', 's1', 's2', 's3', 's6']);
  expect(onLine(samples.at(-1))).toEqual(['s1', 's5', 's3', 's6']);
  const clearance = leastClearance(samples, (name) => (['s3', 's5'].includes(name) ? 6 : 3.5));
  expect(clearance).toBeGreaterThan(0.5);
});

it('rolls back a join that would close a loop, and drives on as if nobody had asked', async () => {
  const [asked, quiet] = [0, 1].map(() => compile(new Convoy(), { period }));
  const { samples, changes } = await request(asked, { joining: 9, kind: 2, behind: 1 }, 2);
  expect(changes).toMatchObject([
    { outcome: 'rolled back', reason: expect.stringMatching(/algebraic loop[^]*s9.convoySpeed/) },
  ]);
  expect(asked.get('joined')).toBe(-1);
  const places = ({ values }) => Object.entries(values).filter(([name]) => /^s\d/.test(name));
  expect(samples.map(places)).toEqual((await run(quiet, 2)).samples.map(places));
});

it('takes in a type that was loaded after the start, and gives it its own room', async () => {
  const convoy = new Convoy(2);
  const machine = compile(convoy, { period });
  const early = await request(machine, { joining: 8, kind: 3, behind: 1 }, 1);
  expect(early.changes[0].reason).toContain('There is no shuttle of kind 3');
  convoy.kinds.push((await import('./railbus.ts')).default);
  const { samples } = await request(machine, { joining: 9 }, 10);
  expect(onLine(samples.at(-1))).toEqual(['s1', 's9', 's2']);
  expect(machine.get('s9.position') - machine.get('s2.position')).toBeCloseTo(12 + 1.5, 0);
  expect(leastClearance(samples, (name) => (name === 's9' ? 12 : 3.5))).toBeGreaterThan(0.5);
});

it('has no collision when told to stop from full speed', async () => {
  const machine = compile(new Convoy(), { period });
  await request(machine, { speed: 20 }, 6);
  const { samples } = await request(machine, { speed: 0 }, 12);
  expect(machine.get('s3.speed')).toBeCloseTo(0, 1);
  expect(leastClearance(samples, () => 3.5)).toBeGreaterThan(1);
});

it('takes a shuttle into the middle of a hundred', async () => {
  const machine = compile(new Convoy(100), { period });
  const { samples } = await request(machine, { joining: 101, behind: 50 }, 2);
  expect(onLine(samples.at(-1)).slice(49, 52)).toEqual(['s50', 's101', 's51']);
});

it('has no collision under random requests half a second or more apart', async () => {
  const step = fc.record({
    action: fc.constantFrom('passenger', 'freight', 'leave'),
    pick: fc.nat(),
    wait: fc.constantFrom(0.5, 1, 2),
  });
  const property = fc.asyncProperty(fc.array(step, { minLength: 4 }), async (steps) => {
    const machine = compile(new Convoy(), { period });
    const lengths = { s1: 3.5, s2: 3.5, s3: 6 };
    let { samples } = await run(machine, 0);
    for (const [i, { action, pick, wait }] of steps.entries()) {
      const ids = [0, ...onLine(samples.at(-1)).map((name) => Number(name.slice(1)))];
      const [id, kind] = [ids[pick % ids.length], Number(action === 'freight')];
      lengths[`s${10 + i}`] = [3.5, 6][kind];
      const order = action === 'leave' ? { leaving: id } : { joining: 10 + i, kind, behind: id };
      const result = await request(machine, order, wait);
      ({ samples } = result);
      expect(result.changes.filter(({ outcome }) => outcome !== 'committed')).toEqual([]);
      expect(leastClearance(samples, (name) => lengths[name])).toBeGreaterThan(0);
    }
  });
  await fc.assert(property, { seed: 6, numRuns: 8 });
});
