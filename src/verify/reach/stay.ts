import type { Budget } from '../budget.ts';
import * as I from '../math/interval.ts';
import type { Interval } from '../math/interval.ts';
import { difference, Rank } from '../math/term.ts';
import type { State } from './frame.ts';
import { boundsWithin, joinBounds, meetBounds, type Bounds, type Shape } from './shape.ts';
import type { Stepper } from './stepper.ts';
import { widened } from './thresholds.ts';

/** A sum that only rounding changes is bounded for this many ticks in one mode: 63 years at 50 Hz. */
export const LIFETIME = 1e11;

/** The ends of the ticks during which a view stays where it is. */
export interface Stay {
  readonly states: readonly State[];
  /** Whether the bounds rest on `LIFETIME`. */
  readonly mortal: boolean;
}

export interface Stayer {
  readonly stepper: Stepper;
  readonly shape: Shape;
  readonly budget: Budget;
  /** The part of a state that is still in this stay. */
  keep(state: State): State | undefined;
}

/** The states within some bounds at which a tick can have ended. */
export function restingIn({ stepper, shape }: Stayer, bounds: Bounds): State | undefined {
  const state = shape.open(bounds);
  if (state === undefined || !stepper.assumeChecked(state)) return undefined;
  return state.context.assume(stepper.anyEnabled(state.frame), false) ? state : undefined;
}

interface Tick {
  /** Holds the entry, and every state one tick after one within the bounds. */
  readonly bounds: Bounds;
  /** How far each bound can get from the entry, given how much one tick adds to it. */
  readonly reach: Bounds;
  readonly mortal: boolean;
}

/** Finds bounds that hold the entry and that no further tick leaves. */
export function boundStay(stayer: Stayer, entry: Bounds): Stay {
  const { shape, stepper } = stayer;
  const { dimensions, subject } = stepper.view;
  let bounds = entry;
  let next = tick(stayer, entry, bounds);
  for (let round = 0; !boundsWithin(next.bounds, bounds); round++) {
    const { bounds: more, reach } = next;
    bounds = bounds.map((old, i) => {
      const dimension = dimensions[i];
      if (dimension && dimension.rank < Rank.moving && round < 3) return I.hull(old, more[i]!);
      const most = dimension ? subject.precision.largest : Infinity;
      const wide = widened(old, more[i]!, round > 30 ? [] : shape.thresholds[i]!, most);
      if (round > 30) return wide;
      const slack = I.add(
        reach[i]!,
        I.around(Math.max(entry[i]!.lo - reach[i]!.lo, reach[i]!.hi - entry[i]!.hi) || 0),
      );
      return I.hull(I.hull(old, more[i]!), I.meet(wide, slack));
    });
    next = tick(stayer, entry, bounds);
  }
  let { mortal } = next;
  const history = [bounds];
  for (let round = 0; round < 9 && isMuchTighter(next.bounds, bounds); round++) {
    history.push((bounds = meetBounds(bounds, next.bounds)));
    next = tick(stayer, entry, bounds);
    mortal ||= next.mortal;
    if (history.length < 3) continue;
    const guess = joinBounds(entry, extrapolate(history.splice(0, 2) as [Bounds, Bounds], bounds));
    const tried = tick(stayer, entry, guess);
    if (!boundsWithin(tried.bounds, guess)) continue;
    history[0] = bounds = guess;
    next = tried;
    mortal ||= next.mortal;
  }
  const state = restingIn(stayer, meetBounds(bounds, next.bounds));
  return { states: state ? [state] : [], mortal };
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

function tick(stayer: Stayer, entry: Bounds, from: Bounds): Tick {
  const { stepper, shape, budget } = stayer;
  const count = stepper.view.dimensions.length;
  budget.check();
  const before = restingIn(stayer, from);
  let after: Bounds = entry.map(() => I.EMPTY);
  let gains = after;
  const rested = (end: State): void => {
    const kept = stayer.keep(end);
    const bounds = kept && shape.enclose(kept, from);
    if (kept === undefined || bounds === undefined) return;
    const old = shape.termsOf(before!.frame);
    const gain = shape.termsOf(kept.frame).map((term, i) => {
      if (term === old[i]) return I.ZERO;
      // What a defined slot stores is not its value, and says nothing of the time that has passed.
      if (i < count && shape.place.defines(stepper.view.dimensions[i]!.resource)) return I.ALL;
      return term.rank < Rank.moving ? I.ALL : kept.context.range(difference(term, old[i]!));
    });
    after = joinBounds(after, bounds);
    gains = joinBounds(gains, gain);
  };
  if (before !== undefined) stepper.settle(stepper.advance(before), { rested });

  const longest = Math.min(...gains.map((gain, i) => mostTicks(entry[i]!, from[i]!, gain)));
  let mortal = false;
  const reach = gains.map((gain, i) => {
    const ticks = i < count ? longest : Math.min(longest, LIFETIME);
    const far = I.add(entry[i]!, I.multiply(I.hull(gain, I.ZERO), I.span(0, ticks)));
    mortal ||= ticks < longest && !I.within(after[i]!, far);
    return far;
  });
  return { bounds: joinBounds(entry, meetBounds(after, reach)), reach, mortal };
}

/** A value that gains something in every tick can stay within its bounds only so long. */
function mostTicks(entry: Interval, bounds: Interval, gain: Interval): number {
  const room = gain.lo > 0 ? (bounds.hi - entry.lo) / gain.lo : (bounds.lo - entry.hi) / gain.hi;
  return I.contains(gain, 0) || I.isEmpty(gain) || !(room >= 0) ? Infinity : room * (1 + 1e-9) + 1;
}
