// Bounds that hold every end of a tick while a view dwells in one location, found by induction over
// the ticks and by limiting the dwell time.
import type { Budget } from '../budget.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { LONGEST_DWELL } from '../checker/certificate.ts';
import { difference, Rank } from '../math/term.ts';
import type { State } from './frame.ts';
import { boundsWithin, joinBounds, meetBounds, type Bounds, type Template } from './template.ts';
import type { Stepper } from './stepper.ts';
import { widened } from './thresholds.ts';

/** The ends of the ticks during which a view stays where it is. */
export interface Dwell {
  readonly states: readonly State[];
  /** As in a certificate's region: after `transient` ticks, these hold once in every `depth`. */
  readonly bounds: Bounds;
  readonly transient: number;
  readonly depth: number;
  /** Whether the bounds rest on `LONGEST_DWELL`. */
  readonly boundsDwell: boolean;
}

export interface Dweller {
  readonly stepper: Stepper;
  readonly template: Template;
  readonly budget: Budget;
  /** The part of a state that is still in this dwell. */
  keep(state: State): State | undefined;
}

/** The states within some bounds at which a tick can have ended. */
export function restingIn({ stepper, template }: Dweller, bounds: Bounds): State | undefined {
  const state = template.open(bounds);
  if (state === undefined || !stepper.assumeLimits(state) || !stepper.assumeChecked(state))
    return undefined;
  return state.context.assume(stepper.anyEnabled(state.frame), false) ? state : undefined;
}

interface Tick {
  /** Holds the entry, and every state one tick after one within the bounds. */
  readonly bounds: Bounds;
  /** How far each bound can get from the entry, given how much one tick adds to it. */
  readonly reach: Bounds;
  readonly boundsDwell: boolean;
}

/** Finds bounds that hold the entry and that no further tick leaves. */
export function boundDwell(dweller: Dweller, entry: Bounds): Dwell {
  const { template, stepper } = dweller;
  const { dimensions, subject } = stepper.view;
  let bounds = entry;
  let next = tick(dweller, entry, bounds);
  for (let round = 0; !boundsWithin(next.bounds, bounds); round++) {
    const { bounds: more, reach } = next;
    bounds = bounds.map((old, i) => {
      const dimension = dimensions[i];
      if (dimension && dimension.rank < Rank.moving && round < 3) return I.hull(old, more[i]!);
      const most = dimension ? subject.precision.largest : Infinity;
      const wide = widened(old, more[i]!, round > 30 ? [] : template.thresholds[i]!, most);
      if (round > 30) return wide;
      const slack = I.add(
        reach[i]!,
        I.around(Math.max(entry[i]!.lo - reach[i]!.lo, reach[i]!.hi - entry[i]!.hi) || 0),
      );
      return I.hull(I.hull(old, more[i]!), I.meet(wide, slack));
    });
    next = tick(dweller, entry, bounds);
  }
  let { boundsDwell } = next;
  const history = [bounds];
  for (let round = 0; round < 9 && isMuchTighter(next.bounds, bounds); round++) {
    history.push((bounds = meetBounds(bounds, next.bounds)));
    next = tick(dweller, entry, bounds);
    boundsDwell ||= next.boundsDwell;
    if (history.length < 3) continue;
    const guess = joinBounds(entry, extrapolate(history.splice(0, 2) as [Bounds, Bounds], bounds));
    const tried = tick(dweller, entry, guess);
    if (!boundsWithin(tried.bounds, guess)) continue;
    history[0] = bounds = guess;
    next = tried;
    boundsDwell ||= next.boundsDwell;
  }
  bounds = meetBounds(bounds, next.bounds);
  const state = restingIn(dweller, bounds);
  return { states: state ? [state] : [], bounds, transient: 0, depth: 1, boundsDwell };
}

function isMuchTighter(inner: Bounds, outer: Bounds): boolean {
  return outer.some(({ lo, hi }, i) => {
    const gain = Math.max(inner[i]!.lo - lo || 0, hi - inner[i]!.hi || 0);
    return gain > 1e-9 * (inner[i]!.hi - inner[i]!.lo);
  });
}

/** Where ends that shrink geometrically are heading (Aitken), stopping a little short. */
function extrapolate([first, second]: [Bounds, Bounds], third: Bounds): Bounds {
  const limit = (a: number, b: number, c: number): number => {
    const ratio = (c - b) / (b - a);
    return ratio > 0 && ratio < 1 - 1e-9 ? c + (0.9999 * (c - b) * ratio) / (1 - ratio) : c;
  };
  return third.map(({ lo, hi }, i) =>
    I.span(limit(first[i]!.lo, second[i]!.lo, lo), limit(first[i]!.hi, second[i]!.hi, hi)),
  );
}

function tick(dweller: Dweller, entry: Bounds, from: Bounds): Tick {
  const { stepper, template, budget } = dweller;
  const count = stepper.view.dimensions.length;
  budget.check();
  const before = restingIn(dweller, from);
  let after: Bounds = entry.map(() => I.EMPTY);
  let gains = after;
  const rested = (end: State): void => {
    const kept = dweller.keep(end);
    const bounds = kept && template.enclose(kept, from);
    if (kept === undefined || bounds === undefined) return;
    const old = template.termsOf(before!.frame);
    const gain = template.termsOf(kept.frame).map((term, i) => {
      if (term === old[i]) return I.ZERO;
      // What a defined slot stores is not its value, and says nothing of the time that has passed.
      if (i < count && template.location.defines(stepper.view.dimensions[i]!.resource))
        return I.ALL;
      return term.rank < Rank.moving ? I.ALL : kept.context.range(difference(term, old[i]!));
    });
    after = joinBounds(after, bounds);
    gains = joinBounds(gains, gain);
  };
  if (before !== undefined) stepper.settle(stepper.advance(before), { rested });

  const longest = Math.min(...gains.map((gain, i) => mostTicks(entry[i]!, from[i]!, gain)));
  let boundsDwell = false;
  const reach = gains.map((gain, i) => {
    const ticks = i < count ? longest : Math.min(longest, LONGEST_DWELL);
    const far = I.add(entry[i]!, I.multiply(I.hull(gain, I.ZERO), I.span(0, ticks)));
    boundsDwell ||= ticks < longest && !I.within(after[i]!, far);
    return far;
  });
  return { bounds: joinBounds(entry, meetBounds(after, reach)), reach, boundsDwell };
}

/** A value that gains something in every tick can stay within its bounds only so long. */
function mostTicks(entry: Interval, bounds: Interval, gain: Interval): number {
  const room = gain.lo > 0 ? (bounds.hi - entry.lo) / gain.lo : (bounds.lo - entry.hi) / gain.hi;
  return I.contains(gain, 0) || I.isEmpty(gain) || !(room >= 0) ? Infinity : room * (1 + 1e-9) + 1;
}
