import { expect, it } from 'vitest';
import { expr } from 'charon-ts';
import { verify } from 'charon-ts/verify';
import Convoy from '../../examples/convoy/index.ts';
import Monitor, { period } from '../../examples/suspension/index.ts';
import { agent, leaves } from '../support/models.ts';

/** The parent's one transition has the options that `forth` gives. */
function pair(forth) {
  const c = agent((self) => {
    const go = self.signal('go');
    const [top, a, b] = leaves(self, 'a', 'b');
    top.transition(a, b, { on: go, after: 1 });
    return { go, a, b };
  });
  return agent((self) => {
    const [top, first, second] = leaves(self, 'first', 'second');
    first.agent('c', c, { mode: c.a });
    second.agent('c', c, { mode: c.b });
    top.transition(first, second, { raise: c.go, ...forth(self) });
  });
}

const check = (model) => verify(model, { period: 0.1, searchPeriod: 'never' });
const failing = ({ checks }) => checks.filter(({ verdict }) => verdict !== 'proved');

it('proves the suspension', { timeout: 600_000 }, async () => {
  const result = await verify(new Monitor(), { period, budget: 200, searchPeriod: 'never' });
  expect([result.verdict, failing(result)]).toEqual(['proved', []]);
  expect(result.checks.filter(({ kind }) => kind === 'embedding')).toHaveLength(4);
});

it('refutes a mismatch of deadlines that no run shows', async () => {
  const result = await check(pair(() => ({ after: 1, fade: [0.2, 0.3] })));
  expect(result.verdict).toBe('refuted');
  expect(failing(result)).toMatchObject([
    { kind: 'embedding', message: expect.stringContaining('does not lie within') },
  ]);
});

it('gives the run in which a child does not follow', async () => {
  expect(failing(await check(pair(() => ({ after: 0.9 }))))).toMatchObject([
    { verdict: 'refuted', counterexample: { reached: true, time: expect.closeTo(0.9) } },
  ]);
});

it('rules out a path by the range of a variable', async () => {
  const never = (self) => ({ when: expr`${self.input('x', 0, { range: [0, 1] })} > 2` });
  expect((await check(pair(never))).verdict).toBe('proved');
});

it('names each rule that it could not cover', async () => {
  const { checks } = await verify(new Convoy(0), { period: 0.02, budget: 1 });
  expect(checks.filter(({ kind }) => kind === 'rule')).toMatchObject(
    ['join', 'leave'].map((name) => ({
      verdict: 'unknown',
      name: expect.stringContaining(`"${name}"`),
      site: expect.stringMatching(/convoy.ts:\d+$/),
    })),
  );
});
