// Template polyhedra: `enclose` gives bounds that hold a set of states, and `open` a set that holds
// every state within some bounds.
import type { Formula } from '../../elaborate/system.ts';
import { walk } from '../../expression/tree.ts';
import { Context } from '../math/context.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import type { Form } from '../math/linear.ts';
import { isCurved, sharpRange, upperBound } from '../math/search.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import { Frame, type State } from './frame.ts';
import type { Location } from './location.ts';
import type { Stepper } from './stepper.ts';
import { isSelfLimiting, type Subject } from './subject.ts';
import { fresh } from './surroundings.ts';
import type { View } from './view.ts';

/** A range for each dimension of a view, then for each direction of a template. */
export type Bounds = readonly Interval[];

/** A weighted sum of dimensions, by their indices. */
interface Direction {
  readonly indices: readonly number[];
  readonly weights: readonly number[];
}

/** A value, and what a tick adds to it. */
interface Mover {
  readonly index: number;
  readonly value: Term;
  readonly form: Form;
}

const MOST_DIRECTIONS = 12;
const MOST_MOVERS = 6;
const SHARPENING = 24;
const LARGE_TERM = 28;
const AIMED_SHARPENING = 150;

/** A `coarse` template has plain ranges only. A `fine` one works to keep each sum within its goal. */
export type Detail = 'coarse' | 'usual' | 'fine';

/**
 * The directions in which the states at one location are bounded: each dimension, each sum that a
 * guard or condition compares, and each sum of two moving values whose rates cancel.
 */
export class Template {
  readonly location: Location;
  readonly directions: Direction[] = [];
  /** For each bound, the values at which it is likely to stop growing. */
  readonly thresholds: number[][];
  readonly #view: View;
  readonly #detail: Detail;
  readonly #names = new Map<string, number>();

  constructor(stepper: Stepper, location: Location, goals: readonly Formula[], detail: Detail) {
    const { view, timing } = stepper;
    const { subject } = view;
    this.location = location;
    this.#view = view;
    this.#detail = detail;
    this.thresholds = view.dimensions.map(({ resource }) =>
      resource === subject.clock
        ? [timing.lastTick ?? 0]
        : timing.limits
          ? windupLimits(subject, resource)
          : [],
    );
    const top = anyState(stepper, location);
    const transitions = view.modal.flatMap((agent) => subject.transitionsOf.get(agent) ?? []);
    const conditions = subject.system.conditions.filter((c) => view.isOwn(c));
    const tests = [
      ...[...conditions, ...view.inherited].map(({ holds }) => top.frame.term(holds)),
      ...goals.map((goal) => top.frame.term(goal)),
      ...transitions.map((transition) => top.frame.enabled(transition, timing.period)),
    ];
    for (const { operator, args } of T.subterms(tests)) {
      if (operator === '<=' || operator === '==') this.#addComparison(top, args[0]!, args[1]!);
    }
    if (detail !== 'coarse' && stepper.assumeChecked(top)) this.#addPairs(stepper, top);
  }

  #addComparison({ frame, context }: State, a: Term, b: Term): void {
    const form = context.form(T.difference(a, b));
    const parts = [...form.factors].map(([atom, factor]) => ({
      index: frame.values.indexOf(atom),
      weight: I.middle(factor),
    }));
    const tracked = ({ index }: { index: number }): boolean =>
      index >= 0 && this.#view.dimensions[index]!.rank > T.Rank.signal;
    if (parts.length > 1 && parts.length <= 4 && parts.every(tracked)) {
      const at = this.#addDirection(
        parts.map(({ index }) => index),
        parts.map(({ weight }) => weight),
      );
      const scale = parts.reduce((x, y) => (y.index < x.index ? y : x)).weight;
      this.thresholds[at]?.push(-I.middle(form.offset) / scale);
    }
    // Little is learnt by narrowing back through a long formula, and it is slow.
    if (T.subterms([a, b]).size > 2 * LARGE_TERM) return;
    for (const test of [T.atMost(a, b), T.atMost(b, a)]) {
      const inside = context.given(test, true);
      for (const [symbol, range] of inside?.assumed ?? []) {
        const list = this.thresholds[frame.values.indexOf(symbol)];
        for (const end of [range.lo, range.hi]) {
          if (Math.abs(end) < 1e30 && list?.includes(end) === false) list.push(end);
        }
      }
    }
  }

  /** Returns the position of its bound, or -1 if there is no room for it. */
  #addDirection(indices: readonly number[], weights: readonly number[]): number {
    const order = indices.map((_, i) => i).sort((i, j) => indices[i]! - indices[j]!);
    const direction = {
      indices: order.map((i) => indices[i]!),
      weights: order.map((i) => weights[i]! / weights[order[0]!]!),
    };
    if (!direction.weights.every((weight) => Number.isFinite(weight) && weight !== 0)) return -1;
    const name = `${direction.indices} ${direction.weights.map((w) => w.toPrecision(9))}`;
    if (
      !this.#names.has(name) &&
      this.directions.length < MOST_DIRECTIONS &&
      this.#detail !== 'coarse'
    ) {
      this.#names.set(name, this.thresholds.push([]) - 1);
      this.directions.push(direction);
    }
    return this.#names.get(name) ?? -1;
  }

  #addPairs(stepper: Stepper, top: State): void {
    const { frame, context } = top;
    const view = this.#view;
    const movers = view.dimensions.flatMap((dimension) => {
      const { index, resource } = dimension;
      if (stepper.timing.limits?.some(({ slots }) => slots.includes(resource))) return [];
      const equation = this.location.equations.get(resource)?.[0];
      let step: Term | undefined;
      if (stepper.surroundings.isTicking(top, dimension)) step = T.constant(view.lead.rate.period);
      else if (equation?.kind === 'diff')
        step = T.sum([frame.term(equation.value)], [stepper.step]);
      else if (equation?.kind === 'next')
        step = T.difference(frame.term(equation.value), frame.values[index]!);
      return step
        ? [
            {
              index,
              value: frame.values[index]!,
              form: context.form(step),
              range: context.range(step),
            },
          ]
        : [];
    });
    const isSteady = ({ range }: { range: Interval }): boolean => I.magnitude(range) < 1e30;
    const chosen = [...movers.filter(isSteady), ...movers.filter((m) => !isSteady(m))].slice(
      0,
      MOST_MOVERS,
    );
    chosen.forEach((a, i) => {
      for (const b of chosen.slice(i + 1)) {
        const exact = ratioOf(a.form, b.form);
        if (exact !== undefined) this.#addDirection([a.index, b.index], [1, -exact]);
        else if (this.#addCoasting(a, b) || this.#addCoasting(b, a)) continue;
        else if (isSteady(a) && isSteady(b)) {
          const [over, under] = I.contains(b.range, 0) ? [b, a] : [a, b];
          const { lo, hi } = I.divide(over.range, under.range);
          for (const ratio of [lo, hi]) this.#addDirection([over.index, under.index], [1, -ratio]);
        }
      }
    });
  }

  /** If a speed fades by itself and moves a position: where that would come to rest. */
  #addCoasting(speed: Mover, position: Mover): boolean {
    const effect = (on: Mover): number => I.middle(on.form.factors.get(speed.value) ?? I.ZERO);
    if (!(effect(speed) < 0) || effect(position) === 0) return false;
    const way = effect(position) / -effect(speed);
    const at = this.#addDirection([position.index, speed.index], [1, way]);
    // It has to stay just within the position's own limits.
    const scale = position.index < speed.index ? 1 : 1 / way;
    for (const limit of this.thresholds[position.index]!)
      this.thresholds[at]?.push(scale * limit * (1 - 1e-3), scale * limit * (1 + 1e-3));
    return true;
  }

  /** The terms that the bounds are of. */
  termsOf({ values }: Frame): Term[] {
    const sums = this.directions.map(({ indices, weights }) =>
      T.sum(
        indices.map((index) => values[index]!),
        weights,
      ),
    );
    return [...values, ...sums];
  }

  /** Bounds of a set of states; sharpened where they pass `enough`. Undefined if it is empty. */
  enclose({ frame, context }: State, enough?: Bounds): Bounds | undefined {
    const { dimensions, subject } = this.#view;
    const finite = I.around(subject.precision.largest);
    const bounds = this.termsOf(frame).map((term, i) => {
      const dimension = dimensions[i];
      // The stored value of a defined slot is never read.
      if (dimension && !dimension.wild && this.#isAlwaysDefined(dimension.resource)) {
        return subject.startRange(dimension.resource);
      }
      let range = context.range(term);
      if (!dimension)
        return this.#detail === 'fine' ? this.#aimed(context, term, i, enough?.[i]) : range;
      if (
        this.#detail !== 'coarse' &&
        !I.within(range, enough?.[i] ?? I.EMPTY) &&
        isCurved(context, term)
      ) {
        // Dividing a large term costs more, and each cut does less.
        const isWorthIt = this.#detail === 'fine' || T.subterms([term]).size <= LARGE_TERM;
        range = sharpRange(context, term, isWorthIt ? SHARPENING : 0, enough?.[i]);
      }
      return I.meet(range, finite);
    });
    return bounds.some(I.isEmpty) ? undefined : bounds;
  }

  /** The range of a direction, brought within its present bound or else its thresholds, if it can be. */
  #aimed(context: Context, term: Term, position: number, present = I.EMPTY): Interval {
    let range = context.range(term);
    const limits = this.thresholds[position]!;
    if (limits.length === 0 || I.within(range, present) || !isCurved(context, term)) return range;
    for (const sign of [1, -1] as const) {
      const end = ({ lo, hi }: Interval): number => (sign > 0 ? hi : -lo);
      const passed = limits.map((limit) => sign * limit).filter((limit) => limit <= end(range));
      const isAtLimit = limits.some((limit) => sign * limit === end(present));
      const next = Math.max(...passed.map((limit) => limit - 1e-6 * Math.abs(limit) - 1e-12));
      const aim = isAtLimit ? end(present) : next;
      if (aim < end(present) || aim === -Infinity) continue;
      const most = upperBound(context, term, sign, AIMED_SHARPENING, aim);
      range = I.meet(range, sign > 0 ? I.span(-Infinity, most) : I.span(-most, Infinity));
    }
    return range;
  }

  #isAlwaysDefined(resource: number): boolean {
    const index = this.#view.dimensionOf.get(resource)!.index;
    return (
      this.location.defines(resource) && !this.directions.some((d) => d.indices.includes(index))
    );
  }

  /** The states within some bounds. Undefined if there are none. */
  open(bounds: Bounds): State | undefined {
    const view = this.#view;
    const frame = new Frame(
      view,
      this.location,
      view.dimensions.map((d) => fresh(d, bounds[d.index]!)),
    );
    const context = new Context(view.subject.precision);
    const count = view.dimensions.length;
    const sums = this.termsOf(frame).slice(count);
    const possible = sums.every((term, i) => context.restrict(term, bounds[count + i]!));
    return possible && (sums.length < 2 || context.tighten()) ? { frame, context } : undefined;
  }
}

/** A state that limits itself stays near a number in its equation, and a loop needs to know how near. */
function windupLimits({ equationsOf }: Subject, slot: number): number[] {
  const limits: number[] = [];
  for (const { value } of (equationsOf.get(slot) ?? []).filter(isSelfLimiting))
    walk(value, (node) => node.kind === 'literal' && limits.push(Number(node.value)));
  return limits.flatMap((limit) => [1.1 * limit, 2 * limit, 4 * limit]);
}

/** Every state at a location, with inputs and others' variables in their ranges. */
function anyState({ view, surroundings }: Stepper, location: Location): State {
  const { subject } = view;
  const values = view.dimensions.map((dimension) => {
    const { resource, input, wild, followed } = dimension;
    if (input || (subject.isSlot(resource) && subject.writersOf(resource).length === 0)) {
      return fresh(dimension, subject.startRange(resource));
    }
    if (wild && !followed) return fresh(dimension, surroundings.facts.range('ever', resource));
    const boolean =
      resource === subject.overlap || subject.system.slots[resource]?.type === 'boolean';
    return fresh(dimension, boolean ? I.UNIT : I.around(1e60));
  });
  return { frame: new Frame(view, location, values), context: new Context(subject.precision) };
}

/** The number r with `a = r * b`, if there is one. */
function ratioOf(a: Form, b: Form): number | undefined {
  const atoms = new Set([...a.factors.keys(), ...b.factors.keys()]);
  const pairs = [
    [a.offset, b.offset],
    ...[...atoms].map((x) => [a.factors.get(x), b.factors.get(x)]),
  ]
    .map((pair) => pair.map((factor) => I.middle(factor ?? I.ZERO)) as [number, number])
    .filter(([x, y]) => Math.abs(x) + Math.abs(y) > 1e-30);
  const ratio = pairs.length > 0 ? pairs[0]![0] / pairs[0]![1] : NaN;
  const alike = pairs.every(([x, y]) => Math.abs(x / y / ratio - 1) < 1e-5);
  return alike && Number.isFinite(ratio) ? ratio : undefined;
}

export const joinBounds = (a: Bounds, b: Bounds): Bounds =>
  a.map((range, i) => I.hull(range, b[i]!));
export const meetBounds = (a: Bounds, b: Bounds): Bounds =>
  a.map((range, i) => I.meet(range, b[i]!));
export const boundsWithin = (a: Bounds, b: Bounds): boolean =>
  a.every((range, i) => I.within(range, b[i]!));
