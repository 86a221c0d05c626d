// Facts about floating-point numbers that plain interval arithmetic does not give.
import * as I from '../arithmetic/interval.ts';
import { span, type Interval } from '../arithmetic/interval.ts';
import { LIBRARY_ERROR, type Precision } from '../arithmetic/precision.ts';
import type { Term } from './term.ts';

interface Ranges {
  readonly precision: Precision;
  range(term: Term): Interval;
}

/**
 * Holds `x + step`. If the step is `k * (target - x)` with k a little under 1 or less, the sum lies
 * between x and the target even when rounded, but for what underflows. A limit that lets 0 through
 * only makes k smaller.
 */
export function approach(ranges: Ranges, x: Term, step: Term): Interval {
  const { tiny, round } = ranges.precision;
  let [gain, rest, products, underflow] = [I.ONE, step, 0, 0];
  while (rest !== x && !(rest.op === '-' && rest.args.includes(x))) {
    const [a, b] = rest.args as [Term, Term];
    const { op } = rest;
    if (op === '*' || op === '/') underflow += 2 * tiny * Math.ceil(I.magnitude(gain));
    if (op === 'neg') [gain, rest] = [I.negate(gain), a];
    else if (op === '/') [gain, rest] = [I.divide(gain, ranges.range(b)), a];
    else if (op === '*' || op === 'min' || op === 'max') {
      const other = ranges.range(a.rank > b.rank ? b : a);
      if ((op === 'min' && other.lo < 0) || (op === 'max' && other.hi > 0)) return I.ALL;
      [gain, rest] = [I.multiply(gain, op === '*' ? other : I.UNIT), a.rank > b.rank ? a : b];
    } else return I.ALL;
    if ((op === '*' || op === '/') && ++products > 3) return I.ALL;
  }
  const towards = rest !== x && rest.args[1] === x;
  const target = rest === x ? I.ZERO : ranges.range(rest.args[towards ? 0 : 1]!);
  // Within one step of an end of the target, the distance to it is exact (Sterbenz's lemma).
  const longest = I.magnitude(ranges.range(step));
  const isExact = (end: number): boolean => end === 0 || Math.abs(end) >= 3 * longest;
  const lands = products === 0 && isExact(target.lo) && isExact(target.hi);
  const isUpTo = (most: number): boolean =>
    I.within(towards ? gain : I.negate(gain), span(0, most));
  const { lo, hi } = I.hull(ranges.range(x), target);
  // Even in underflow, the last product rounds to at most the distance, and no other more than doubles.
  if (isUpTo(lands ? 1 : 0.99 / 2 ** Math.max(0, products - 1))) return span(lo, hi);
  return isUpTo(0.99) ? span(round(lo - underflow), round(hi + underflow)) : I.ALL;
}

/** Whether a is always exactly -b. Rounding treats both signs alike. */
export function areOpposite(a: Term, b: Term): boolean {
  if (a.op === 'neg' || b.op === 'neg') return a.op === 'neg' ? a.args[0] === b : b.args[0] === a;
  if (a.op !== b.op) return false;
  if (a.op === 'constant') return I.isBounded(a.range) && a.range.lo === -b.range.lo;
  if (a.op !== '*' && a.op !== '/') return false;
  return [0, 1].some((i) => a.args[i] === b.args[i] && areOpposite(a.args[1 - i]!, b.args[1 - i]!));
}

/** Holds the exact `a - b` where a is b plus a step: rounding can lose the step, but not reverse it. */
export function advance(ranges: Ranges, a: Term, b: Term): Interval {
  const at = a.args.indexOf(b);
  if (a.op === '+' ? at < 0 : a.op !== '-' || at !== 0) return I.ALL;
  const step = ranges.range(a.args[1 - at]!);
  const { lo, hi } = a.op === '+' ? step : I.negate(step);
  return span(lo >= 0 ? 0 : -Infinity, hi <= 0 ? 0 : Infinity);
}

/** Holds the cosine of an angle whose sine is in a range, and the other way round. */
export function onCircle({ lo, hi }: Interval, { unit }: Precision): Interval {
  const slack = 4 * LIBRARY_ERROR * unit;
  const least = Math.min(1, Math.max(0, lo - slack, -hi - slack));
  return I.around(Math.sqrt(1 - least * least + slack) + slack);
}

/** A range without the longest piece at each end that `isUseless` accepts. */
export function shaved(range: Interval, isUseless: (part: Interval) => boolean): Interval {
  const inwards = (end: number, other: number): number => {
    const reaches = (to: number): boolean => isUseless(span(Math.min(end, to), Math.max(end, to)));
    if (!reaches(end)) return end;
    let [useless, kept] = [end, other];
    for (let step = 0; step < 70; step++) {
      const cut = between(useless, kept);
      if (cut === useless || cut === kept) break;
      if (reaches(cut)) useless = cut;
      else kept = cut;
    }
    return useless === other ? end : end < other ? I.above(useless) : I.below(useless);
  };
  if (isUseless(range)) return I.EMPTY;
  return I.meet(
    span(inwards(range.lo, range.hi), Infinity),
    span(-Infinity, inwards(range.hi, range.lo)),
  );
}

/** A number with about as many doubles on either side, up to the ends. */
function between(a: number, b: number): number {
  if (Math.sign(a) * Math.sign(b) < 0) return 0;
  const size = (x: number): number =>
    Math.min(Math.max(Math.abs(x), Number.MIN_VALUE), Number.MAX_VALUE);
  const [x, y] = [size(a), size(b)];
  const cut = x > 4 * y || y > 4 * x ? Math.sqrt(x) * Math.sqrt(y) : x + (y - x) / 2;
  return a + b < 0 ? -cut : cut;
}
