import { didYouMean, listSome } from '../../errors.ts';
import { literal, operation, reference, references, type Range } from '../../expression/tree.ts';
import type { Automaton, Clause, Leaf, Network, Place, Quantity, Term } from './automaton.ts';
import { parseFormula } from './formula.ts';
import { comparisonIn, EVERYTHING, intersection, limitOf, sumOf } from './linear.ts';
import { excerpt, refuse, type Origin, type Snippet } from './source.ts';
import { clausesOf, isLiteral, replaced, textOf } from './terms.ts';

/** The longest chain of constants that are each given before the one that they depend on. */
const MOST_ROUNDS = 16;

/** A box of values, and for each automaton the locations in which it may start. */
export interface InitialSet {
  readonly box: Map<Quantity, Range>;
  readonly places: Map<Automaton, readonly Place[]>;
}

/** Parses a formula of the configuration, where any unambiguous tail of a dotted path is a name. */
export function parseOverNetwork(snippet: Snippet, network: Network): Term {
  const { at } = snippet;
  const { quantities, automata } = network;
  const byPath = new Map(quantities.map((quantity) => [quantity.path, quantity]));
  const find = <T extends { path: string }>(name: string, all: readonly T[], what: string): T => {
    const own = name.startsWith(`${network.name}.`) ? name.slice(network.name.length + 1) : name;
    const tests = [
      (path: string) => path === name || path === own,
      (path: string) => path.endsWith(`.${name}`),
      (path: string) =>
        what === 'automaton' &&
        (name === '' || name === network.name || path.startsWith(`${own}.`)),
    ];
    const found = tests
      .map((test) => all.filter(({ path }) => test(path)))
      .find((some) => some.length > 0);
    if (found?.length === 1) return found[0]!;
    const paths = (found ?? all).map(({ path }) => path);
    const cause = found
      ? `"${excerpt(name)}" could be more than one ${what}`
      : `${network.name} has no ${what} ${excerpt(name)}`;
    return refuse(
      at,
      cause,
      (!found && didYouMean(name, paths).trim()) || `Use one of ${listSome(paths)}.`,
    );
  };
  return parseFormula(snippet, 'condition', {
    value: (name) => reference(byPath.get(name) ?? find(name, quantities, 'variable')),
    presence(path, name) {
      const automaton = find(path, automata, 'automaton');
      const names = automaton.places.map((place) => place.name);
      if (names.includes(name)) return reference({ kind: 'presence', automaton, name });
      return refuse(
        at,
        `${automaton.path} has no location ${excerpt(name)}`,
        `Use one of ${listSome(names)}.`,
      );
    },
  });
}

export function readInitialSet(initially: Snippet | undefined, network: Network): InitialSet {
  const box = new Map<Quantity, Range>();
  const places = new Map(network.automata.map((automaton) => [automaton, automaton.places]));
  const points = new Map<Leaf, Term>();
  const empty = ({ term, at }: Clause): never =>
    refuse(at, `no state satisfies it, given ${excerpt(textOf(term))}`, 'Correct the bounds.');

  /** Returns whether the clause could be used yet. */
  const narrow = (clause: Clause): boolean => {
    const term = replaced(clause.term, points, clause.at);
    if (term.kind === 'literal') return term.value === true || empty(clause);
    const leaves = references(term);
    const [first] = leaves;
    if (first?.kind === 'presence') {
      const { automaton } = first;
      if (leaves.some((to) => to.kind !== 'presence' || to.automaton !== automaton)) return false;
      const allowed = places.get(automaton)!.filter((place) => holdsIn(term, place, clause.at));
      places.set(automaton, allowed);
      return allowed.length > 0 || empty(clause);
    }
    const limit = limitOf(term);
    if (limit?.leaf?.kind !== 'quantity') return false;
    const [min, max] = intersection(box.get(limit.leaf) ?? EVERYTHING, limit.range);
    if (min > max) empty(clause);
    box.set(limit.leaf, [min, max]);
    if (min === max) points.set(limit.leaf, literal(min));
    return true;
  };

  // A bound may read a constant that a later clause gives.
  let pending = initially ? clausesOf(parseOverNetwork(initially, network), initially.at) : [];
  for (let round = 1; pending.length > 0; round++) {
    const rest = pending.filter((clause) => !narrow(clause));
    if (rest.length === pending.length || (rest.length > 0 && round === MOST_ROUNDS)) {
      const cause = `${excerpt(textOf(rest[0]!.term))} is not a bound on one variable`;
      refuse(
        rest[0]!.at,
        cause,
        'Only a box is supported: join bounds such as 1 <= x <= 2 with &.',
      );
    }
    pending = rest;
  }
  return { box, places };
}

function holdsIn(term: Term, place: Place, at: Origin): boolean {
  const here = references(term).map((to): [Leaf, Term] => [
    to,
    literal(to.kind === 'presence' && to.name === place.name),
  ]);
  return isLiteral(replaced(term, new Map(here), at), true);
}

/** False only if no point of the box satisfies the clause. */
export function mayHold({ term }: Clause, box: ReadonlyMap<Leaf, Range>): boolean {
  const [left, relation, right] = comparisonIn(term) ?? [];
  if (!left || !relation || !right) return !isLiteral(term, false);
  const { constant, parts } = sumOf(operation('-', left, right));
  let [min, max, size] = [constant, constant, Math.abs(constant)];
  for (const { term: part, factor } of parts.values()) {
    const ends = ((part.kind === 'reference' && box.get(part.to)) || EVERYTHING).map(
      (end) => factor * end,
    );
    min += Math.min(...ends);
    max += Math.max(...ends);
    size += Math.max(0, ...ends.filter(Number.isFinite).map(Math.abs));
  }
  const rounding = 1e-12 * size;
  return (
    relation === '!=' ||
    ((relation[0] === '>' || min <= rounding) && (relation[0] === '<' || max >= -rounding))
  );
}
