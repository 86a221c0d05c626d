// Interval linear forms (A. Miné): `offset + Σ factor * atom`, where in each state some reals from
// the intervals make the form exact. That is how a form holds rounding errors.
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import type { Term } from './term.ts';

export interface Form {
  readonly factors: ReadonlyMap<Term, Interval>;
  readonly offset: Interval;
}

/** A form whose exact value is known to lie in a range. */
export interface Relation {
  readonly form: Form;
  readonly range: Interval;
}

type Ranges = { range(atom: Term): Interval };

export const constantForm = (offset: Interval): Form => ({ factors: new Map(), offset });
export const atomForm = (atom: Term): Form => ({
  factors: new Map([[atom, I.ONE]]),
  offset: I.ZERO,
});

/** `a + by * b`. */
export function plus(a: Form, by: Interval, b: Form): Form {
  const factors = new Map(a.factors);
  for (const [atom, factor] of b.factors) {
    const total = I.add(factors.get(atom) ?? I.ZERO, I.multiply(factor, by));
    if (total.lo === 0 && total.hi === 0) factors.delete(atom);
    else factors.set(atom, total);
  }
  return { factors, offset: I.add(a.offset, I.multiply(b.offset, by)) };
}

export function rangeOfForm({ factors, offset }: Form, ranges: Ranges, without?: Term): Interval {
  let total = offset;
  for (const [atom, factor] of factors) {
    if (atom !== without) total = I.add(total, I.multiply(factor, ranges.range(atom)));
  }
  return total;
}

/**
 * For any multiple m, a form is `(form - m * relation) + m * relation`. So every choice below gives
 * a true bound, and those that cancel an atom tend to give a tight one.
 */
export function rangeGiven(
  form: Form,
  relations: readonly Relation[],
  ranges: Ranges,
  depth: number,
): Interval {
  let best = rangeOfForm(form, ranges);
  for (const relation of depth > 0 ? relations : []) {
    const others = relations.filter((other) => other !== relation);
    for (const multiple of cancelling(form, relation.form)) {
      const rest = rangeGiven(
        plus(form, I.point(-multiple), relation.form),
        others,
        ranges,
        depth - 1,
      );
      best = I.meet(best, I.add(rest, I.scale(relation.range, multiple)));
    }
  }
  return best;
}

function cancelling(form: Form, by: Form): number[] {
  const found: number[] = [];
  for (const [atom, factor] of by.factors) {
    const own = form.factors.get(atom);
    if (own === undefined || (own.lo < 0 && own.hi > 0) || found.length >= 4) continue;
    for (const end of own.hi - own.lo > 1e-5 * I.magnitude(own)
      ? [own.lo, own.hi]
      : [I.middle(own)]) {
      const multiple = end / I.middle(factor);
      const isNew = found.every((old) => !(Math.abs(multiple / old - 1) < 1e-9));
      if (Number.isFinite(multiple) && multiple !== 0 && isNew) found.push(multiple);
    }
  }
  return found;
}
