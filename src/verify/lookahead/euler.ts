import type { Budget } from '../budget.ts';
import type { Context } from '../math/context.ts';
import * as I from '../arithmetic/interval.ts';
import { findDoubt, isCurved, sharpRange } from '../math/search.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import type { Frame, State } from '../reach/frame.ts';
import { fresh } from '../reach/surroundings.ts';
import type { Dimension } from '../reach/view.ts';
import { Question } from './question.ts';

type Values = ReadonlyMap<Dimension, Term>;

/** The first steps stay symbolic; later ones start from a box. */
const SYMBOLIC_STEPS = 3;
const SPLITS = 64;

/** A time for which the condition holds at and between the engine's own steps, up to `enough`. */
export function eulerTime(
  question: Question,
  start: State,
  enough: number,
  budget: Budget,
): number {
  const walk = new Walk(question, start);
  if (walk.isInductive()) return Infinity;
  const { step } = question.stepper;
  let values: Values = new Map(question.moving.map((d) => [d, start.frame.values[d.index]!]));
  let { context } = start;
  let count = 0;
  for (; count * step < enough && !budget.isSpent; count++) {
    const next = walk.step(context, values, count === 0);
    if (!walk.hasValues(values, next)) break;
    const legs = walk.legs(values, next);
    const arrives = walk.holds(next.context, next.values);
    const leaving = walk.isConvex ? -1 : legs.findIndex((leg) => !walk.holds(next.context, leg(1)));
    if (!arrives || leaving >= 0) {
      const at = leaving < 0 ? legs.length - 1 : leaving;
      let [good, bad] = [0, 1];
      while (bad - good > 1e-4 * (count + bad) && bad > 1e-6) {
        const middle = (good + bad) / 2;
        if (walk.holds(next.context, legs[at]!(middle))) good = middle;
        else bad = middle;
      }
      return (count + (at + good) / legs.length) * step;
    }
    const boxed = count + 1 < SYMBOLIC_STEPS ? next : walk.boxed(next.context, next.values);
    if (boxed === undefined) return Infinity;
    if (count >= SYMBOLIC_STEPS && walk.isInside(boxed, { context, values })) return Infinity;
    ({ context, values } = boxed);
  }
  return count * step;
}

interface Position {
  readonly context: Context;
  readonly values: Values;
}

interface Arrival extends Position {
  /** The ticks on the way, at which a sampled agent does not fire. */
  readonly passed: readonly Frame[];
}

/** The first `fraction` of a straight piece of the way between two steps. */
type Leg = (fraction: number) => Values;

class Walk {
  /** Whether the condition holds between any two states at which it holds. */
  readonly isConvex: boolean;
  readonly #question: Question;
  readonly #start: State;
  /** Whether the condition reads a value that another agent steps between this one's firings. */
  readonly #isOutpaced: boolean;

  constructor(question: Question, start: State) {
    this.#question = question;
    this.#start = start;
    const anywhere = new Map(question.moving.map((d) => [d, fresh(d, I.ALL)]));
    const holds = question.later(start.frame, anywhere).satisfies(question.holds);
    const atom = holds.operator === '!' ? holds.args[0]! : holds;
    // A `next` value waits for the tick, so beside one that flows the state moves along no line.
    const read = question.moving.filter((d) => question.read.has(d));
    this.#isOutpaced = read.some((d) => question.isOutpaced(d));
    this.isConvex =
      !this.#isOutpaced &&
      new Set(read.map((d) => question.kindOf(d) === 'next')).size < 2 &&
      atom.operator === '<=' &&
      atom.args.every((a) => a.rank < 0 || a.args.length === 0);
  }

  #frame(values: Values): State['frame'] {
    return this.#question.later(this.#start.frame, values);
  }

  holds(context: Context, values: Values): boolean {
    const frame = this.#frame(values);
    const curved = this.#question.compared(frame).some((term) => isCurved(context, term));
    return findDoubt(context, this.#question.goal(frame), curved ? SPLITS : 2) === undefined;
  }

  /** A box would forget that a step gave NaN before the condition comes to read it. */
  hasValues(from: Values, { context, values }: Position): boolean {
    const goal = this.#question.areNumbers(values.values(), [...from.values()]);
    return goal === T.TRUE || findDoubt(context, goal, 8) === undefined;
  }

  /** A `next` reads the inputs of the tick before, which are those of the start only at first. */
  step(context: Context, values: Values, first: boolean, countsLead = first): Arrival {
    const { stepper } = this.#question;
    const rest = { frame: this.#frame(values), context };
    const passed: Frame[] = [];
    const from = first ? rest : this.#question.renewed(rest);
    const after = stepper.advance(from, this.#isOutpaced ? passed : undefined);
    const { subject } = stepper.view;
    const moved = new Map([...values.keys()].map((d) => [d, after.frame.values[d.index]!]));
    let next = after.context;
    for (const [dimension, old] of values) {
      const rate = this.#question.rateOf(dimension);
      if (rate === undefined) continue;
      let change = I.scale(I.around(rate), stepper.step);
      if (countsLead && this.#question.isCount(dimension)) change = I.add(change, I.around(1));
      const value = T.sum([old, T.symbol(change)], [1, 1]);
      const inside = next.fork();
      if (inside.restrict(value, subject.inputRange(dimension.resource))) next = inside;
      moved.set(dimension, value);
    }
    return { context: next, values: moved, passed };
  }

  /** The way between two steps. It bends at each tick at which a faster agent takes one. */
  legs(from: Values, { values: to, passed }: Arrival): Leg[] {
    const count = passed.length + 1;
    return Array.from({ length: count }, (_, at) => (fraction) => {
      const part = T.symbol(I.span(0, fraction), T.Rank.fraction);
      const share = count === 1 ? part : T.sum([part, T.TRUE], [1 / count, at / count]);
      const partly = (d: Dimension): Term => {
        const [old, value] = [from.get(d)!, to.get(d)!];
        if (!this.#question.isOutpaced(d)) return this.#along(d, old, value, share);
        const [before, after] = [passed[at - 1], passed[at]].map((f) => f?.values[d.index]);
        return this.#along(d, before ?? old, after ?? value, part);
      };
      return new Map([...from.keys()].map((d) => [d, partly(d)]));
    });
  }

  #along(dimension: Dimension, old: Term, value: Term, part: Term): Term {
    if (this.#question.kindOf(dimension) === 'next') return old;
    const isStep = value.operator === '+' && value.args[0] === old;
    const change = isStep ? value.args[1]! : T.difference(value, old);
    return T.apply('+', old, T.apply('*', part, change));
  }

  /** Whether no step at all can lead from where the condition holds to where it does not. */
  isInductive(): boolean {
    const { largest } = this.#start.context.precision;
    const values = new Map(this.#question.moving.map((d) => [d, fresh(d, I.around(largest / 4))]));
    return this.#keeps(values);
  }

  #keeps(values: Values): boolean {
    const { largest } = this.#start.context.precision;
    const inside = this.#start.context.given(
      this.#frame(values).satisfies(this.#question.holds),
      true,
    );
    if (inside === undefined) return false;
    const next = this.step(inside, values, false, true);
    // One that a step takes further out may overflow in the end.
    const grown = [...values.keys()].filter(
      (d) =>
        I.isBounded(values.get(d)!.range) &&
        !I.within(next.context.range(next.values.get(d)!), I.around((1 + 1e-12) * (largest / 4))),
    );
    if (grown.length > 0)
      return this.#keeps(new Map([...values, ...grown.map((d) => [d, fresh(d, I.ALL)] as const)]));
    return (
      this.holds(next.context, next.values) &&
      this.hasValues(values, next) &&
      (this.isConvex || this.legs(values, next).every((leg) => this.holds(next.context, leg(1))))
    );
  }

  boxed(old: Context, terms: Values): Position | undefined {
    const range = (term: Term): I.Interval =>
      isCurved(old, term) ? sharpRange(old, term, 48) : old.range(term);
    // A count is followed as a real, as rounding it would lose each fraction of a step.
    const boxOf = (d: Dimension, term: Term): Term =>
      this.#question.isCount(d) ? T.symbol(range(term), d.rank) : fresh(d, range(term));
    const values = new Map([...terms].map(([d, term]) => [d, boxOf(d, term)]));
    if ([...values.values()].some((value) => I.isEmpty(value.range))) return undefined;
    const context = this.#start.context.fork();
    // Read from the terms themselves, the condition may compare other things: `x <= 5` only x.
    const boxes = new Map([...values].map(([d, box]) => [box, terms.get(d)!]));
    const keeps = (term: Term): boolean =>
      Question.restrict(context, term, Question.range(old, T.substituted(term, boxes)));
    const possible =
      this.#question.hidden.length > 0 || this.#question.compared(this.#frame(values)).every(keeps);
    return possible ? { context, values } : undefined;
  }

  isInside(inner: Position, outer: Position): boolean {
    const ranges = ({ context, values }: Position): I.Interval[] =>
      [...values.values(), ...this.#question.compared(this.#frame(values))].map((term) =>
        Question.range(context, term),
      );
    const bounds = ranges(outer);
    return ranges(inner).every((range, i) => I.within(range, bounds[i] ?? I.EMPTY));
  }
}
