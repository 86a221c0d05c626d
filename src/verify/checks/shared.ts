import * as I from '../arithmetic/interval.ts';
import { findDoubt } from '../math/search.ts';
import { symbolsOf, type Term } from '../math/term.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { State } from '../reach/frame.ts';

const MOST_VALUES = 256;

/**
 * Proves a goal about several agents, one value of a whole shared variable at a time. Given that
 * value, each agent can be in only some of its states, whatever the others do. A token works so.
 */
export function holdsForEachShared(
  analysis: Analysis,
  { frame, context }: State,
  goal: Term,
): boolean {
  const { subject, surveys } = analysis;
  const symbols = new Set(symbolsOf(goal));
  const foreign = frame.view.dimensions.flatMap(({ resource, index, followed }) => {
    const group =
      followed || !symbols.has(frame.values[index]!) ? undefined : subject.ownerOf(resource);
    const sightings = group === undefined ? [] : surveys[group]!.sightings;
    return sightings[0]?.has(resource)
      ? [{ resource, value: frame.values[index]!, sightings }]
      : [];
  });
  const pivots = new Set(foreign.flatMap(({ sightings }) => [...sightings[0]!.keys()]));
  return [...pivots].some((pivot) => {
    const { lo, hi } = analysis.facts.range('ever', pivot);
    const whole = subject.system.slots[pivot]?.type !== 'number';
    const knowing = foreign.filter(({ sightings }) => sightings[0]!.has(pivot));
    if (
      !whole ||
      hi - lo > MOST_VALUES ||
      (knowing.length < 2 && !frame.view.dimensionOf.has(pivot))
    )
      return false;
    for (let value = Math.ceil(lo); value <= hi; value++) {
      const part = context.fork();
      const own = frame.view.dimensionOf.has(pivot) ? frame.read(pivot) : undefined;
      const possible =
        (own === undefined || part.restrict(own, I.point(value))) &&
        knowing.every(({ resource, value: term, sightings }) => {
          const seen = sightings.filter((sighting) => I.contains(sighting.get(pivot)!, value));
          return part.restrict(
            term,
            seen.reduce((all, s) => I.hull(all, s.get(resource)!), I.EMPTY),
          );
        });
      if (possible && findDoubt(part, goal, 32) !== undefined) return false;
    }
    return true;
  });
}
