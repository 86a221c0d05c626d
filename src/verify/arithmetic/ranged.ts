// `wrap` and `random` in terms of operations whose ranges are known. Each step is the engine's own,
// except that of a random share only its range is used, so a proof holds for every seed.
import type { Operator, Ranged } from '../../expression/operators.ts';
import type { OpaqueFunction } from '../../expression/tree.ts';
import { UNIT, type Interval } from './interval.ts';

/** How the search, or the checker, makes its terms. */
export interface Algebra<Term> {
  apply(operator: Operator, ...args: Term[]): Term;
  constant(value: number): Term;
  call(fn: OpaqueFunction, args: Term[], range: Interval): Term;
}

const SHARE: OpaqueFunction = { name: 'random', run: () => NaN, returns: 'number', range: [0, 1] };

export function expanded<Term>(operator: Ranged, args: Term[], algebra: Algebra<Term>): Term {
  const { apply, constant, call } = algebra;
  if (operator === 'random') {
    const [min, max, ...draw] = args as [Term, Term, Term, Term];
    const x = apply('+', min, apply('*', apply('-', max, min), call(SHARE, draw, UNIT)));
    return expanded('wrap', [x, min, max], algebra);
  }
  const [x, min, max] = args as [Term, Term, Term];
  const turn = apply('max', apply('-', max, min), constant(0));
  const turns = apply('floor', apply('/', apply('-', x, min), turn));
  const shifted = apply('-', x, apply('*', turn, turns));
  const isInside = apply('&&', apply('>=', x, min), apply('<', x, max));
  const value = apply('?:', isInside, x, apply('?:', apply('<', shifted, max), shifted, min));
  // The outer `min` changes no value. It shows the bound without a look at the branches.
  return apply('min', apply('max', value, min), max);
}
