// Keeps a set of states small from one tick to the next without forgetting how its values go
// together. The result holds every state of the argument.
import * as I from '../arithmetic/interval.ts';
import type { Bounds } from './certificate.ts';
import { anyOf } from './component.ts';
import { Constraints } from './constraints.ts';
import * as T from './term.ts';
import type { Term } from './term.ts';
import type { State } from './valuation.ts';

const MOST_GENERATORS = 28;

/** Each of `values`, which lie in `bounds`, becomes a sum of a few shared unknowns and one of its own. */
export function reduced(
  { at, set }: State,
  values: readonly Term[],
  bounds: Bounds,
): State | undefined {
  const { variables } = at.component;
  const forms = variables.map(({ index, rank, whole }) =>
    rank > T.Rank.signal && !whole && I.magnitude(bounds[index]!) <= 1e15
      ? set.form(values[index]!)
      : undefined,
  );
  // An atom that matters to one value only can join that value's own unknown at no loss.
  const shares = new Map<Term, number[]>();
  forms.forEach((form, i) => {
    for (const [atom, factor] of form?.factors ?? []) {
      const { lo, hi } = set.range(atom);
      const share = (I.magnitude(factor) * (hi - lo)) / (bounds[i]!.hi - bounds[i]!.lo || 1);
      shares.set(atom, [...(shares.get(atom) ?? []), share]);
    }
  });
  const generators = new Map(
    [...shares]
      .map(([atom, all]) => ({ atom, worth: all.reduce((a, b) => a + b) - Math.max(...all) }))
      .filter(({ worth }) => worth > 0)
      .sort((a, b) => b.worth - a.worth)
      .slice(0, MOST_GENERATORS)
      .map(({ atom }) => [atom, T.unknown(set.range(atom), T.Rank.moving)] as const),
  );
  let next: Constraints | undefined = new Constraints(set);
  const stored = variables.map((variable) => {
    const [form, range] = [forms[variable.index], bounds[variable.index]!];
    const [args, weights]: [Term[], number[]] = [[], []];
    let error = form?.offset ?? I.ALL;
    for (const [atom, factor] of form?.factors ?? []) {
      const weight = generators.has(atom) && I.isBounded(factor) ? I.middle(factor) : 0;
      error = I.add(error, I.multiply(I.subtract(factor, I.point(weight)), set.range(atom)));
      if (weight !== 0)
        [args[args.length], weights[weights.length]] = [generators.get(atom)!, weight];
    }
    if (args.length === 0 || !I.isBounded(error)) return anyOf(variable, range);
    const value = T.sum([...args, T.unknown(error, variable.rank)], [...weights, 1]);
    const { lo, hi } = next?.range(value) ?? range;
    if (range.hi - range.lo < (hi - lo) * (1 - 1e-6)) next = next?.where(value, range);
    return value;
  });
  return next && { at: at.with(stored), set: next };
}
