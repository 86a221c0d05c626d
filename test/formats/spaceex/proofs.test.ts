import { expect, it } from 'vitest';
import { verify } from '../../../src/verify/index.ts';
import { bind, component, load, location, model, transition } from './support.ts';

async function forbidden(xml, initially, formula) {
  const cfg = `system = c\ninitially = ${initially}\nforbidden = ${formula}\ntime-horizon = 2`;
  const { root, initial, horizon } = load(xml, cfg);
  const { checks } = await verify(root, { period: 0.1, initial, horizon, searchPeriod: 'never' });
  return checks.find(({ name }) => name === 'forbidden').verdict;
}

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
