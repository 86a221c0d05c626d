import type { Context } from './context.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { apply, sum, symbol, TRUE, type Term } from './term.ts';

interface Monomial {
  /** In order of id, with repeats. */
  readonly atoms: readonly Term[];
  readonly factor: Interval;
}

const MOST_MONOMIALS = 48;

/**
 * The same value with its products multiplied out and like terms collected, which is how the rate
 * of a sum of squares comes to cancel. With `rounded` it holds the engine's value, else the real.
 * The result's own operators are exact, so it is for an `ideal` context.
 */
export function expanded(context: Context, root: Term, rounded: boolean): Term {
  const { unit, tiny } = context.precision;
  const rounding = (parts: Monomial[]): Monomial[] =>
    rounded
      ? [...times(parts, [number(I.span(1 - unit, I.above(1 + unit)))]), number(I.around(tiny))]
      : parts;
  const known = new Map<Term, Monomial[]>();
  const expand = (term: Term): Monomial[] => {
    if (term.rank < 0) return [number(context.range(term))];
    if (!known.has(term)) {
      const raw = partsOf(term);
      const parts = collected(raw ?? []);
      const whole = raw === undefined || parts.length > MOST_MONOMIALS;
      known.set(term, whole ? [{ atoms: [term], factor: I.ONE }] : parts);
    }
    return known.get(term)!;
  };
  const weighted = (term: Term, weight: number): Monomial[] =>
    times(expand(term), [number(I.point(weight))]);
  const partsOf = ({ operator, args, weights }: Term): Monomial[] | undefined => {
    const [a, b] = args as [Term, Term];
    if (operator === 'sum') return args.flatMap((arg, i) => weighted(arg, weights[i]!));
    if (operator === 'neg') return weighted(a, -1);
    if (operator === '+' || operator === '-')
      return rounding([...expand(a), ...weighted(b, operator === '+' ? 1 : -1)]);
    if (operator === '*' || operator === 'square')
      return rounding(times(expand(a), expand(b ?? a)));
    if (operator !== '/' || b.rank >= 0) return undefined;
    return rounding(times(expand(a), [number(I.divide(I.ONE, context.range(b)))]));
  };
  const parts = expand(root);
  if (!parts.every(({ factor }) => I.isBounded(factor))) return root;
  const terms = parts.flatMap(({ atoms, factor }) => {
    const weight = I.middle(factor);
    const rest = I.subtract(factor, I.point(weight));
    const product = productOf(atoms);
    const exact = rest.lo === 0 && rest.hi === 0;
    return [
      [product, weight] as const,
      ...(exact ? [] : [[apply('*', symbol(rest), product), 1] as const]),
    ];
  });
  return sum(
    terms.map(([term]) => term),
    terms.map(([, weight]) => weight),
  );
}

const number = (factor: Interval): Monomial => ({ atoms: [], factor });

function times(left: readonly Monomial[], right: readonly Monomial[]): Monomial[] {
  return left.flatMap((a) =>
    right.map((b) => ({
      atoms: [...a.atoms, ...b.atoms].sort((x, y) => x.id - y.id),
      factor: I.multiply(a.factor, b.factor),
    })),
  );
}

function collected(parts: readonly Monomial[]): Monomial[] {
  const like = new Map<string, Monomial>();
  for (const { atoms, factor } of parts) {
    const key = atoms.map(({ id }) => id).join();
    like.set(key, { atoms, factor: I.add(factor, like.get(key)?.factor ?? I.ZERO) });
  }
  return [...like.values()].filter(({ factor }) => factor.lo !== 0 || factor.hi !== 0);
}

function productOf([first, ...rest]: readonly Term[]): Term {
  if (first === undefined) return TRUE;
  const paired = rest[0] === first;
  const [head, tail] = paired ? [apply('square', first), rest.slice(1)] : [first, rest];
  return tail.length === 0 ? head : apply('*', head, productOf(tail));
}
