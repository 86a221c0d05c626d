import { expr } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { Context } from '../../src/verify/math/context.ts';
import { PRECISIONS } from '../../src/verify/arithmetic/precision.ts';
import { findDoubt, sharpRange } from '../../src/verify/math/search.ts';
import * as T from '../../src/verify/math/term.ts';
import { Random } from '../support/random-model.ts';
import { expectProved, expectRefuted } from './expectations.ts';
import { agent } from './models.ts';

describe('a function in a branch that is not taken', () => {
  const model = (formula, least) => () =>
    agent((root) => {
      const y = root.output('y', 0, { range: [least, 100] });
      root.define(y, formula(root.input('u', 1, { range: [-3, 3] })));
    });

  it.each([
    ['log, tested', (u) => expr`${u} > 0.01 ? (log(${u}) > 1 ? 1 : 2) : 10 * ${u}`],
    ['log, repeated', (u) => expr`${u} > 0.01 ? log(${u}) * log(${u}) + log(${u}) : 10 * ${u}`],
    ['log, after &&', (u) => expr`${u} > 0 && log(${u}) > 1 && ${u} < 3 ? 1 : 10 * ${u}`],
    ['log2', (u) => expr`${u} > 0.01 ? (log2(${u}) > 1 ? 1 : 2) : 10 * ${u}`],
    ['sqrt', (u) => expr`${u} >= 0 ? (sqrt(${u}) > 1 ? 1 : 2) : 10 * ${u}`],
    ['acos', (u) => expr`abs(${u}) <= 1 ? (acos(${u}) > 1 ? 1 : 2) : 10 * ${u}`],
    ['a power', (u) => expr`${u} >= 0 ? (${u} ** 1.5 > 1 ? 1 : 2) : 10 * ${u}`],
    ['exp', (u) => expr`${u} > -1 ? (exp(-400 * ${u}) > 1 ? 1 : 2) : 10 * ${u}`],
  ])('hides no state outside its domain: %s', async (_, formula) => {
    await expectRefuted(model(formula, -29), 'range', 'property');
    await expectProved(model(formula, -30)());
  });
});

describe('dividing a box', () => {
  const UNARY = ['log', 'log10', 'sqrt', 'acos', 'asin', 'exp', 'tan', 'abs', 'floor', 'tanh'];
  const BINARY = ['+', '-', '*', '/', '%', '**', 'min', 'max', 'atan2'];
  const NUMBERS = [0, 1, -1, 0.5, 2, -3, 400, 1e300];
  const calculate = (operator, a, b) =>
    Math[operator]?.(a, b) ??
    { '+': a + b, '-': a - b, '*': a * b, '/': a / b, '%': a % b, '**': a ** b }[operator];

  /** A term over two symbols, with its value at one point: NaN if a step that is taken is not finite. */
  function randomTerm(random, symbols) {
    const pool = symbols.map((term) => ({
      term,
      value: random.pick([term.range.lo, term.range.hi, 0, 1, 4 * random.next() - 2]),
    }));
    const number = (value) => ({ term: T.constant(value), value });
    const operand = () => (random.chance(0.2) ? number(random.pick(NUMBERS)) : random.pick(pool));
    for (let count = 0; count < 9; count++) {
      const [a, b] = [random.pick(pool), operand()];
      let [term, value] = [undefined, NaN];
      if (count === 8 || random.chance(0.3)) {
        const [yes, no] = [pool.at(-1), operand()];
        term = T.choose(T.apply('>', a.term, b.term), yes.term, no.term);
        if (!Number.isNaN(a.value + b.value)) value = (a.value > b.value ? yes : no).value;
      } else {
        const operator = random.pick(random.chance(0.5) ? UNARY : BINARY);
        const args = UNARY.includes(operator) ? [a] : [a, b];
        term = T.apply(operator, ...args.map((arg) => arg.term));
        if (args.every((arg) => !Number.isNaN(arg.value)))
          value = calculate(operator, a.value, b.value);
      }
      pool.push({ term, value: Number.isFinite(value) ? value : NaN });
    }
    return pool.at(-1);
  }

  it('keeps every point at which the branches that are taken are finite', () => {
    const lost = [];
    for (let seed = 0; seed < 300 * Number(process.env.RANDOM_PROOFS ?? 1); seed++) {
      const symbols = [T.symbol({ lo: -2, hi: 3 }), T.symbol({ lo: -3, hi: 2 }, T.Rank.moving)];
      const { term, value } = randomTerm(new Random(seed), symbols);
      if (Number.isNaN(value)) continue;
      const context = new Context(PRECISIONS.double);
      const { lo, hi } = sharpRange(context, term, 24);
      const doubt = findDoubt(context, T.apply('!=', term, T.constant(value)), 24);
      if (!(lo <= value && value <= hi) || doubt === undefined) lost.push(seed);
    }
    expect(lost).toEqual([]);
  });
});
