import { dependencyOrder } from '../../elaborate/graph.ts';
import { listSome } from '../../errors.ts';
import type { Clause, Leaf, Place, Quantity, Term } from './automaton.ts';
import type { Bound } from './choices.ts';
import { comparisonIn, limitOf, solveFor } from './linear.ts';
import { choosePrimed } from './primed.ts';
import type { Lowering } from './lowering.ts';
import { isFrozen, type Roles } from './roles.ts';
import { excerpt, refuse } from './source.ts';
import { quantitiesIn, readsChoice, replaced, replacedIn, textOf } from './terms.ts';

/** What holds while the automata of a group are each in one location. */
export interface Dynamics {
  readonly rates: ReadonlyMap<Quantity, Clause>;
  readonly definitions: ReadonlyMap<Quantity, Clause>;
  /** What is left of the invariants once equations and ranges of inputs are taken out. */
  invariant: readonly Clause[];
  /**
   * For a proof, what `invariant` leaves out because it only stops time: the conditions of a flow,
   * and those on inputs, which can take new values as the location is entered.
   */
  readonly whileFlowing: readonly Clause[];
  /** The definitions, each written out down to state and inputs. */
  readonly expansions: ReadonlyMap<Leaf, Term>;
  readonly expandedInvariant: readonly Clause[];
  readonly frozen: Place | undefined;
}

/** `algebraic` lists the group's variables that have no memory; each gets a definition. */
export function dynamicsOf(
  places: readonly Place[],
  algebraic: ReadonlySet<Quantity>,
  { roles, choices, purpose }: Lowering,
): Dynamics {
  const written = places.flatMap(({ invariant }) => invariant);
  const clauses = new Set(new Map(written.map((clause) => [textOf(clause.term), clause])).values());
  const definitions = takeEquations(clauses, algebraic);

  const bounds = new Map<Quantity, Bound[]>();
  for (const clause of clauses) {
    const [only, second] = quantitiesIn(clause.term).filter((quantity) => algebraic.has(quantity));
    const solved = only && !second && !definitions.has(only) && solveFor(only, clause.term);
    if (!solved) continue;
    bounds.set(only, [...(bounds.get(only) ?? []), { ...solved, at: clause.at }]);
    clauses.delete(clause);
  }
  for (const quantity of algebraic) {
    if (definitions.has(quantity)) continue;
    const { at } = bounds.get(quantity)?.[0] ?? quantity;
    const { value, provided } = choices.within(
      `${quantity.path}_input`,
      bounds.get(quantity) ?? [],
      at,
    );
    definitions.set(quantity, { term: value, at });
    for (const clause of provided) clauses.add(clause);
  }

  const frozen = places.find(isFrozen);
  const rates = new Map<Quantity, Clause>();
  const flows = frozen ? [] : places.flatMap(({ flow }) => flow);
  for (const [quantity, { value, provided, ...bounds }] of choosePrimed(flows, 'rate', choices)) {
    const { at } = bounds.all.at(-1) ?? bounds;
    if (provided.some(({ term }) => term.kind === 'literal' || comparisonIn(term)?.[1] === '==')) {
      const cause = `${quantity.path}' has flows that disagree, here and on line ${bounds.at.line}`;
      refuse(at, cause, 'Keep one of them.');
    }
    rates.set(quantity, { term: value, at });
    for (const clause of provided) clauses.add(clause);
  }

  if (!frozen) for (const clause of clauses) checkNotImplicit(clause, rates, algebraic, roles);
  const expansions = expand(definitions);
  const ofFlows = new Set(
    places.flatMap(({ flow, timeless = [] }) => [...flow, ...timeless]).map(({ at }) => at),
  );
  const onlyStopsTime = ({ term, at }: Clause): boolean =>
    ofFlows.has(at) || readsChoice(replaced(term, expansions, at));
  const whileFlowing = purpose === 'proof' ? [...clauses].filter(onlyStopsTime) : [];
  for (const clause of whileFlowing) clauses.delete(clause);
  const invariant = [...clauses];
  const expandedInvariant = replacedIn(invariant, expansions);
  return { rates, definitions, invariant, whileFlowing, expansions, expandedInvariant, frozen };
}

/** Matches equalities to the variables that they define, and removes them from `clauses`. */
function takeEquations(
  clauses: Set<Clause>,
  algebraic: ReadonlySet<Quantity>,
): Map<Quantity, Clause> {
  const definitions = new Map<Quantity, Clause>();
  const isEquality = ({ term }: Clause): boolean => comparisonIn(term)?.[1] === '==';
  const bounded = new Set(
    [...clauses].map((clause) => !isEquality(clause) && limitOf(clause.term)?.leaf),
  );
  const open = ({ term }: Clause): Quantity[] =>
    quantitiesIn(term).filter((quantity) => algebraic.has(quantity) && !definitions.has(quantity));
  const sole = (quantities: Quantity[]): Quantity[] => (quantities.length === 1 ? quantities : []);
  // From the surest reading to the least: a variable with bounds is likelier to be an input.
  const readings: ((clause: Clause) => Quantity[])[] = [
    (clause) => sole(open(clause)),
    (clause) =>
      sole(open(clause).filter((quantity) => !bounded.has(quantity))).filter(
        (quantity) =>
          clause.term.kind === 'operation' &&
          clause.term.args.some((side) => side.kind === 'reference' && side.to === quantity),
      ),
    open,
  ];
  for (let level = 0; level < readings.length; level++) {
    const before = definitions.size;
    for (const clause of [...clauses].filter(isEquality)) {
      const quantity = readings[level]!(clause).find((one) => solveFor(one, clause.term));
      if (quantity === undefined) continue;
      definitions.set(quantity, { term: solveFor(quantity, clause.term)!.value, at: clause.at });
      clauses.delete(clause);
      if (level > 0) break;
    }
    if (definitions.size > before) level = -1;
  }
  const unsolved = [...clauses].find((clause) => isEquality(clause) && open(clause).length > 0);
  if (unsolved === undefined) return definitions;
  const { path } = open(unsolved)[0]!;
  const cause = `${excerpt(textOf(unsolved.term))} cannot be solved for ${path}`;
  return refuse(unsolved.at, cause, `Write it as ${path} == ….`);
}

/** A variable that is state elsewhere would be held here, and could not follow the equation. */
function checkNotImplicit(
  { term, at }: Clause,
  rates: ReadonlyMap<Quantity, Clause>,
  algebraic: ReadonlySet<Quantity>,
  roles: Roles,
): void {
  const [left, relation, right] = comparisonIn(term) ?? [];
  if (relation !== '==' || left?.kind !== 'reference' || left.to.kind !== 'quantity') return;
  const { to: quantity } = left;
  if (rates.has(quantity) || algebraic.has(quantity) || quantity.constant) return;
  if (!quantitiesIn(right!).some((other) => rates.has(other) && roles.moving.has(other))) return;
  const cause = `${quantity.path} follows an equation here, but has a flow or an assignment elsewhere`;
  refuse(at, cause, 'Give it a flow in every location, or an equation in every location.');
}

function expand(definitions: ReadonlyMap<Quantity, Clause>): Map<Leaf, Term> {
  const expansions = new Map<Leaf, Term>();
  const entries = [...definitions].map(([quantity, clause], index) => ({
    quantity,
    ...clause,
    index,
  }));
  const indices = new Map(entries.map(({ quantity, index }) => [quantity, index]));
  const parts = entries.map((entry) => ({
    ...entry,
    reads: quantitiesIn(entry.term).flatMap((quantity) => indices.get(quantity) ?? []),
    writes: [entry.index],
  }));
  for (const { members, cyclic } of dependencyOrder(parts)) {
    const { quantity, term, at } = members[0]!;
    if (cyclic) {
      const names = listSome(members.map((member) => member.quantity.path));
      refuse(
        at,
        `the equations for ${names} depend on each other`,
        'Solve them for each variable.',
      );
    }
    expansions.set(quantity, replaced(term, expansions, at));
  }
  return expansions;
}
