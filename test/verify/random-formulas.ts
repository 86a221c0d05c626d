// Random formulas over three variables, and what JavaScript makes of them.
import fc from 'fast-check';
import { BINARY_FUNCTIONS, UNARY_FUNCTIONS } from '../../src/expression/operators.ts';
import { span } from '../../src/verify/arithmetic/interval.ts';

export const RUNS = {
  seed: Number(process.env.FIRST_SEED ?? 1),
  numRuns: 700 * Number(process.env.RANDOM_PROOFS ?? 1),
};
const INFIX = ['+', '+', '-', '-', '*', '*', '/', '%', '**'];
/** Shapes in which a part cancels, or only seems to. */
const CANCELLING = [
  (a, b) => ['-', ['+', a, b], a],
  (a, b) => ['-', a, ['-', a, b]],
  (a, b) => ['-', ['-', b, a], a],
  (a, b) => ['+', ['*', a, b], ['*', ['neg', a], b]],
  (a, b) => ['+', ['/', a, b], ['/', ['neg', a], ['neg', b]]],
  (a) => ['+', ['*', { value: 0.3 }, a], ['*', { value: -0.3 }, a]],
];

export const number = fc.oneof(
  fc.constantFrom(0, -0, 1, -1, 0.1, 0.5, 2, 3, Math.PI / 2, 5e-324, 1e-170, 1e17, -1e150),
  fc.double({ min: -4, max: 4, noNaN: true }),
  fc.integer({ min: -400, max: 400 }).map((n) => n / 100),
);
const read = fc.integer({ min: 0, max: 2 }).map((index) => ({ index }));
export const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    read,
    number.filter((value) => Math.abs(value) < 1e30).map((value) => ({ value })),
    fc.tuple(fc.constantFrom(...UNARY_FUNCTIONS, 'neg'), tie('tree')),
    {
      weight: 4,
      arbitrary: fc.tuple(fc.constantFrom(...INFIX, ...BINARY_FUNCTIONS), tie('tree'), tie('tree')),
    },
    fc.tuple(fc.constant('?:'), tie('test'), tie('tree'), tie('tree')),
    fc.tuple(fc.constantFrom(...CANCELLING), read, read).map(([make, a, b]) => make(a, b)),
  ),
  test: fc.tuple(fc.constantFrom('<', '<=', '>', '==', '!='), tie('tree'), tie('tree')),
}));
export const test = fc.tuple(fc.constantFrom('<', '<=', '>', '>=', '=='), tree, tree);
/** A value, between the two ends of its range. */
export const variable = fc
  .tuple(number, number, number, fc.integer({ min: 0, max: 2 }))
  .map(([a, b, c, at]) => {
    const sorted = [a, b, c].sort((x, y) => x - y);
    return { range: span(sorted[0], sorted[2]), value: sorted[at] };
  });

/** What JavaScript makes of a tree; NaN if any step is not finite. */
export function evaluate(node, variables, round) {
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
