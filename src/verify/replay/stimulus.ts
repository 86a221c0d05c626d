import { formulasOf } from '../../elaborate/describe.ts';
import type { Formula, Slot } from '../../elaborate/system.ts';
import { walk } from '../../expression/tree.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import type { State } from '../reach/frame.ts';
import type { Dimension } from '../reach/view.ts';
import type { Subject } from '../reach/subject.ts';
import type { Random } from '../../random.ts';

/** Chooses values for inputs and initial states that are likely to cause trouble. */
export class Stimulus {
  readonly inputs: readonly number[];
  readonly #subject: Subject;
  readonly #random: Random;
  /** The numbers that the model mentions. */
  readonly #landmarks: readonly number[];

  constructor(subject: Subject, random: Random) {
    const { slots, equations, conditions, transitions } = subject.system;
    this.#subject = subject;
    this.#random = random;
    this.inputs = slots.filter(({ free }) => free).map(({ id }) => id);
    const formulas: Formula[] = [
      ...equations.map(({ value }) => value),
      ...conditions.map(({ holds }) => holds),
      ...transitions.flatMap(formulasOf),
    ];
    const numbers = new Set([0, 1, -1]);
    for (const formula of formulas) {
      walk(
        formula,
        (node) =>
          node.kind === 'literal' && Number.isFinite(node.value) && numbers.add(Number(node.value)),
      );
    }
    this.#landmarks = [...numbers];
  }

  /** The lowest or highest value of a slot; a modest one if it has no range. */
  extreme(slot: number, high: boolean): number {
    const { lo, hi } = this.#subject.startRange(slot);
    const modest = 1000 * (1 + Math.abs(this.#subject.system.slots[slot]!.initial));
    const value = high
      ? hi > 1e90
        ? Math.max(lo, modest)
        : hi
      : lo < -1e90
        ? Math.min(hi, -modest)
        : lo;
    return this.fitted(slot, value);
  }

  any(slot: number): number {
    const random = this.#random;
    const range = this.#subject.startRange(slot);
    if (this.#subject.system.slots[slot]!.type === 'boolean' || random.chance(0.5)) {
      return this.extreme(slot, random.chance(0.5));
    }
    if (random.chance(0.4)) {
      const nudge = random.pick([0, 0, 1e-9, -1e-9, 1e-3, -1e-3]);
      return this.fitted(slot, random.pick(this.#landmarks) + nudge);
    }
    if (I.magnitude(range) < 1e90)
      return this.fitted(slot, range.lo + random.next() * (range.hi - range.lo));
    const exponent = random.chance(0.9) ? 6 * random.next() - 2 : 100 * random.next();
    return this.fitted(slot, random.pick([-1, 1]) * 10 ** exponent);
  }

  /** The nearest value that a slot can be given. */
  fitted(slot: number, value: number): number {
    const subject = this.#subject;
    const { type, range } = subject.system.slots[slot]!;
    const rounded = subject.startRange(slot);
    // Rounding to 32 bits can move an end outwards, but the engine runs in 64.
    const given = subject.initial.get(slot) ?? (range ? I.span(...range) : rounded);
    const inside = (x: number): number => Math.min(given.hi, Math.max(given.lo, x));
    const [lo, hi] = [inside(rounded.lo), inside(rounded.hi)];
    if (type === 'number') return Math.min(hi, Math.max(lo, value));
    return Math.min(Math.floor(hi), Math.max(Math.ceil(lo), Math.round(value))) + 0;
  }

  /** One of a set of states, as far as fixing each dimension in turn can tell. */
  sample(
    { frame, context }: State,
    dimensions: readonly Dimension[],
    choose: (dimension: Dimension, range: Interval) => number,
  ): Map<number, number> {
    let part = context.fork();
    const values = new Map<number, number>();
    for (const dimension of dimensions) {
      const term = frame.values[dimension.index]!;
      const range = part.range(term);
      for (let tries = 0; tries < 4 && !I.isEmpty(range); tries++) {
        const wanted =
          tries === 0
            ? choose(dimension, range)
            : range.lo + this.#random.next() * (range.hi - range.lo);
        const value = Math.min(
          range.hi,
          Math.max(range.lo, dimension.whole ? Math.round(wanted) : wanted),
        );
        const next = part.fork();
        if (!Number.isFinite(value)) continue;
        values.set(
          dimension.resource,
          dimension.input ? this.fitted(dimension.resource, value) : value,
        );
        if (!next.restrict(term, I.point(value)) || !next.tighten()) continue;
        part = next;
        break;
      }
    }
    return values;
  }
}

/**
 * Where an input gets in some seconds, on its way to a target at its full rate. A count may round
 * its whole way up, but only once: for that, say how long it has been `moving`.
 */
export function towards(
  { type, rate = Infinity }: Slot,
  from: number,
  target: number,
  seconds: number,
  moving?: number,
): number {
  const countsIn = (time: number): number => Math.ceil(rate * time * (1 - 1e-12));
  let most = rate * seconds;
  if (type === 'integer')
    most = moving === undefined ? Math.floor(most) : countsIn(moving + seconds) - countsIn(moving);
  return Math.max(from - most, Math.min(from + most, target));
}
