import { span, type Interval } from '../arithmetic/interval.ts';

// A sum stops growing once its increment is lost in rounding, so a far rung bounds a counter.
// prettier-ignore
const LADDER = [0, 1, 10, 100, 1e4, 1e8, 1e20, 1e30, 1e40, 1e60, 1e80, 1e120, 1e140, 1e160, 1e200, 1e250];

/** The first threshold, or failing that rung, that `sign * value` does not exceed. */
function ceiling(value: number, sign: number, thresholds: readonly number[], most: number): number {
  let best = most;
  for (const threshold of thresholds) {
    if (sign * threshold >= value) best = Math.min(best, sign * threshold);
  }
  if (best === most || best > 1e6)
    best = Math.min(best, LADDER.find((rung) => rung >= value) ?? most);
  return best;
}

/** `old`, with each end that `more` passes moved out to a threshold. */
export function widened(
  old: Interval,
  more: Interval,
  thresholds: readonly number[],
  most: number,
): Interval {
  return span(
    more.lo < old.lo ? -ceiling(-more.lo, -1, thresholds, most) : old.lo,
    more.hi > old.hi ? ceiling(more.hi, 1, thresholds, most) : old.hi,
  );
}
