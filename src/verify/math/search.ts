import { Context } from './context.ts';
import * as I from '../arithmetic/interval.ts';
import { span, type Interval } from '../arithmetic/interval.ts';
import { subterms, symbolsOf, type Term } from './term.ts';

const MOST_CASES = 12;

/** Contexts that together cover the states in which a test has the given truth. */
export function cases(context: Context, test: Term, truth: boolean, most = MOST_CASES): Context[] {
  const known = context.truth(test);
  if (known !== undefined) return known === truth ? [context] : [];
  const [a, b] = test.args as [Term, Term];
  if (test.operator === '!') return cases(context, a, !truth, most);
  if (test.operator === '&&' && truth)
    return allCases(cases(context, a, true, most), b, true, most);
  if (test.operator === '&&' && most > 1 && isWorthSplitting(test)) {
    const second = allCases(cases(context, a, true, most >> 1), b, false, most >> 1);
    return [...cases(context, a, false, most >> 1), ...second];
  }
  const inside = context.given(test, truth);
  return inside === undefined ? [] : [inside];
}

export function allCases(
  contexts: readonly Context[],
  test: Term,
  truth: boolean,
  most = MOST_CASES,
): Context[] {
  return contexts.flatMap((context) =>
    cases(context, test, truth, Math.floor(most / contexts.length)),
  );
}

/** Cases that differ only in signals from outside would all be merged again. */
function isWorthSplitting(test: Term): boolean {
  return test.rank > 0;
}

const TESTS: ReadonlySet<string> = new Set(['<=', '==', '!', '&&']);

/** Divides the states of a context where that can sharpen what is known of one term. */
class Splitter {
  readonly #tests: Term[] = [];
  /** Each term that occurs more than once, with the width that it had at first. */
  readonly #repeated = new Map<Term, number>();

  constructor(context: Context, term: Term) {
    const own = subterms([term]);
    const uses = new Map<Term, number>();
    const related = [...context.assumed.keys()].filter(
      (known) => known.args.length > 0 && [...subterms([known])].some((part) => own.has(part)),
    );
    const compared = new Set(related.filter((known) => !own.has(known)));
    for (const part of [...subterms([term, ...related])].reverse()) {
      const isTest = TESTS.has(part.operator);
      for (const arg of part.args) {
        if (isTest && arg.args.length > 0) compared.add(arg);
        else uses.set(arg, (uses.get(arg) ?? 0) + 1);
      }
      if (part.operator === '?:' || part.operator === '&&') this.#tests.push(part.args[0]!);
      // Interval arithmetic is already exact in whatever occurs once.
      const times = (uses.get(part) ?? 0) + Number(compared.has(part));
      const matters = own.has(part) || part.args.length === 0;
      if (times > 1 && !isTest && matters) this.#repeated.set(part, width(context.range(part)));
    }
  }

  split(context: Context): Context[] | undefined {
    const test = this.#tests.slice(0, 8).find((part) => context.truth(part) === undefined);
    if (test !== undefined) {
      return [true, false].flatMap((truth) => {
        const half = context.given(test, truth);
        return half?.tighten() ? [half] : [];
      });
    }
    let [widest, share]: [Term | undefined, number] = [undefined, 1e-12];
    for (const [term, first] of this.#repeated) {
      const now = width(context.range(term));
      const own = now > HUGE ? 2 : now / Math.min(first, 100 * (1 + now));
      if (own > share) [widest, share] = [term, own];
    }
    if (widest === undefined) return undefined;
    const cut = cutOf(context.range(widest));
    const halves = widest.whole
      ? [span(-Infinity, Math.floor(cut)), span(Math.floor(cut) + 1, Infinity)]
      : [span(-Infinity, cut), span(cut, Infinity)];
    return halves.flatMap((half) => {
      const part = context.fork();
      return part.restrict(widest, half) && part.tighten() ? [part] : [];
    });
  }
}

const HUGE = 1e9;

const width = ({ lo, hi }: Interval): number => hi - lo;

/** The middle; in a vast interval, a place near the end that is closer to zero. */
export function cutOf(range: Interval): number {
  const { lo, hi } = range;
  if (hi - lo < HUGE) return I.middle(range);
  if (lo < 0 && hi > 0) return 0;
  const near = Math.min(Math.abs(lo), Math.abs(hi));
  const cut = Math.min(Math.max(4 * near, near * near, 1), Math.abs(I.middle(range)), 1e300);
  return hi > 0 ? cut : -cut;
}

/**
 * Looks for states in which `goal` may be false, by dividing the context at most `budget` times.
 * Undefined means that there are none: the goal is proved.
 */
export function findDoubt(context: Context, goal: Term, budget: number): Context | undefined {
  const open = cases(context, goal, false).filter((part) => part === context || part.tighten());
  if (open.length === 0) return undefined;
  const splitter = new Splitter(open[0]!, goal);
  for (let left = budget; open.length > 0; left--) {
    const part = open.pop()!;
    const used = budget - left;
    const hopeless = used >= 2 && (used & (used - 1)) === 0 && hasWitness(part, goal);
    const halves = left > 0 && !hopeless ? splitter.split(part) : undefined;
    if (halves === undefined) return part;
    open.push(...halves);
  }
  return undefined;
}

/** Whether the goal is plainly false at one state of the context, so that dividing is in vain. */
function hasWitness(context: Context, goal: Term): boolean {
  const point = context.fork();
  const symbols = symbolsOf(goal, ...context.assumed.keys());
  const fix = (symbol: Term): boolean => {
    const cut = cutOf(point.range(symbol));
    return point.restrict(symbol, I.point(symbol.whole ? Math.floor(cut) : cut)) && point.tighten();
  };
  if (symbols.length > 16 || !symbols.every(fix)) return false;
  const bare = new Context(
    context.precision,
    context.ideal,
    new Map(symbols.map((s) => [s, point.range(s)])),
  );
  return (
    bare.truth(goal) === false &&
    [...context.assumed].every(([term, range]) => I.within(bare.range(term), range))
  );
}

/** An upper bound of `sign * term`. It stops dividing once the bound is at most `enough`. */
export function upperBound(
  context: Context,
  term: Term,
  sign: 1 | -1,
  budget: number,
  enough = -Infinity,
): number {
  const top = (part: Context): number => (sign > 0 ? part.range(term).hi : -part.range(term).lo);
  if (top(context) <= enough || budget === 0) return top(context);
  const splitter = new Splitter(context, term);
  const open = [{ part: context, top: top(context) }];
  for (let left = budget; left > 0 && open.length > 0; left--) {
    const worst = open.at(-1)!;
    const halves = worst.top > enough ? splitter.split(worst.part) : undefined;
    if (halves === undefined) break;
    open.pop();
    for (const part of halves) open.push({ part, top: Math.min(worst.top, top(part)) });
    open.sort((a, b) => (a.top < b.top ? -1 : +(a.top > b.top)));
  }
  return open.at(-1)?.top ?? -Infinity;
}

/** The range of a term, sharpened at each end that lies outside `enough`. */
export function sharpRange(
  context: Context,
  term: Term,
  budget: number,
  enough = I.EMPTY,
): Interval {
  const lo = -upperBound(context, term, -1, budget, -enough.lo);
  const hi = upperBound(context, term, 1, budget, enough.hi);
  return lo > hi ? I.EMPTY : span(lo, hi);
}

/** Whether dividing a context could tell more of a term than its linear form does. */
export function isCurved(context: Context, term: Term): boolean {
  if (term.args.length === 0) return false;
  for (const [atom, { lo, hi }] of context.form(term).factors) {
    if (atom.args.length > 0 ? atom.rank > 0 : hi - lo > 1e-5 * Math.max(-lo, hi, 1e-3))
      return true;
  }
  return false;
}
