// Turns what a flow or an assignment says of x', y', … into one value for each of them.
import { literal, operation, reference, substitute } from '../../expression/tree.ts';
import type { Clause, Quantity, Term } from './automaton.ts';
import type { Bound, Choices, Chosen } from './choices.ts';
import { solveFor, sumOf, termOf } from './linear.ts';
import { excerpt, refuse, type Origin } from './source.ts';
import { clausesOf, folded, primedIn, textOf } from './terms.ts';

/** Eliminating a variable can square the number of bounds. */
const MOST_BOUNDS = 2000;

interface Bounds {
  readonly of: Quantity;
  readonly all: Bound[];
  readonly at: Origin;
}

/** A value for each primed variable. Between them, the inputs reach all that the clauses allow. */
export function choosePrimed(
  clauses: readonly Clause[],
  purpose: 'rate' | 'reset',
  choices: Choices,
): Map<Quantity, Chosen & Bounds> {
  const chosen = new Map<Quantity, Chosen & Bounds>();
  const known = (value: Term, { at }: { readonly at: Origin }): Term =>
    folded(
      substitute(value, (to) => (to.kind === 'primed' ? chosen.get(to.of)!.value : reference(to))),
      at,
    );
  for (const bounds of primedBounds(clauses)) {
    // Between y' >= x' - 1 and y' <= x' + 1, the input is the offset from x'.
    const isBand = bounds.all.length === 2 && bounds.all.every(({ relation }) => relation !== '==');
    const all = bounds.all.map((it) => (isBand ? it : { ...it, value: known(it.value, it) }));
    const { value, provided } = choices.within(`${bounds.of.path}_${purpose}`, all, bounds.at);
    chosen.set(bounds.of, {
      ...bounds,
      value: known(value, bounds),
      provided: provided.flatMap((clause) => clausesOf(known(clause.term, clause), clause.at)),
    });
  }
  return chosen;
}

/**
 * The bounds of each primed variable, which read only those before it. They come from
 * Fourier-Motzkin elimination, so a choice within the earlier bounds leaves room for the later.
 */
export function primedBounds(clauses: readonly Clause[]): Bounds[] {
  const own = new Map<Quantity, Bounds>();
  let coupled: Clause[] = [];
  const file = (clause: Clause): void => {
    const { at } = clause;
    const primed = primedIn(clause.term);
    for (const of of primed) if (!own.has(of)) own.set(of, { of, all: [], at });
    if (primed.length > 1) coupled.push(clause);
    else own.get(primed[0] ?? unsolvable(clause))!.all.push(solved(primed[0]!, clause));
  };
  clauses.forEach(file);

  const eliminated: Bounds[] = [];
  while (coupled.length > 0) {
    // The variable of which least is said on its own is the one that follows the others.
    const said = (of: Quantity): number =>
      own.get(of)!.all.reduce((sum, { relation }) => sum + (relation === '==' ? 2 : 1), 0);
    const of = primedIn(coupled.at(-1)!.term).reduce((a, b) => (said(b) <= said(a) ? b : a));
    const bounds = own.get(of)!;
    own.delete(of);
    eliminated.unshift(bounds);
    const reading = coupled.filter(({ term }) => primedIn(term).includes(of));
    coupled = coupled.filter((clause) => !reading.includes(clause));
    bounds.all.push(...reading.map((clause) => solved(of, clause)));
    if (bounds.all.length ** 2 > 4 * MOST_BOUNDS || coupled.length > MOST_BOUNDS) {
      refuse(
        bounds.at,
        'too many bounds couple its primed variables',
        'Solve it for some of them.',
      );
    }
    for (const clause of consequences(bounds.all))
      if (primedIn(clause.term).length > 0) file(clause);
  }
  return [...own.values(), ...eliminated];
}

/** What the other variables must satisfy for some value to lie within all the bounds. */
function consequences(bounds: readonly Bound[]): Clause[] {
  const exact = bounds.find(({ relation }) => relation === '==');
  const pairs = exact
    ? bounds.map((bound) => [exact, bound] as const)
    : bounds
        .filter(({ relation }) => relation[0] === '>')
        .flatMap((low) =>
          bounds.filter(({ relation }) => relation[0] === '<').map((high) => [low, high] as const),
        );
  return pairs.map(([first, { relation, value, at }]) => {
    const difference = termOf(sumOf(operation('-', first.value, value)));
    return { term: operation(relation, difference, literal(0)), at };
  });
}

function solved(of: Quantity, clause: Clause): Bound {
  const bound = solveFor({ kind: 'primed', of }, clause.term);
  return { ...(bound ?? unsolvable(clause)), at: clause.at };
}

function unsolvable({ term, at }: Clause): never {
  const fix = "Join with & equations or bounds that are linear in x', y' and so on.";
  return refuse(at, `${excerpt(textOf(term))} cannot be solved for one primed variable`, fix);
}
