import { groupBy } from '../../elaborate/graph.ts';
import { literal, reference, substitute, type Range } from '../../expression/tree.ts';
import type { Automaton, Clause, Leaf, Network, Place, Quantity, Term } from './automaton.ts';
import { primedBounds } from './primed.ts';
import { isLiteral, primedIn, quantitiesIn, replacedIn } from './terms.ts';

/** How the network as a whole uses each quantity. */
export class Roles {
  /** With a flow somewhere, and with one that is not zero. */
  readonly flowing = new Set<Quantity>();
  readonly moving = new Set<Quantity>();
  readonly assigned = new Set<Quantity>();
  readonly read = new Set<Quantity>();

  constructor({ automata }: Network) {
    for (const { invariant, flow, edges } of automata.flatMap(({ places }) => places)) {
      for (const { term } of flow) {
        for (const quantity of changedBy(term)) {
          this.flowing.add(quantity);
          if (!saysOnly(term, (side) => isLiteral(side, 0))) this.moving.add(quantity);
        }
      }
      for (const { term } of edges.flatMap(({ assignment }) => assignment)) {
        for (const quantity of changedBy(term))
          if (!keeps(term, quantity)) this.assigned.add(quantity);
        for (const quantity of primedIn(term))
          if (!changedBy(term).includes(quantity)) this.read.add(quantity);
      }
      const others = edges.flatMap(({ guard, assignment }) => [...guard, ...assignment]);
      for (const { term } of [...invariant, ...flow, ...others]) {
        for (const quantity of quantitiesIn(term)) this.read.add(quantity);
      }
    }
  }

  isConstant(quantity: Quantity): boolean {
    return quantity.constant && !this.moving.has(quantity) && !this.assigned.has(quantity);
  }

  /** With no memory: at each moment it is anything that the invariants allow. */
  isAlgebraic(quantity: Quantity): boolean {
    const remembered = this.flowing.has(quantity) || this.assigned.has(quantity);
    return !quantity.constant && !quantity.choice && !remembered;
  }
}

/** Writes in the constants that have one value, and returns them. */
export function inlineConstants(
  { automata }: Network,
  roles: Roles,
  box: ReadonlyMap<Quantity, Range>,
): Map<Leaf, Term> {
  const values = new Map<Leaf, Term>();
  for (const [quantity, [min, max]] of box) {
    if (roles.isConstant(quantity) && min === max) values.set(quantity, literal(min));
  }
  // That a constant does not change goes without saying.
  const matters = ({ term }: Clause): boolean =>
    primedIn(term).length === 0 || primedIn(term).some((quantity) => !roles.isConstant(quantity));
  const settled = (clauses: readonly Clause[], unchanged: (of: Quantity) => Term): Clause[] =>
    replacedIn(
      clauses.filter(matters).map(({ term, at }) => ({
        term: substitute(term, (to: Leaf) =>
          to.kind === 'primed' && roles.isConstant(to.of) ? unchanged(to.of) : reference(to),
        ),
        at,
      })),
      values,
    );
  for (const place of automata.flatMap(({ places }) => places)) {
    const flow = settled(place.flow, () => literal(0));
    const timeless = flow.filter(
      ({ term }) => term.kind !== 'literal' && primedIn(term).length === 0,
    );
    place.invariant = [...replacedIn(place.invariant, values), ...timeless];
    place.timeless = timeless;
    place.flow = flow.filter((clause) => !timeless.includes(clause));
    if (!isFrozen(place)) primedBounds(place.flow);
    for (const edge of place.edges) {
      const assignment = settled(edge.assignment, reference);
      edge.guard = [
        ...replacedIn(edge.guard, values),
        ...assignment.filter(({ term }) => term.kind === 'literal'),
      ];
      edge.assignment = assignment.filter(({ term }) => term.kind !== 'literal');
      // Refuses what cannot be solved now, even if the transition turns out never to be taken.
      primedBounds(edge.assignment);
    }
  }
  return values;
}

/** With the flow `false`, time cannot pass. */
export function isFrozen({ flow }: Place): boolean {
  return flow.some(({ term }) => isLiteral(term, false));
}

/**
 * Splits the automata into groups that can switch without consulting each other. Two belong
 * together if they share a label, a flow or an algebraic variable, or if one assigns what the
 * other's invariants read.
 */
export function independentGroups({ automata }: Network, roles: Roles): Automaton[][] {
  const leaders = automata.map((_, i) => i);
  const leaderOf = (i: number): number =>
    leaders[i] === i ? i : (leaders[i] = leaderOf(leaders[i]!));
  const join = (firsts: Map<object, number>, shared: object, i: number): void => {
    if (!firsts.has(shared)) firsts.set(shared, i);
    leaders[leaderOf(i)] = leaderOf(firsts.get(shared)!);
  };
  const constrained = automata.map(({ places }) =>
    places.flatMap(({ invariant }) => invariant.flatMap(({ term }) => quantitiesIn(term))),
  );
  const inInvariants = new Set(constrained.flat());
  const [byFlow, byValue] = [new Map<object, number>(), new Map<object, number>()];
  automata.forEach(({ alphabet, places }, i) => {
    for (const label of alphabet) join(byValue, label, i);
    for (const quantity of constrained[i]!) {
      if (roles.isAlgebraic(quantity) || roles.assigned.has(quantity)) join(byValue, quantity, i);
    }
    for (const { flow, edges } of places) {
      for (const quantity of flow.flatMap(({ term }) => primedIn(term))) join(byFlow, quantity, i);
      for (const { term } of edges.flatMap(({ assignment }) => assignment)) {
        for (const quantity of primedIn(term)) {
          if (inInvariants.has(quantity) && !keeps(term, quantity)) join(byValue, quantity, i);
        }
      }
    }
  });
  const indices = groupBy([...automata.keys()], leaderOf);
  return [...indices.values()].map((members) => members.map((i) => automata[i]!));
}

/** In `x' == k'`, a declared constant is only read. */
function changedBy(term: Term): Quantity[] {
  const primed = primedIn(term);
  const variables = primed.filter(({ constant }) => !constant);
  return variables.length > 0 ? variables : primed;
}

/** Whether an assignment is `x' == x`. */
function keeps(term: Term, quantity: Quantity): boolean {
  return saysOnly(term, (side) => side.kind === 'reference' && side.to === quantity);
}

function saysOnly(term: Term, isValue: (side: Term) => boolean): boolean {
  if (term.kind !== 'operation' || term.operator !== '==') return false;
  const isPrimed = (side: Term): boolean => side.kind === 'reference' && side.to.kind === 'primed';
  return term.args.some(isPrimed) && term.args.some(isValue);
}
