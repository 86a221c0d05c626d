// Many models end with a bound such as `t <= 20`, met just at their horizon. That is no fault.
import type { Range } from '../../expression/tree.ts';
import type { Clause, Quantity, Term } from './automaton.ts';
import { EVERYTHING, limitOf, sumOf, type Limit } from './linear.ts';
import { withMargins } from './margins.ts';
import type { Lowering } from './lowering.ts';
import type { Group, GroupState } from './product.ts';
import { replaced } from './terms.ts';

/** More than the rounding that a few million steps add up to. */
export const ROUNDING = 1e-9;

/** Widens each bound on a moving variable, as the last step is rounded to either side of it. */
export function forgiveRounding(state: GroupState, { roles }: Lowering): void {
  const guards = state.exits.flatMap(({ guard }) =>
    guard.flatMap(({ term }) => limitOf(term) ?? []),
  );
  // Where a guard meets the bound, the run goes on by that transition.
  const isMet = ({ key, range: [min, max] }: Limit): boolean =>
    guards.some((it) => it.key === key && (it.range[0] === max || it.range[1] === min));
  const margins = { forgiven: ROUNDING, demanded: -ROUNDING };
  state.invariant = state.invariant.map((clause) => {
    const limit = limitOf(clause.term);
    if (limit?.leaf?.kind !== 'quantity' || !roles.moving.has(limit.leaf) || isMet(limit))
      return clause;
    return { ...clause, term: withMargins(clause.term, margins) };
  });
}

/** 0.7 * 3 is 2.1, though not in doubles. */
const decimal = (value: number): number => Number(value.toPrecision(15));

/** Leaves out each bound that a clock cannot pass within the horizon. A lookahead would see past it. */
export function dropUnreachedEnds(
  groups: readonly Group[],
  lowering: Lowering,
  horizon: number,
): void {
  const reach = reachWithin(groups, lowering, horizon);
  const isUnreached = ({ term }: Clause): boolean => {
    const { leaf, range } = limitOf(term) ?? {};
    const ends = leaf?.kind === 'quantity' && reach.get(leaf);
    return !!ends && decimal(ends[0]) >= range![0] && decimal(ends[1]) <= range![1];
  };
  for (const state of groups.flatMap(({ states }) => states))
    state.invariant = state.invariant.filter((clause) => !isUnreached(clause));
}

/** How far the variables that are never assigned, and whose speeds are bounded, get in some seconds. */
export function reachWithin(
  groups: readonly Group[],
  { roles, initial }: Lowering,
  seconds: number,
): Map<Quantity, Range> {
  const rangeOf = (term: Term): Range => {
    if (term.kind !== 'reference' || term.to.kind !== 'quantity') return EVERYTHING;
    const { to } = term;
    return to.choice?.range ?? ((roles.isConstant(to) && initial.box.get(to)) || EVERYTHING);
  };
  const speeds = new Map<Quantity, Range>();
  for (const { rates, expansions } of groups.flatMap(({ states }) => states)) {
    for (const [quantity, { term, at }] of rates) {
      if (roles.assigned.has(quantity) || !roles.moving.has(quantity)) continue;
      const { constant, parts } = sumOf(replaced(term, expansions, at));
      let [least, most] = [constant, constant];
      for (const { term, factor } of parts.values()) {
        const ends = rangeOf(term).map((end) => factor * end);
        [least, most] = [least + Math.min(...ends), most + Math.max(...ends)];
      }
      const [min, max] = speeds.get(quantity) ?? [0, 0];
      speeds.set(quantity, [Math.min(min, least), Math.max(max, most)]);
    }
  }
  return new Map(
    [...speeds].map(([quantity, [least, most]]) => {
      const [min, max] = initial.box.get(quantity) ?? EVERYTHING;
      const [low, high] = [min + least * seconds, max + most * seconds];
      return [quantity, [Math.min(low, decimal(low)), Math.max(high, decimal(high))]];
    }),
  );
}
