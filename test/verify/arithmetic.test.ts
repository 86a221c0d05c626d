import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BINARY_FUNCTIONS, UNARY_FUNCTIONS } from '../../src/expression/operators.ts';
import { Context } from '../../src/verify/math/context.ts';
import { Definedness } from '../../src/verify/math/definedness.ts';
import { contains, span } from '../../src/verify/math/interval.ts';
import { PRECISIONS } from '../../src/verify/math/precision.ts';
import { findDoubt, sharpRange } from '../../src/verify/math/search.ts';
import { apply, constant, symbol } from '../../src/verify/math/term.ts';

const RUNS = {
  seed: Number(process.env.FIRST_SEED ?? 1),
  numRuns: 700 * Number(process.env.RANDOM_PROOFS ?? 1),
};
const INFIX = ['+', '+', '-', '-', '*', '*', '/', '%', '**'];

const number = fc.oneof(
  fc.constantFrom(0, -0, 1, -1, 0.1, 0.5, 2, 3, Math.PI / 2, 5e-324, 1e-170, 1e17, -1e150),
  fc.double({ min: -4, max: 4, noNaN: true }),
  fc.integer({ min: -400, max: 400 }).map((n) => n / 100),
);
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    fc.integer({ min: 0, max: 2 }).map((index) => ({ index })),
    number.filter((value) => Math.abs(value) < 1e30).map((value) => ({ value })),
    fc.tuple(fc.constantFrom(...UNARY_FUNCTIONS, 'neg'), tie('tree')),
    {
      weight: 4,
      arbitrary: fc.tuple(fc.constantFrom(...INFIX, ...BINARY_FUNCTIONS), tie('tree'), tie('tree')),
    },
    fc.tuple(fc.constant('?:'), tie('test'), tie('tree'), tie('tree')),
  ),
  test: fc.tuple(fc.constantFrom('<', '<=', '>', '==', '!='), tie('tree'), tie('tree')),
}));
const test = fc.tuple(fc.constantFrom('<', '<=', '>', '>=', '=='), tree, tree);
/** A value, between the two ends of its range. */
const variable = fc
  .tuple(number, number, number, fc.integer({ min: 0, max: 2 }))
  .map(([a, b, c, at]) => {
    const sorted = [a, b, c].sort((x, y) => x - y);
    return { range: span(sorted[0], sorted[2]), value: sorted[at] };
  });

/** What JavaScript makes of a tree; NaN if any step is not finite. */
function evaluate(node, variables, round) {
  if (!Array.isArray(node)) return round(node.value ?? variables[node.index].value);
  const [operator, ...args] = node;
  const values = (operator === '?:' ? args.slice(0, 1) : args).map((arg) =>
    evaluate(arg, variables, round),
  );
  if (!values.every(Number.isFinite)) return NaN;
  if (operator === '?:') return evaluate(args[values[0] ? 1 : 2], variables, round);
  if (operator === 'neg') return -values[0];
  return round(
    Number((Math[operator] ?? new Function('a', 'b', `return a ${operator} b`))(...values)),
  );
}

function termOf(node, symbols, round) {
  if (!Array.isArray(node))
    return node.value === undefined ? symbols[node.index] : constant(round(node.value));
  return apply(node[0], ...node.slice(1).map((arg) => termOf(arg, symbols, round)));
}

describe.each(['double', 'single'])('reasoning about %s arithmetic', (name) => {
  const precision = PRECISIONS[name];
  const { round } = precision;

  it('never loses a value that the machine computes, whatever is assumed of it', () => {
    const states = fc.tuple(variable, variable, variable);
    const holds = (node, tests, variables) => {
      fc.pre(variables.every(({ range }) => Number.isFinite(round(range.lo) - round(range.hi))));
      const symbols = variables.map(({ range }, i) =>
        symbol(span(round(range.lo), round(range.hi)), [0, 3, 3][i]),
      );
      const context = new Context(precision);
      for (const assumed of tests) {
        const truth = evaluate(assumed, variables, round);
        if (truth !== truth) continue;
        const term = termOf(assumed, symbols, round);
        expect(findDoubt(context, truth ? apply('!', term) : term, 6)).toBeDefined();
        expect(context.assume(term, truth === 1) && context.tighten()).toBe(true);
      }
      const [term, value] = [termOf(node, symbols, round), evaluate(node, variables, round)];
      if (Number.isFinite(value)) expect(contains(sharpRange(context, term, 6), value)).toBe(true);
      else expect(new Definedness(context, 6).ofValue(term)).toBeDefined();
    };
    fc.assert(fc.property(tree, fc.array(test, { maxLength: 2 }), states, holds), RUNS);
  });
});
