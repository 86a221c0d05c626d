// Sharper answers by dividing a set of states. Every division covers the set, so where and how
// often to divide needs no proof.
import * as I from '../arithmetic/interval.ts';
import { span, type Interval } from '../arithmetic/interval.ts';
import type { Constraints } from './constraints.ts';
import { isTest, type Term } from './term.ts';

const MOST_CASES = 16;
const VAST = 1e9;

const present = <T>(item: T | undefined): T[] => (item === undefined ? [] : [item]);

/** Sets that cover the states in which a test has the given truth. */
export function cases(
  sets: readonly Constraints[],
  test: Term,
  truth: boolean,
  most = MOST_CASES,
): Constraints[] {
  const each = Math.floor(most / sets.length);
  return sets.flatMap((set) => {
    // Cases that differ only in signals from outside would be merged again.
    if (test.op !== '?:' || test.rank <= 0 || each < 2 || set.truth(test) !== undefined)
      return present(set.given(test, truth));
    const [a, ...arms] = test.args as [Term, Term, Term];
    const open = [0, 1].filter((i) => set.truth(arms[i]!) !== !truth);
    const share = each / open.length;
    return open.flatMap((i) => cases(cases([set], a, i === 0, share), arms[i]!, truth, share));
  });
}

/** Divides sets at a test that is still open, or else at a term that is used more than once. */
class Divider {
  readonly #root: Term;
  readonly #firstWidths = new Map<Term, number>();

  constructor(root: Term) {
    this.#root = root;
  }

  divide(set: Constraints): Constraints[] | undefined {
    const uses = new Map<Term, number>();
    const tests: Term[] = [];
    // It goes only where every state does, or to an unknown, which always has a value.
    const visit = (term: Term, isEvaluated: boolean, seen: Set<Term>): void => {
      if (term.rank < 0) return;
      if (isEvaluated || term.op === 'unknown') uses.set(term, (uses.get(term) ?? 0) + 1);
      if (seen.has(term)) return;
      seen.add(term);
      const taken = term.op === '?:' ? set.truth(term.args[0]!) : undefined;
      term.args.forEach((arg, i) => {
        if (term.op !== '?:' || i === 0 || taken === (i === 1)) visit(arg, isEvaluated, seen);
        else if (taken === undefined) visit(arg, false, seen);
      });
      if (term.op === '?:' && taken === undefined && isEvaluated) tests.push(term.args[0]!);
    };
    const seen = new Set<Term>();
    visit(this.#root, true, seen);
    const own = new Set(seen);
    const mentions = (term: Term, depth: number): boolean =>
      own.has(term) || (depth > 0 && term.args.some((arg) => mentions(arg, depth - 1)));
    for (const term of set.known.keys())
      if (term.args.length > 0 && !own.has(term) && mentions(term, 6)) visit(term, true, seen);

    const [test] = tests;
    const repeated = [...uses.keys()].filter(
      (t) => uses.get(t)! > 1 && (t.op === 'unknown' || (own.has(t) && !isTest(t))),
    );
    const term = test ?? this.#widest(set, repeated, own);
    if (term === undefined) return undefined;
    const cut = test ? 0 : cutOf(set.range(term));
    const halves =
      term.whole || test
        ? [span(-Infinity, Math.floor(cut)), span(Math.max(cut, Math.floor(cut) + 1), Infinity)]
        : [span(-Infinity, cut), span(cut, Infinity)];
    return halves.flatMap((half) => present(set.where(term, half)?.tightened()));
  }

  #widest(set: Constraints, terms: readonly Term[], own: ReadonlySet<Term>): Term | undefined {
    let [widest, most]: [Term | undefined, number] = [undefined, 1e-12];
    for (const term of terms.toSorted((a, b) => b.id - a.id)) {
      const { lo, hi } = set.range(term);
      if (!this.#firstWidths.has(term)) this.#firstWidths.set(term, hi - lo);
      const first = Math.min(this.#firstWidths.get(term)!, 100 * (1 + hi - lo));
      const share = (hi - lo > VAST ? 2 : (hi - lo) / first) / (own.has(term) ? 1 : 8);
      if (share > most) [widest, most] = [term, share];
    }
    return widest;
  }
}

/** The middle; in a vast range, a place near the end that is closer to zero. */
function cutOf(range: Interval): number {
  if (range.hi - range.lo < VAST) return I.middle(range);
  if (range.lo < 0 && range.hi > 0) return 0;
  const near = Math.min(Math.abs(range.lo), Math.abs(range.hi));
  const cut = Math.min(Math.max(4 * near, near * near, 1), Math.abs(I.middle(range)), 1e300);
  return range.hi > 0 ? cut : -cut;
}

/** Whether a goal is true in every state, as far as so many divisions can tell. */
export function proves(set: Constraints, goal: Term, divisions: number): boolean {
  const open = cases([set], goal, false).flatMap((part) => present(part.tightened()));
  const divider = new Divider(goal);
  for (let left = divisions; open.length > 0; left--) {
    const halves = left > 0 ? divider.divide(open.pop()!) : undefined;
    if (halves === undefined) return false;
    open.push(...halves);
  }
  return true;
}

/** Holds a term's values. An end is sharpened until it lies in `enough`, or the divisions run out. */
export function enclosure(
  set: Constraints,
  term: Term,
  enough: Interval,
  divisions: number,
): Interval {
  const furthest = (end: (range: Interval) => number): number => {
    const open = [{ part: set, value: end(set.range(term)) }];
    const divider = new Divider(term);
    for (let left = divisions; left > 0 && open.length > 0; left--) {
      const worst = open.at(-1)!;
      const halves = worst.value > end(enough) ? divider.divide(worst.part) : undefined;
      if (halves === undefined) break;
      open.pop();
      for (const part of halves)
        open.push({ part, value: Math.min(worst.value, end(part.range(term))) });
      open.sort((a, b) => (a.value < b.value ? -1 : +(a.value > b.value)));
    }
    return open.at(-1)?.value ?? -Infinity;
  };
  const plain = set.range(term);
  if (I.within(plain, enough) || term.args.length === 0 || divisions === 0) return plain;
  return I.meet(
    span(-furthest(({ lo }) => -lo), Infinity),
    span(
      -Infinity,
      furthest(({ hi }) => hi),
    ),
  );
}

/** Whether dividing could tell much more of a term than its linear form does. */
export function isCurved(set: Constraints, term: Term): boolean {
  return (
    term.args.length > 0 &&
    [...set.form(term).factors].some(([atom, { lo, hi }]) =>
      atom.args.length > 0 ? atom.rank > 0 : hi - lo > 1e-5 * Math.max(-lo, hi, 1e-3),
    )
  );
}
