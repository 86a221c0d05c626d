import type { Context } from './context.ts';
import * as I from '../arithmetic/interval.ts';
import { crossesCut } from '../arithmetic/operators.ts';
import { LIBRARY_ERROR } from '../arithmetic/precision.ts';
import { apply, atMost, choose, constant, subterms, sum, type Term } from './term.ts';

const ONE = constant(1);
const ZERO = constant(0);
const MINUS_ONE = constant(-1);
const over = (a: Term, b: Term): Term => apply('/', a, b);
const square = (a: Term): Term => apply('square', a);
const root = (a: Term): Term => apply('sqrt', apply('-', ONE, square(a)));

/** The derivative by each argument, or undefined for an operator that can jump. */
function partials(term: Term): Term[] | undefined {
  const [a, b] = term.args as [Term, Term];
  switch (term.operator) {
    case '+':
      return [ONE, ONE];
    case '-':
      return [ONE, MINUS_ONE];
    case 'neg':
      return [MINUS_ONE];
    case 'sum':
      return term.weights.map((weight) => constant(weight));
    case '*':
      return [b, a];
    case '/':
      return [over(ONE, b), apply('neg', over(term, b))];
    case 'square':
      return [apply('*', constant(2), a)];
    case '**':
      return b.rank < 0 ? [apply('*', b, apply('**', a, apply('-', b, ONE))), ZERO] : undefined;
    case 'sqrt':
      return [over(constant(0.5), term)];
    case 'sin':
      return [apply('cos', a)];
    case 'cos':
      return [apply('neg', apply('sin', a))];
    case 'tan':
      return [apply('+', ONE, square(term))];
    case 'asin':
      return [over(ONE, root(a))];
    case 'acos':
      return [over(MINUS_ONE, root(a))];
    case 'atan':
      return [over(ONE, apply('+', ONE, square(a)))];
    case 'atan2': {
      const norm = apply('+', square(a), square(b));
      return [over(b, norm), apply('neg', over(a, norm))];
    }
    case 'sinh':
      return [apply('cosh', a)];
    case 'cosh':
      return [apply('sinh', a)];
    case 'tanh':
      return [apply('-', ONE, square(term))];
    case 'exp':
      return [term];
    case 'log':
      return [over(ONE, a)];
    case 'abs':
      return [choose(atMost(ZERO, a), ONE, MINUS_ONE)];
    case 'min':
    case 'max': {
      const first = term.operator === 'min' ? atMost(a, b) : atMost(b, a);
      return [choose(first, ONE, ZERO), choose(first, ZERO, ONE)];
    }
    default:
      return undefined;
  }
}

/** How fast a term changes when some symbols change at given rates; undefined if it can jump. */
export function rateOf(term: Term, rates: ReadonlyMap<Term, Term>): Term | undefined {
  const known = new Map(rates);
  for (const part of subterms([term])) {
    const moving = part.args.flatMap((arg, i) => (known.has(arg) ? [i] : []));
    if (moving.length === 0) continue;
    const slopes = partials(part);
    if (slopes === undefined) return undefined;
    const fixed = (i: number): boolean => slopes[i]!.operator === 'constant';
    const rate = (i: number): Term => known.get(part.args[i]!)!;
    known.set(
      part,
      sum(
        moving.map((i) => (fixed(i) ? rate(i) : apply('*', slopes[i]!, rate(i)))),
        moving.map((i) => (fixed(i) ? slopes[i]!.range.lo : 1)),
      ),
    );
  }
  return known.get(term) ?? ZERO;
}

/** Whether a term that `rateOf` accepts has no pole or cut among the states of a context. */
export function isContinuous(context: Context, term: Term): boolean {
  return [...subterms([term])].every((part) => {
    const [a, b] = part.args as [Term, Term];
    if (part.operator === 'atan2') return !crossesCut(context.range(a), context.range(b));
    if (part.operator === '/') return !I.contains(context.range(b), 0);
    return (part.operator !== 'tan' && part.operator !== '**') || I.isBounded(context.range(part));
  });
}

/** The most by which the engine's value of a term differs from the real one. */
export function roundingError(context: Context, term: Term): number {
  const errors = new Map<Term, I.Interval>();
  const { unit, tiny } = context.precision;
  const errorOf = (part: Term): I.Interval => {
    if (part.args.length === 0 || (part.operator === 'opaque' && part.rank < 0)) return I.ZERO;
    const known = errors.get(part);
    if (known !== undefined) return known;
    const slopes = partials(part);
    const own = part.operator === 'sum' ? 0 : LIBRARY_ERROR * unit;
    let error = I.add(I.multiply(I.around(own), context.range(part)), I.around(4 * tiny));
    part.args.forEach((arg, i) => {
      const slope = slopes === undefined ? I.ALL : context.range(slopes[i]!);
      error = I.add(error, I.multiply(slope, errorOf(arg)));
    });
    errors.set(part, error);
    return error;
  };
  return I.magnitude(errorOf(term));
}
