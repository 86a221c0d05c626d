// The same as `boundDwell` gives, more sharply: a zonotope for each tick, until they come back into
// a box that they started from.
import { Context } from '../math/context.ts';
import * as I from '../arithmetic/interval.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import type { State } from './frame.ts';
import { boundsWithin, joinBounds, type Bounds } from './template.ts';
import { boundDwell, restingIn, type Dwell, type Dweller } from './dwell.ts';

const LONGEST = 20_000;
/** A dwell is followed for this many seconds, within these counts of ticks, before it is closed. */
const TRANSIENT = { seconds: 8, fewest: 256, most: 3000 };
const ATTEMPTS = 3;
const MOST_SYMBOLS = 24;

interface Flowpipe {
  readonly states: State[];
  /** Unless it ended or came back to its start: bounds of its second half, and of its last tick. */
  readonly open?: { readonly tail: Bounds; readonly last: Bounds };
}

/**
 * Follows a dwell tick by tick, each state a zonotope, so that an oscillation keeps its shape. It
 * ends when no state is left, or when the states that start in some box have all come back into it.
 */
export function followFlowpipe(dweller: Dweller, entry: Bounds): Dwell {
  const { stepper, template } = dweller;
  const { dimensions } = stepper.view;
  const { seconds, fewest, most } = TRANSIENT;
  const length = Math.min(most, Math.max(fewest, Math.ceil(seconds / stepper.step)));
  const first = follow(dweller, entry, stepper.timing.lastTick === undefined ? length : LONGEST);
  const closed = (states: State[], bounds: Bounds, transient: number, depth: number): Dwell => ({
    states,
    bounds,
    transient,
    depth,
    boundsDwell: false,
  });
  // The checker's sets may last a little longer.
  if (first.open === undefined)
    return closed(
      first.states,
      entry.map(() => I.EMPTY),
      2 * first.states.length + 4,
      1,
    );
  const transient = first.states.length;

  const plain = boundDwell(dweller, first.open.tail);
  const loose = plain.states[0] && template.enclose(plain.states[0]);
  let box = first.open.tail.map((range, i): I.Interval => {
    if (i >= dimensions.length || loose === undefined) return I.ALL;
    if (dimensions[i]!.rank < T.Rank.moving || dimensions[i]!.whole)
      return I.hull(range, loose[i]!);
    return I.hull(range, I.meet(inflated(range), loose[i]!));
  });
  for (let attempt = 0; loose !== undefined && attempt < ATTEMPTS; attempt++) {
    const { states, open } = follow(dweller, box, length);
    if (open === undefined) return closed([...first.states, ...states], box, transient, 2 * length);
    // Whatever keeps counting never comes back, so only plain bounds can close over it.
    box = box.map((range, i) => {
      if (I.within(open.last[i]!, range)) return range;
      const counts = attempt > 0 && I.magnitude(loose[i]!) < 1e240;
      return I.hull(range, counts ? loose[i]! : inflated(open.tail[i]!));
    });
    if (box.slice(0, dimensions.length).some((range) => I.magnitude(range) > 1e240)) break;
  }
  return { ...plain, states: [...first.states, ...plain.states], transient };
}

function inflated(range: I.Interval): I.Interval {
  return I.add(range, I.around((range.hi - range.lo) / 2 + 1e-9 * (1 + I.magnitude(range))));
}

function follow(dweller: Dweller, box: Bounds, length: number): Flowpipe {
  const { stepper, template, budget } = dweller;
  const states: State[] = [];
  let tail: Bounds | undefined;
  for (let state = restingIn(dweller, box); state !== undefined;) {
    budget.check();
    states.push(state);
    const ends: State[] = [];
    stepper.settle(stepper.advance(state), { rested: (end) => ends.push(end) });
    const kept = ends.flatMap((end) => dweller.keep(end) ?? []);
    const all = kept.map((end) => template.enclose(end)).filter((bounds) => bounds !== undefined);
    const last = all.length > 0 ? all.reduce(joinBounds) : undefined;
    if (last === undefined || boundsWithin(last, box)) break;
    if (states.length >= length / 2) tail = joinBounds(tail ?? last, last);
    if (states.length >= length) return { states, open: { tail: tail!, last } };
    state = kept.length === 1 ? compress(kept[0]!, last) : restingIn(dweller, last);
  }
  return { states };
}

/** The same states or more, with each moving value a short sum of symbols. */
function compress({ frame, context }: State, bounds: Bounds): State {
  const { dimensions } = frame.view;
  const forms = dimensions.map(({ index, rank, whole }) =>
    rank > T.Rank.signal && !whole && !frame.location.defines(dimensions[index]!.resource)
      ? context.form(frame.values[index]!)
      : undefined,
  );
  // A symbol that matters to one value only can join that value's own error at no loss.
  const worth = new Map<Term, { total: number; most: number }>();
  forms.forEach((form, i) => {
    const size = bounds[i]!.hi - bounds[i]!.lo || 1;
    for (const [atom, factor] of form?.factors ?? []) {
      const { lo, hi } = context.range(atom);
      const share = (I.magnitude(factor) * (hi - lo)) / size;
      const { total, most } = worth.get(atom) ?? { total: 0, most: 0 };
      worth.set(atom, { total: total + share, most: Math.max(most, share) });
    }
  });
  const kept = new Map(
    [...worth]
      .filter(([, { total, most }]) => total > most)
      .sort(([, a], [, b]) => b.total - b.most - (a.total - a.most))
      .slice(0, MOST_SYMBOLS)
      .map(([atom]) => [atom, T.symbol(context.range(atom), T.Rank.moving)] as const),
  );
  const next = new Context(context.precision);
  const values = dimensions.map(({ index, rank, whole }) => {
    const form = forms[index];
    const box = T.symbol(bounds[index]!, rank, whole);
    if (form === undefined || I.magnitude(box.range) > 1e15) return box;
    const [args, weights] = [[] as Term[], [] as number[]];
    let error = form.offset;
    for (const [atom, factor] of form.factors) {
      const weight = kept.has(atom) ? I.middle(factor) : 0;
      error = I.add(error, I.multiply(I.subtract(factor, I.point(weight)), context.range(atom)));
      if (weight !== 0) [args[args.length], weights[weights.length]] = [kept.get(atom)!, weight];
    }
    if (args.length === 0 || !I.isBounded(error) || !weights.every(Number.isFinite)) return box;
    const value = T.sum([...args, T.symbol(error, rank)], [...weights, 1]);
    const { lo, hi } = next.range(value);
    const clipped = bounds[index]!.hi - bounds[index]!.lo < (hi - lo) * (1 - 1e-6);
    if (clipped) next.restrict(value, bounds[index]!);
    return value;
  });
  return { frame: frame.with(values), context: next };
}
