import { OutOfBudget } from '../budget.ts';
import { Context } from '../math/context.ts';
import * as I from '../math/interval.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import type { State } from './frame.ts';
import { boundsWithin, joinBounds, type Bounds } from './shape.ts';
import { boundStay, restingIn, type Stay, type Stayer } from './stay.ts';

const FIRST_LENGTH = 256;
const LONGEST = 20_000;
const MOST_SYMBOLS = 24;

/**
 * Follows a stay tick by tick, each state a zonotope, so that an oscillation keeps its shape. It
 * ends when no state is left, or when the states that start in some box have all come back into it.
 */
export function followStay(stayer: Stayer, entry: Bounds): Stay {
  const { stepper, shape, budget } = stayer;
  const timed = stepper.timing.lastTick !== undefined;
  const count = stepper.view.dimensions.length;
  const states: State[] = [];
  let box = entry;
  for (let length = timed ? LONGEST : FIRST_LENGTH; length <= LONGEST; length *= 2) {
    let state = restingIn(stayer, box);
    let tail: Bounds | undefined;
    for (let tick = 0; state !== undefined && tick < length; tick++) {
      budget.check();
      states.push(state);
      const ends: State[] = [];
      stepper.settle(stepper.advance(state), { rested: (end) => ends.push(end) });
      const kept = ends.flatMap((end) => stayer.keep(end) ?? []);
      const all = kept.flatMap((end) => [shape.enclose(end)].filter((b) => b !== undefined));
      const bounds = all.length > 0 ? all.reduce(joinBounds) : undefined;
      if (bounds === undefined || boundsWithin(bounds, box)) return { states, mortal: false };
      if (tick >= length / 2) tail = joinBounds(tail ?? bounds, bounds);
      state = kept.length === 1 ? compress(kept[0]!, bounds) : restingIn(stayer, bounds);
    }
    if (state === undefined) return { states, mortal: false };
    // Whatever keeps counting never comes back, so only plain bounds can close over it.
    const plain = boundStay(stayer, tail!);
    const ranges = plain.states.flatMap((end) =>
      [shape.enclose(end)].filter((b) => b !== undefined),
    );
    const escapes = ranges.some((b) => b.slice(0, count).some((r) => I.magnitude(r) > 1e240));
    if (!escapes) return { states: [...states, ...plain.states], mortal: plain.mortal };
    box = tail!.map((range, i) => {
      if (i >= count) return I.ALL;
      const { rank, whole } = stepper.view.dimensions[i]!;
      if (rank < T.Rank.moving) return I.hull(range, ranges[0]![i]!);
      if (I.magnitude(ranges[0]![i]!) <= 1e240 || whole) return ranges[0]![i]!;
      return I.add(range, I.around((range.hi - range.lo) / 2 + 1e-9 * (1 + I.magnitude(range))));
    });
    if (box.slice(0, count).some((range) => I.magnitude(range) > 1e240)) break;
  }
  throw new OutOfBudget('the states keep spreading');
}

/** The same states or more, with each moving value a short sum of symbols. */
function compress({ frame, context }: State, bounds: Bounds): State {
  const { dimensions } = frame.view;
  const forms = dimensions.map(({ index, rank, whole }) =>
    rank > T.Rank.signal && !whole && !frame.place.defines(dimensions[index]!.resource)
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
    if (form === undefined) return box;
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
