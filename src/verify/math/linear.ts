import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { spend } from '../budget.ts';
import type { Term } from './term.ts';

/**
 * `offset + Σ factor * atom`. In each state some reals from these intervals make it exact, which is
 * how it holds rounding errors (A. Miné's interval linear forms).
 */
export interface Form {
  readonly factors: ReadonlyMap<Term, Interval>;
  readonly offset: Interval;
}

/** A form that is known to stay within a range. */
export interface Relation {
  readonly term: Term;
  readonly form: Form;
  readonly range: Interval;
}

const NO_FACTORS: ReadonlyMap<Term, Interval> = new Map();

export const constantForm = (offset: Interval): Form => ({ factors: NO_FACTORS, offset });

export function atomForm(atom: Term): Form {
  return { factors: new Map<Term, Interval>().set(atom, I.ONE), offset: I.ZERO };
}

export function scaled(form: Form, by: Interval, extra = I.ZERO): Form {
  spend('atom', 1 + form.factors.size);
  const factors = new Map<Term, Interval>();
  for (const [atom, factor] of form.factors) factors.set(atom, I.multiply(factor, by));
  return { factors, offset: I.add(I.multiply(form.offset, by), extra) };
}

/** `a + weight * b`. */
export function combined(a: Form, b: Form, weight: number): Form {
  spend('atom', a.factors.size + b.factors.size);
  const factors = new Map(a.factors);
  const by = I.point(weight);
  for (const [atom, factor] of b.factors) {
    const total = I.add(factors.get(atom) ?? I.ZERO, I.multiply(factor, by));
    if (total.lo === 0 && total.hi === 0) factors.delete(atom);
    else factors.set(atom, total);
  }
  return { factors, offset: I.add(a.offset, I.multiply(b.offset, by)) };
}

type Ranges = { range(atom: Term): Interval };

export function formRange(form: Form, known: Ranges, without?: Term): Interval {
  spend('atom', form.factors.size);
  let total = form.offset;
  for (const [atom, factor] of form.factors) {
    if (atom !== without) total = I.add(total, I.multiply(factor, known.range(atom)));
  }
  return total;
}

/** A factor that is only what rounding left of a cancellation. */
function isResidue(factor: Interval): boolean {
  return factor.lo < 0 && factor.hi > 0;
}

/**
 * The range of a form, tightened by subtracting multiples of up to `depth` relations. Any multiple
 * gives a true bound, so the choice of them needs no proof.
 */
export function boundWith(
  form: Form,
  relations: readonly Relation[],
  known: Ranges,
  depth: number,
): Interval {
  let best = formRange(form, known);
  if (depth === 0) return best;
  for (const relation of relations) {
    let previous = NaN;
    let tried = 0;
    for (const [atom, factor] of relation.form.factors) {
      if (tried >= 4) break;
      const own = form.factors.get(atom);
      if (own === undefined || isResidue(own) || I.contains(factor, 0)) continue;
      const wide = own.hi - own.lo > 1e-5 * I.magnitude(own);
      for (const end of wide ? [own.lo, own.hi] : [I.middle(own)]) {
        const multiple = end / I.middle(factor);
        if (!Number.isFinite(multiple) || Math.abs(multiple / previous - 1) < 1e-9) continue;
        previous = multiple;
        tried++;
        const rest = combined(form, relation.form, -multiple);
        const others = depth > 1 ? relations.filter((other) => other !== relation) : relations;
        const bound = boundWith(rest, others, known, depth - 1);
        best = I.meet(best, I.add(bound, I.scale(relation.range, multiple)));
      }
    }
  }
  return best;
}
