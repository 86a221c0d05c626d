import { literal, operation } from '../../expression/tree.ts';
import type { Clause, Edge, Place, Quantity, Term } from './automaton.ts';
import type { Dynamics } from './dynamics.ts';
import { comparisonIn, limitOf, Region } from './linear.ts';
import { polesOf } from './poles.ts';
import { choosePrimed } from './primed.ts';
import type { Lowering } from './lowering.ts';
import type { Roles } from './roles.ts';
import {
  clausesOf,
  folded,
  isLiteral,
  isStrict,
  primedIn,
  quantitiesIn,
  readsChoice,
  replaced,
  replacedIn,
  textOf,
} from './terms.ts';

/** The guard and action of some edges taken together. */
export interface Jump {
  guard: readonly Clause[];
  readonly assignments: Map<Quantity, Term>;
}

/**
 * Lowers edges that are taken together, or gives undefined if they never can be. Each rewriting
 * here leaves SpaceEx's set of jumps as it is, since there the source's invariant holds at a jump;
 * it matters to a sampled run, which arrives a little past the boundary.
 */
export function jumpOf(
  edges: readonly Edge[],
  source: Dynamics,
  targetOf: () => Dynamics,
  { roles, choices, purpose }: Lowering,
): Jump | undefined {
  const written = edges.flatMap(({ guard }) => guard);
  const assignments = new Map<Quantity, Term>();
  const resets = edges.flatMap(({ assignment }) => assignment);
  for (const [quantity, { value, provided }] of choosePrimed(resets, 'reset', choices)) {
    if (value.kind !== 'reference' || value.to !== quantity) assignments.set(quantity, value);
    written.push(...provided);
  }
  const staying = new Region(source.expandedInvariant);
  const before = [...source.expandedInvariant, ...replacedIn(written, source.expansions)];
  const leaving = new Region(before);
  if (leaving.isEmpty) return undefined;

  // A jump must land inside the target's invariant, so that is part of its guard.
  const target = targetOf();
  const arrival = [
    ...replacedIn(target.expandedInvariant, assignments),
    ...(purpose === 'proof' ? [] : keptEqual(resets, source, target, assignments, purpose)),
  ];
  const jumping = new Region([...before, ...arrival]);
  if (jumping.isEmpty) return undefined;
  const needed = arrival.filter(({ term }) => !leaving.implies(term));
  if (purpose !== 'controller') return { guard: [...written, ...needed], assignments };

  /** Where the jump can happen only at an end of the invariant: 0 for the lower, 1 for the upper. */
  const endMet = (term: Term): 0 | 1 | undefined => {
    const limit = limitOf(term);
    if (limit === undefined) return undefined;
    const [[min, max], ends] = [jumping.along(limit), staying.along(limit)];
    if (min !== max || ends[0] === ends[1]) return undefined;
    return ([0, 1] as const).find((end) => ends[end] === min && limit.range[end] === min);
  };
  // Under x <= 5, the guard x == 5 is x >= 5.
  const guard = [...written, ...needed].flatMap((clause): Clause | [] => {
    const end = endMet(clause.term);
    if (end === undefined) return clause;
    const [left, relation, right] = comparisonIn(clause.term)!;
    if (relation !== '==') return [];
    const outwards = (end === 1) === limitOf(clause.term)!.rising ? '>=' : '<=';
    return { ...clause, term: operation(outwards, left, right) };
  });
  // A ball that bounces at x == 0 is put back there, or it would start below its invariant. So is
  // a variable that stops on a boundary, or it would stay on the wrong side of the way back.
  const idle = source === target && assignments.size === 0;
  for (const { term } of idle ? [] : target.expandedInvariant) {
    const limit = limitOf(term);
    const leaf = limit?.leaf;
    if (leaf?.kind !== 'quantity' || !roles.moving.has(leaf) || assignments.has(leaf)) continue;
    const [min, max] = jumping.along(limit!);
    const [least, most] = staying.along(limit!);
    const rate = target.rates.get(leaf);
    const stops = rate !== undefined && isLiteral(rate.term, 0) && limit!.range.includes(min);
    const onBoundary = min === max && (least === min) !== (most === min);
    if (endMet(term) !== undefined || (onBoundary && stops)) assignments.set(leaf, literal(min));
  }
  return { guard, assignments };
}

/** What `y := y` asks, where invariants give y its value. */
function keptEqual(
  resets: readonly Clause[],
  source: Dynamics,
  target: Dynamics,
  assignments: ReadonlyMap<Quantity, Term>,
  purpose: Lowering['purpose'],
): Clause[] {
  return resets.flatMap(({ term, at }) =>
    primedIn(term).flatMap((quantity) => {
      const [was, is] = [source, target].map(({ expansions }) => expansions.get(quantity));
      if (!was || !is) return [];
      // A controller would wait for ever for an input to take just that value.
      if (purpose === 'controller' && [was, is].some(readsChoice)) return [];
      const now = replaced(is, assignments, at);
      return textOf(was) === textOf(now)
        ? []
        : clausesOf(folded(operation('==', was, now), at), at);
    }),
  );
}

/**
 * Whether SpaceEx allows the jump just when its lowered guard holds, and has a first such moment:
 * it meets no strict bound, pole, input, derived variable, choice of a value or condition in a flow.
 */
export function isPlain(edges: readonly Edge[], target: readonly Place[], roles: Roles): boolean {
  const isOfState = ({ term }: Clause): boolean =>
    !isStrict(term) &&
    polesOf(term).length === 0 &&
    ![...quantitiesIn(term), ...primedIn(term)].some((it) => roles.isAlgebraic(it));
  const isEquation = ({ term }: Clause): boolean =>
    primedIn(term).length === 1 && comparisonIn(term)?.[1] === '==';
  const flows = target.flatMap(({ flow }) => flow);
  const bounded = new Set(flows.flatMap((it) => (isEquation(it) ? [] : primedIn(it.term))));
  // With `x' <= 1`, the equation `x' == y` is a condition on y.
  const leavesRate = (clause: Clause): boolean =>
    clause.term.kind === 'literal' ||
    (isEquation(clause) && !bounded.has(primedIn(clause.term)[0]!)) ||
    (primedIn(clause.term).length === 1 &&
      quantitiesIn(clause.term).length === 0 &&
      isOfState(clause));
  return (
    edges.every(
      ({ guard, assignment }) =>
        [...guard, ...assignment].every(isOfState) && assignment.every(isEquation),
    ) &&
    target.every(
      ({ invariant, timeless, flow }) =>
        !timeless?.length && invariant.every(isOfState) && flow.every(leavesRate),
    )
  );
}

/**
 * Two jumps that undo each other across one boundary, such as `y <= 0` and `y >= 0`, would repeat
 * for ever on it. Returns the guard of `out`, made to wait until the boundary is really crossed.
 */
export function guardAgainstReturn(out: Jump, back: Jump, roles: Roles): readonly Clause[] {
  const returning = replacedIn(back.guard, out.assignments);
  const again = replacedIn(out.guard, back.assignments);
  const both = new Region([...out.guard, ...returning]);
  if (both.isEmpty || new Region([...back.guard, ...again]).isEmpty) return out.guard;
  const opposed = new Region(returning);
  return out.guard.map((clause) => {
    const limit = limitOf(clause.term);
    const [left, relation, right] = comparisonIn(clause.term) ?? [];
    if (!limit || (relation !== '<=' && relation !== '>=')) return clause;
    const [min, max] = opposed.along(limit);
    const touches = min !== max && (min === limit.range[1] || max === limit.range[0]);
    const varies = quantitiesIn(clause.term).some(
      (q) => roles.moving.has(q) || roles.isAlgebraic(q),
    );
    if (!touches || !varies) return clause;
    return { ...clause, term: operation(relation === '<=' ? '<' : '>', left!, right!) };
  });
}
