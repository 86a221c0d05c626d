import { didYouMean, listSome } from '../../errors.ts';
import { literal, operation, reference, references, type Range } from '../../expression/tree.ts';
import type { Automaton, Clause, Leaf, Network, Place, Quantity, Term } from './automaton.ts';
import { parseFormula } from './formula.ts';
import { comparisonIn, EVERYTHING, intersection, limitOf, sumOf } from './linear.ts';
import { withMargins } from './margins.ts';
import { pointInside, tighten, type Box, type Point } from './polytope.ts';
import { excerpt, refuse, type Origin, type Snippet } from './source.ts';
import { clausesOf, isLiteral, operands, replaced, textOf } from './terms.ts';

/** The longest chain of constants that are each given before the one that they depend on. */
const MOST_ROUNDS = 16;
const MOST_PIECES = 1000;
const EXACT = { forgiven: 0, demanded: 0 };

/** A box of values, for each automaton the locations in which it may start, and what else holds. */
interface Piece {
  readonly box: Box;
  readonly places: Map<Automaton, readonly Place[]>;
  /** Empty if the set is just the box. */
  readonly constraints: readonly Clause[];
}

interface Empty {
  readonly obstacle: Clause;
}

export interface InitialSet extends Piece {
  /** Where a simulation starts, if there are constraints. Otherwise it is the centre. */
  readonly start: Point | undefined;
  /** Values of the set near the wanted ones. `share`, in [0, 1), picks among its alternatives. */
  near(wanted: Point, share: number): Point | undefined;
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
  const clauses = initially ? clausesOf(parseOverNetwork(initially, network), initially.at) : [];
  const whole = pieceOf(clauses, network);
  if ('obstacle' in whole) return refuseEmpty(whole.obstacle);
  const found = piecesOf(whole, network, { left: MOST_PIECES });
  const pieces = found.flatMap((piece) => ('obstacle' in piece ? [] : [piece]));
  if (pieces.length === 0) return refuseEmpty((found[0] as Empty).obstacle);
  const startIn = ({ box, constraints }: Piece, wanted?: Point): Point | undefined =>
    pointInside(box, constraints, wanted);
  const first = pieces.find((piece) => startIn(piece) !== undefined);
  if (first === undefined) {
    const { term, at } = pieces[0]!.constraints[0]!;
    const fix = 'Check that it has one, and bound each variable closely around it.';
    return refuse(
      at,
      `no state was found that satisfies ${excerpt(textOf(term))} and the rest`,
      fix,
    );
  }
  const ordered = [first, ...pieces];
  const hull = (quantity: Quantity): Range => {
    const ranges = pieces.map(({ box }) => box.get(quantity) ?? EVERYTHING);
    return [Math.min(...ranges.map(([min]) => min)), Math.max(...ranges.map(([, max]) => max))];
  };
  const placesOf = (automaton: Automaton): Place[] => [
    ...new Set(ordered.flatMap(({ places }) => places.get(automaton)!)),
  ];
  return {
    box: new Map([...first.box.keys()].map((quantity) => [quantity, hull(quantity)])),
    places: new Map(network.automata.map((automaton) => [automaton, placesOf(automaton)])),
    constraints: whole.constraints,
    start: whole.constraints.length > 0 ? startIn(first) : undefined,
    near(wanted, share) {
      return startIn(pieces[Math.floor(share * pieces.length)]!, wanted);
    },
  };
}

function refuseEmpty({ term, at }: Clause): never {
  return refuse(at, `no state satisfies it, given ${excerpt(textOf(term))}`, 'Correct the bounds.');
}

/** Splits a piece at each `|`, until only comparisons are left. */
function piecesOf(piece: Piece, network: Network, room: { left: number }): (Piece | Empty)[] {
  const choice = piece.constraints.find(({ term }) => operands('||', term).length > 1);
  if (choice === undefined) {
    tighten(piece.box, piece.constraints);
    return [piece];
  }
  return operands('||', choice.term).flatMap((option) => {
    if (--room.left < 0)
      refuse(choice.at, `it has over ${MOST_PIECES} alternatives`, 'Verify some at a time.');
    const rest = piece.constraints.filter((clause) => clause !== choice);
    const part = pieceOf([...clausesOf(option, choice.at), ...rest], network, piece);
    return 'obstacle' in part ? part : piecesOf(part, network, room);
  });
}

function pieceOf(clauses: readonly Clause[], network: Network, within?: Piece): Piece | Empty {
  const box: Box = new Map(within?.box);
  const places = new Map(
    within?.places ?? network.automata.map((automaton) => [automaton, automaton.places]),
  );
  const points = new Map<Leaf, Term>();
  let obstacle: Clause | undefined;
  const empty = (clause: Clause): true => {
    obstacle ??= clause;
    return true;
  };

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
    // The box is closed, so a strict bound stays a constraint too.
    return !['<', '>'].includes(comparisonIn(term)?.[1] ?? '');
  };

  // A bound may read a constant that a later clause gives.
  let pending = clauses;
  for (let round = 0, before = Infinity; pending.length < before && round < MOST_ROUNDS; round++) {
    before = pending.length;
    pending = pending.filter((clause) => !narrow(clause));
  }
  if (obstacle !== undefined) return { obstacle };
  const constraints = pending.flatMap(({ term, at }) => {
    const settled = references(term).flatMap((leaf): [Leaf, Term][] => {
      const [only, second] = leaf.kind === 'presence' ? places.get(leaf.automaton)! : [];
      return leaf.kind === 'presence' && !second ? [[leaf, literal(only!.name === leaf.name)]] : [];
    });
    return clausesOf(withMargins(replaced(term, new Map([...points, ...settled]), at), EXACT), at);
  });
  return { box, places, constraints };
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
