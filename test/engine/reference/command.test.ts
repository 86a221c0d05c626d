import { join } from 'node:path';
import { expect, it } from 'vitest';
import { charon, readCsv, scratch } from '../../support/cli.ts';

const source = (body) => `
import { Agent, Mode, expr } from 'charon-ts';
const agent = new Agent();
const [x, top] = [agent.output('x', 1), new Mode()];
const [a, b, c] = ['a', 'b', 'c'].map((name) => top.submode(name, new Mode()));
top.transition(top.entry, a);
${body}
for (const unused of [b, c]) top.transition(top.entry, unused);
agent.behavior(top);
export default agent;
export const period = 0.25;`;

const DECAY =
  'a.diff(x, expr`-${agent.input("k", 1)} * ${x}`); top.transition(a, b, { when: expr`${x} <= 0.5` });';

async function sim(body, ...args) {
  const cwd = scratch({ 'model.js': source(body) });
  const result = await charon(['sim', 'model.js', '--method', 'reference', ...args], { cwd });
  return { ...result, cwd };
}

it('gives located switching times and the error of the sampled run', async () => {
  const { stdout, status, cwd } = await sim(DECAY, '--duration', '1', '--json', '--out', 'x.csv');
  const { switchTimes, comparison } = JSON.parse(stdout);
  expect(status).toBe(0);
  expect(switchTimes).toEqual([
    {
      time: expect.closeTo(Math.LN2, 10),
      agent: '',
      from: 'a',
      to: 'b',
      sampledTime: 0.75,
      error: expect.closeTo(0.75 - Math.LN2, 10),
    },
  ]);
  expect(comparison.variables.x.maxError).toBeCloseTo(0.5 - 0.75 ** 3, 10);
  expect(readCsv(join(cwd, 'x.csv')).map(({ time, x }) => [time, x])).toEqual(
    [0, 0.25, 0.5, 0.75, 1].map((t) => [t, expect.closeTo(Math.max(0.5, Math.exp(-t)), 10)]),
  );
});

it('gives both runs the same inputs, and prints the comparison', async () => {
  const { stdout } = await sim(DECAY, '--duration', '1', '--set', 'k=2');
  expect(stdout).toMatch(/a -> b +0\.3465735903 +0\.25 +-0\.0966/);
  expect(stdout).toContain('Switches: 1 in the ideal run, 1 in the sampled run');
});

it('says where the sampled run takes another way', async () => {
  const { stdout } = await sim(
    'a.diff(x, 1); top.transition(a, b, { when: expr`${x} == 1.1` }); top.transition(a, c, { after: 1 });',
  );
  expect(stdout).toContain('The runs part at t = 0.1 s: a -> b, but a -> c when sampled');
});

it('completes when only the sampled run fails, and says so', async () => {
  const { stdout, status } = await sim(
    'a.diff(x, 1); a.invariant(expr`${x} <= 1.1`); top.transition(a, b, { when: expr`${x} == 1.1` });',
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(/The sampled run fails:\n.*blocked at t = 0.25 s/);
});

it('fails on Zeno behaviour, with the switches that led to it', async () => {
  const { stdout, stderr, status } = await sim(
    'top.transition(a, a, { after: x, set: [[x, expr`${x} / 2`]] });',
    '--json',
  );
  const { fault, switchTimes } = JSON.parse(stdout);
  expect([status, fault.kind]).toEqual([1, 'zeno']);
  expect(stderr).toContain('Zeno behaviour at t = 2 s');
  expect(switchTimes[5].time).toBeCloseTo(2 - 2 ** -5, 10);
});
