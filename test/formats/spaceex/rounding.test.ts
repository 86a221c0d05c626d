// No refutation may rest on what holds only in doubles.
import { expect, it } from 'vitest';
import { Search } from '../../../src/runs/spaceex/search.ts';
import { component, load, location, model, transition } from './support.ts';

const one = (list, ...parts) => model(component('c', list, ...parts));

/** Whether the controller's runs are trusted, and whether a short search gets there. */
function refutes(xml, initially, forbidden) {
  const { addsNoRuns, waiting } = load(xml, `initially = ${initially}\nforbidden = ${forbidden}`);
  const search = new Search(waiting({ purpose: 'search', period: 0.1, horizon: 2 }), 0.1, 2);
  return [addsNoRuns, search.run(0.03) !== undefined];
}

it.each([
  [1e6, false],
  [1e6 - 0.5, true],
])('passes x > y only by more than it forgives of a large bound, with y at %d', (y, isReached) => {
  const xml = one(
    'x, y',
    location('a', "x' == 1 & y' == 0", 'x <= 1000000'),
    location('b'),
    transition('a', 'b', { guard: 'x > y' }),
  );
  expect(refutes(xml, `x == 999999 & y == ${y} & loc() == a`, 'loc() == b')).toEqual([
    false,
    isReached,
  ]);
});

it.each([
  ['a rate, after a jump on it', 'x <= 1', "y' == (x - 1) / abs(x - 1)", '', 'y >= 0.01'],
  [
    'an equation, after a jump on it',
    'x <= 1',
    "y' == 0",
    'd == 1 / (1 - x)',
    'loc() == b & d <= -1',
  ],
  ['an invariant, on the way', '1 / (1 - x)^2 >= 0', "y' == 0", '', 'x >= 1.5'],
])('refutes nothing past a pole in %s', (_, first, flow, second, forbidden) => {
  const xml = one(
    'x, y, d',
    location('a', "x' == 1 & y' == 0", first),
    location('b', `x' == 0 & ${flow}`, second),
    transition('a', 'b', { guard: 'x >= 1' }),
  );
  expect(refutes(xml, 'x == 0.03 & y == 0 & loc() == a', forbidden)).toEqual([false, false]);
});

it.each([
  ['a guard', '', 'exp(x) >= exp(x + 1)', 'loc() == b', false],
  ['a product', '', 'exp(x / 4) * exp(x / 4) >= exp(x / 4) * exp(x / 4 + 1)', 'loc() == b', false],
  ['a quotient', '', '1 / 2^-x >= 2 / 2^-x', 'loc() == b', false],
  ['an invariant', 'exp(x) <= exp(800 + 0 * x)', 'x <= -1', 'x >= 900', false],
  ['a guard that also holds earlier', '', 'exp(x) >= 5', 'loc() == b', true],
])('refutes nothing by an overflow in %s', (_, invariant, guard, forbidden, isReached) => {
  const xml = one(
    'x',
    location('a', "x' == 1000", invariant),
    location('b'),
    transition('a', 'b', { guard }),
  );
  expect(refutes(xml, 'x == 0 & loc() == a', forbidden)).toEqual([false, isReached]);
});
