import { expect, it } from 'vitest';
import { verifyFile } from '../../../src/runs/verification.ts';
import { bind, component, location, model, saved, transition } from './support.ts';

function verified(xml, initially, formula, more = 'time-horizon = 2', budget = 1) {
  const cfg = `system = c\ninitially = ${initially}\nforbidden = ${formula}\n${more}`;
  return verifyFile(saved(xml, cfg), { period: 0.1, budget });
}

async function forbidden(...args) {
  return (await verified(...args)).checks.find(({ name }) => name === 'forbidden').verdict;
}

/** Where the answer is unknown, and more work would only take longer to say so. */
const briefly = (xml, initially, formula) => forbidden(xml, initially, formula, undefined, 0.2);

const one = (list, ...parts) => model(component('c', list, ...parts));

it.each([
  ['the initial box', one('x', location('a', "x' == -x")), '1 <= x <= 3', 'x > 2.9', 'x > 3.1'],
  [
    'an uncertain constant',
    one('x, const k', location('a', "x' == k")),
    'x == 0 & 0 <= k <= 1',
    'x > 1.5',
    'x > 2.5',
  ],
  ['an inequality flow', one('x', location('a', "0 <= x' <= 1")), 'x == 0', 'x > 1.5', 'x > 2.5'],
  [
    'an input',
    one('x, u', location('a', "x' == u", '-1 <= u <= 1')),
    'x == 0',
    'x < -1.5',
    'x < -2.5',
  ],
  [
    'an uncertain reset',
    one(
      't, x',
      location('a', "t' == 1"),
      location('b'),
      transition('a', 'b', { guard: 't >= 1', set: "0 <= x' <= 4" }),
    ),
    't == 0 & x == 0 & loc() == a',
    'x > 3.5',
    'x > 4',
  ],
  [
    'every first location',
    one(
      'x',
      location('a', "x' == 0"),
      location('b', "x' == 1"),
      location('z', "x' == 9", 'x >= 1'),
    ),
    'x == 0',
    'x > 1',
    'x > 3',
  ],
  [
    'a location where time stops',
    one(
      'x',
      location('a', "x' == 1"),
      location('b', 'false'),
      transition('a', 'b', { guard: 'x >= 1' }),
    ),
    'x == 0 & loc() == a',
    'loc() == b',
    'x > 2',
  ],
  [
    'a location that is left at once',
    one(
      'x',
      location('a', "x' == 1"),
      location('b'),
      location('z'),
      transition('a', 'b', { guard: 'x >= 1' }),
      transition('b', 'z'),
    ),
    'x == 0 & loc() == a',
    'loc() == b',
    'loc() == z & x < 0.5',
  ],
  [
    'a value that lasts no time',
    model(
      component(
        'spike',
        'x',
        location('a'),
        location('b', 'false'),
        location('z'),
        transition('a', 'b', { set: 'x := 7' }),
        transition('b', 'z', { set: 'x := 0' }),
      ),
      component('c', 'x, y', bind('spike', 'p'), bind('spike', 'q', { x: 'y' })),
    ),
    'x == 0 & y == 0 & loc(p) == a & loc(q) == z',
    'x > 5',
    'x > 8',
  ],
])('covers %s, not only the simulated run', async (_, xml, initially, reachable, unreachable) => {
  expect(await forbidden(xml, initially, reachable)).toBe('refuted');
  expect(await forbidden(xml, initially, unreachable)).toBe('proved');
});

const waiter = (guard, invariant = 'x <= 10', ...more) =>
  one(
    'x',
    location('a', "x' == 1", invariant),
    location('b', "x' == 0"),
    transition('a', 'b', { guard }),
    ...more,
  );
const FROM_A = 'x == 0 & loc() == a';

it.each([
  ['waits inside the invariant', waiter('x >= 1'), 'x >= 5', 'x >= 10.01'],
  ['waits to the very end of it', waiter('x >= 1'), 'loc() == b & x >= 10', 'loc() == b & x < 1'],
  ['waits long past any tick', waiter('x >= 1', 'x <= 90000'), 'x >= 89999', 'x > 90001'],
  [
    'may not wait',
    waiter('x >= 1').replace('<transition', '$& asap="true"'),
    'loc() == b',
    'x >= 1.01',
  ],
  ['is taken between two ticks', waiter('x == 1.037'), 'loc() == b', 'loc() == b & x > 1.04'],
  ['is taken on the boundary alone', waiter('x >= 0.37', 'x <= 0.37'), 'loc() == b', 'x > 0.371'],
  [
    'is not the first in the file',
    waiter('x >= 1', 'x <= 2', location('z', "x' == 0"), transition('a', 'z', { guard: 'x >= 1' })),
    'loc() == z',
    'loc() == z & x > 2.1',
  ],
  [
    'loops on its own location',
    one(
      'x',
      location('a', "x' == 0"),
      transition('a', 'a', { guard: 'x <= 2', set: 'x := x + 1' }),
    ),
    'x == 2',
    'x > 3',
  ],
])('covers a transition that %s', async (_, xml, reachable, unreachable) => {
  expect(await forbidden(xml, FROM_A, reachable, '')).toBe('refuted');
  expect(await forbidden(xml, FROM_A, unreachable, '')).toBe('proved');
});

it('announces no verdict before transitions have waited', async () => {
  const file = saved(waiter('x >= 1'), `initially = ${FROM_A}\nforbidden = x >= 5`);
  const heard = [];
  await verifyFile(file, { budget: 1, onVerdict: ({ verdict }) => heard.push(verdict) });
  expect(heard).toEqual(['refuted']);
});

it('does not cross a strict guard or a strict forbidden by rounding', async () => {
  expect(await forbidden(waiter('x > 0.3', 'x <= 0.3'), FROM_A, 'loc() == b', '')).toBe('proved');
  expect(await forbidden(waiter('x >= 0.1', 'x <= 0.3'), FROM_A, 'x > 0.3', '')).toBe('proved');
});

it('lets independent automata wait for each other, and names the transitions', async () => {
  const part = component(
    'p',
    'local x',
    location('a', "x' == 1", 'x <= 3'),
    location('b', "x' == 1"),
    transition('a', 'b', { guard: 'x >= 1' }),
  );
  const xml = model(part, component('c', 'const k', bind('p', 'l'), bind('p', 'r')));
  const start = 'l.x == 0 & r.x == 0 & loc(l) == a & loc(r) == a';
  const { checks, verdict } = await verified(
    xml,
    start,
    'loc(l) == a & loc(r) == b & l.x >= 2.5',
    '',
  );
  const { message, counterexample } = checks.find(({ name }) => name === 'forbidden');
  expect([verdict, counterexample.time]).toEqual([
    'refuted',
    expect.toSatisfy((t) => t > 2.499 && t < 3.001),
  ]);
  expect(message).toMatch(/Transitions taken: r: a -> b at [123]/);
});

it.each([
  ['between two ticks', "x' == 1", 'x == 0', '0.31 < x < 0.32'],
  ["past Euler's steps, which end at 6.73", "x' == x", 'x == 1', 'x >= 7.3'],
])('finds what is forbidden %s', async (_, flow, initially, formula) => {
  expect(await forbidden(one('x', location('a', flow)), initially, formula)).toBe('refuted');
});

it('blames the step where only the step reaches forbidden', async () => {
  const spring = one('x, v', location('a', "x' == v & v' == -16*x"));
  const { checks } = await verified(spring, 'x == 1 & v == 0', 'x >= 1.1');
  expect(checks.find(({ name }) => name === 'forbidden')).toMatchObject({
    verdict: 'unknown',
    message: expect.stringContaining("comes from Euler's step, not from the controller"),
  });
});

it('finds no fault in a clock that ends on its bound at the horizon', async () => {
  const clock = one('t', location('a', "t' == 1", 't <= 2'));
  expect((await verified(clock, 't == 0', 't > 2')).verdict).toBe('proved');
  expect((await verified(clock, 't == 0', 't > 3', 'time-horizon = 2.1')).verdict).toBe('refuted');
});

it.each([
  ['a segment', '1 <= x <= 2 & y == 0.5 * x', 'x >= 1.9 & y >= 0.9', 'x >= 1.9 & y <= 0.6'],
  ['a triangle', 'x >= 0 & y >= 0 & x + y <= 1', 'x > 0.95', 'x > 0.6 & y > 0.6'],
  ['two points', '(x == 0 & y == 1) | (x == 1 & y == 0)', 'x > 0.5', 'x > 1'],
])('starts in all of %s, and nowhere else', async (_, initially, reachable, unreachable) => {
  const still = one('x, y', location('a', "x' == 0 & y' == 0"));
  expect(await forbidden(still, initially, reachable)).toBe('refuted');
  expect(await forbidden(still, initially, unreachable)).toBe('proved');
});

it("proves nothing from Euler's steps at the period alone, which end below 6.73", async () => {
  const xml = one('x, const n', location('a', "x' == x * (1 - 100 * (n - 0.37)^2)"));
  expect(await briefly(xml, 'x == 1 & 0.3 <= n <= 0.46', 'x >= 7.38')).not.toBe('proved');
});

it.each([
  [
    'its first invariant',
    one(
      'x, y',
      location('a', "x' == 0 & y' == 0", 'x + y <= 5'),
      location('b'),
      transition('a', 'b', { guard: 'x * y >= 12' }),
    ),
    '0 <= x <= 4 & 0 <= y <= 4 & loc() == a',
    'loc() == b',
  ],
  [
    'a bound on a derived variable',
    one('x, y', location('a', "x' == 0", 'y == 2 * x')),
    '0 <= x <= 10 & y <= 2',
    'x >= 5',
  ],
])('refutes nothing from a start that %s rules out', async (_, ...args) => {
  expect(await briefly(...args)).not.toBe('refuted');
});

it('names no period as proved where only urgent transitions were', async () => {
  const xml = one(
    'x',
    location('a', "x' == 1", 'x <= 1.1'),
    location('b'),
    transition('a', 'b', { guard: 'x >= 1' }),
  );
  expect(await verified(xml, 'x == 0 & loc() == a', 'x >= 1.08')).toMatchObject({
    verdict: 'refuted',
    provedPeriods: [],
  });
});

it('proves nothing of a strict bound that is passed by very little', async () => {
  const xml = one('q', location('a', "q' == 1e-10"));
  expect(await forbidden(xml, 'q == 0', 'q > 2e-10', 'time-horizon = 10')).not.toBe('proved');
});

it('refutes nothing from first locations that initially does not pair', async () => {
  const xml = model(
    component('part', 'v', location('p', "v' == 0"), location('q', "v' == 1")),
    component('c', 'x, y', bind('part', 'A', { v: 'x' }), bind('part', 'B', { v: 'y' })),
  );
  const paired = 'x == 0 & y == 0 & ((loc(A) == p & loc(B) == q) | (loc(A) == q & loc(B) == p))';
  expect(await briefly(xml, paired, 'x >= 1 & y >= 1')).not.toBe('refuted');
});

it('keeps the runs of a clock that starts at a long decimal', async () => {
  const xml = one(
    'x, n',
    location('a', "x' == 1 & n' == 0"),
    location('safe', "x' == 1 & n' == 0"),
    transition('a', 'safe'),
    transition('a', 'a', { set: 'n := n + 1' }),
  );
  expect(await briefly(xml, 'x == 2/3 & n == 0 & loc() == a', 'n >= 40')).not.toBe('proved');
});

it.each([
  [
    'an input',
    'x, u',
    location('a', "x' == u", '0 <= u <= 1 & u * u <= 0.25'),
    'u >= 0.9',
    'x == 0',
  ],
  [
    'the start',
    'x, u',
    location('a', "x' == 1 & u' == 0", 'x * u <= 5'),
    'x >= 8',
    'x == 10 & u == 1',
  ],
])(
  'refutes nothing by leaving a location whose invariant %s broke',
  async (_, list, first, guard, start) => {
    const xml = one(
      list,
      first,
      location('b', "x' == 0", '0 <= u <= 1'),
      transition('a', 'b', { guard }),
    );
    expect(await forbidden(xml, `${start} & loc() == a`, 'loc() == b')).not.toBe('refuted');
  },
);

it('lets bounds meet that are equal as decimals', async () => {
  expect(
    await briefly(one('x', location('a', "x' == 1", 'x <= 0.3')), 'x == 0', 'x >= 0.1 + 0.2'),
  ).toBe('refuted');
});

it('takes an asap transition whose guard is strict', async () => {
  const urgent = transition('a', 'b', { guard: 'x > 1' }).replace('<transition', '$& asap="true"');
  const xml = one(
    'x, y',
    location('a', "x' == 1 & y' == 0"),
    location('b', "x' == 0 & y' == 0"),
    urgent,
  );
  const narrow = 'loc() == b & y >= 0.37121 & y <= 0.37122';
  expect(await briefly(xml, 'x == 0 & 0 <= y <= 1 & loc() == a', narrow)).not.toBe('proved');
});

it('refutes nothing from the open end of an initial range', async () => {
  expect(await briefly(one('y', location('a', "y' == 0")), '0 < y & y < 1', 'y >= 1')).not.toBe(
    'refuted',
  );
});

it('refuses a start that a bound of the first invariant rules out', async () => {
  await expect(briefly(waiter('x >= 1'), 'x == 11 & loc() == a', 'x >= 20')).rejects.toThrow(
    'no initial state satisfies x <= 10 in a',
  );
});

it.each([
  ['an invariant that is not linear', 'x * x <= 1', 'x == 5', 'x >= 9'],
  ['a strict invariant', 'x < 1', 'x == 1', 'x >= 9'],
  ['the range of an input', '0 <= u <= 1', 'x == 0 & u == 5', 'x >= 0'],
  ['an equation', 'u == 2 * x', 'x == 1 & u == 0', 'x >= 0'],
])('decides nothing where %s leaves no start', async (_, invariant, ...args) => {
  const xml = one('x, u', location('a', "x' == 0", invariant));
  const { verdict, checks } = await verified(xml, ...args, undefined, 0.2);
  expect(verdict).toBe('unknown');
  expect(checks.find(({ name }) => name === 'forbidden').message).toContain('may have no run');
});

it.each([
  ['a flow', "x' == k'", undefined],
  ['an assignment', "x' == 0", "x' == k'"],
])('decides nothing where %s primes a constant that changes', async (_, flow, set) => {
  const xml = one(
    'x, const k',
    location('a', flow),
    transition('a', 'a', { guard: 'k <= 0', set }),
    location('b'),
    transition('a', 'b', { set: 'k := 1' }),
  );
  expect(await forbidden(xml, `${FROM_A} & k == 0`, 'x >= 0.001', undefined, 0.05)).toBe('unknown');
});
