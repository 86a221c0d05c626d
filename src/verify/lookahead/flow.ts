import type { Budget } from '../budget.ts';
import type { Context } from '../math/context.ts';
import { inDomains } from '../math/definedness.ts';
import { isContinuous, rateOf, roundingError } from '../math/derivative.ts';
import * as I from '../arithmetic/interval.ts';
import { span, type Interval } from '../arithmetic/interval.ts';
import { expanded } from '../math/polynomial.ts';
import { findDoubt, sharpRange, upperBound } from '../math/search.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import type { State } from '../reach/frame.ts';
import { fresh } from '../reach/surroundings.ts';
import { Question } from './question.ts';
import { nextValue, steppedValues } from './stepped.ts';

/** A quantity whose range is followed through time: a flowing variable, or what is compared. */
interface Track {
  readonly value: Term;
  readonly rate: Term;
  /** The rate again, as a polynomial. */
  readonly collected?: Term;
  /** For a variable that another agent can set: the values that it can get at any moment. */
  readonly landing?: Interval | undefined;
  /** For a variable: how far it has moved since the Euler step took its rate, and its rounding. */
  readonly lag?: { readonly moved: Term; readonly then: Term; readonly error: Term };
}

export type Box = readonly Interval[];
export type Side = 1 | -1;

export const end = (range: Interval, side: Side): number => (side > 0 ? range.hi : -range.lo);

/**
 * The rates on the faces of a box of states. With `lag`, a rate may have been taken up to that
 * many seconds earlier and each step is rounded, which covers Euler's polygon as well as the flow.
 */
export class Flow {
  readonly start: Box;
  /** Whether no rate depends on anything that moves. */
  readonly steady: boolean;
  /** Where the condition allows each track to be. */
  readonly limits: Box;
  readonly #tracks: Track[] = [];
  readonly #variables: number;
  /** The inputs that move at their rates, and the ranges that they cannot leave. */
  readonly #inputs: readonly (readonly [Term, Interval])[];
  readonly #base: Context;
  readonly #goal: Term;
  readonly #lag: number;
  readonly #budget: Budget;

  constructor(question: Question, from: State, lag: number, budget: Budget) {
    const { surroundings } = question.stepper;
    const { frame, context } = from;
    this.#lag = lag;
    this.#budget = budget;
    this.#base = context.fork(true);
    const flowing = question.moving.filter((d) => question.kindOf(d) !== 'next');
    const now = new Map(
      flowing.map((d) => [d, d.input ? T.symbol(I.ALL, T.Rank.moving) : fresh(d, I.ALL)]),
    );
    this.#inputs = flowing
      .filter(({ input }) => input)
      .map((d) => [now.get(d)!, frame.view.subject.inputRange(d.resource)]);
    const lags = flowing.map((d) => {
      const moved = T.symbol(I.ALL);
      return {
        moved,
        then: lag > 0 ? T.difference(now.get(d)!, moved) : now.get(d)!,
        error: T.symbol(I.ALL),
      };
    });
    const values = [...question.renewed(from).frame.values];
    const stepped = steppedValues(question, { frame: frame.with(values), context });
    // A step takes its rates from the reading at its end, so there an input is anything in its range.
    for (const d of question.moving.filter(({ input }) => !input)) {
      values[d.index] = lags[flowing.indexOf(d)]?.then ?? stepped.get(d)!;
    }
    const driving = frame.with(values);
    const rates = new Map<Term, Term>();
    flowing.forEach((d, i) => {
      const equation = frame.location.equations.get(d.resource)?.[0];
      const drift = (): Term =>
        T.symbol(
          d.input
            ? I.around(question.rateOf(d)!)
            : I.hull(I.ZERO, surroundings.facts.range('rate', d.resource)),
        );
      const rate = equation ? driving.term(equation.value) : drift();
      this.#tracks.push({
        value: now.get(d)!,
        rate,
        lag: lags[i]!,
        landing: question.landings.get(d),
      });
      rates.set(now.get(d)!, lag > 0 ? T.sum([rate, lags[i]!.error], [1, 1]) : rate);
    });
    this.#variables = flowing.length;
    const ahead = [...frame.values];
    const counts = flowing.filter((d) => question.isCount(d));
    for (const { index } of counts)
      ahead[index] = T.sum([ahead[index]!, T.symbol(I.around(1))], [1, 1]);
    const start = flowing.map((d) =>
      I.hull(sharpRange(context, ahead[d.index]!, 24), question.landings.get(d) ?? I.EMPTY),
    );

    // Where the flow is Euler's polygon, the walk along that has each `next` value in its time.
    const leaping = question.isCurved ? [...stepped] : [];
    const leaps = question.hidden.length > 0 || leaping.some(([d]) => question.read.has(d));
    const seen = question.later(frame, new Map([...now, ...leaping]));
    const present = [...values];
    for (const d of flowing) if (!d.input) present[d.index] = now.get(d)!;
    const here = frame.with(present);
    this.#goal = leaping
      .map(([d]) => inDomains(nextValue(here, d), present))
      .reduce(T.and, T.and(question.goal(seen), question.hasRates(here)));
    const first = question.compared(counts.length > 0 ? frame.with(ahead) : frame);
    question.compared(seen).forEach((value, i, all) => {
      const moves = value.args.length > 0 && T.symbolsOf(value).some((s) => rates.has(s));
      const rate = moves && !leaps ? rateOf(value, rates) : undefined;
      if (rate === undefined || first.length !== all.length) return;
      const range = I.meet(Question.range(context, first[i]!), sharpRange(context, first[i]!, 16));
      this.#tracks.push({ value, rate, collected: expanded(this.#base, rate, lag > 0) });
      start.push(lag > 0 ? I.add(range, I.around(roundingError(this.#base, first[i]!))) : range);
    });
    this.start = start;
    this.steady = !T.symbolsOf(...this.#tracks.map(({ rate }) => rate)).some((s) => rates.has(s));
    const allowed = this.#base.given(seen.satisfies(question.holds), true);
    this.limits = this.#tracks.map(({ value }) =>
      allowed ? Question.range(allowed, value) : I.ALL,
    );
  }

  /** The states in a box; undefined if there are none. `rounded` allows for the engine's values. */
  #inside(box: Box, rounded = false): Context | undefined {
    const context = this.#base.fork();
    this.#tracks.forEach(({ value, lag }, i) => lag && context.assumed.set(value, box[i]!));
    const plain = box.length > this.#variables ? context.fork() : context;
    for (let i = this.#variables; i < box.length; i++) {
      const { value } = this.#tracks[i]!;
      const margin = rounded ? I.around(roundingError(plain, value)) : I.ZERO;
      if (!Question.restrict(context, value, I.add(box[i]!, margin))) return undefined;
    }
    return context;
  }

  holdsIn(box: Box): boolean {
    this.#budget.check();
    const context = this.#inside(box, this.#lag > 0);
    if (!this.#inputs.every(([input, range]) => context?.restrict(input, range))) return true;
    return context === undefined || findDoubt(context, this.#goal, 8) === undefined;
  }

  /**
   * The most that track `i` can move outwards a second, among the states of `box` at which it lies
   * in `slab`. `past` holds every state so far.
   */
  speed(box: Box, past: Box, i: number, side: Side, slab: Interval): number {
    const track = this.#tracks[i]!;
    if (
      track.lag === undefined &&
      !isContinuous(this.#inside(box.slice(0, this.#variables))!, track.value)
    ) {
      return Infinity;
    }
    let context = this.#inside(
      this.steady && track.lag ? box.slice(0, this.#variables) : box.with(i, slab),
    );
    if (context !== undefined && this.#lag > 0 && !(this.steady && track.lag)) {
      context = this.#lagging(context, past);
    }
    if (context === undefined) return 0;
    const speed = Math.min(
      upperBound(context, track.rate, side, this.steady ? 6 : 0),
      track.collected ? upperBound(context, track.collected, side, 0) : Infinity,
    );
    // A face that moved in would leave out the values that a jump can bring back.
    if (speed === -Infinity || (track.landing && speed < 0)) return 0;
    return this.#lag > 0 && track.lag ? this.#rounded(speed, slab) : speed;
  }

  /** The most that a rounded step gains a second. It never reverses, and never more than doubles. */
  #rounded(speed: number, where: Interval): number {
    const { unit, tiny } = this.#base.precision;
    const error =
      8 * unit * Math.abs(speed) + (2 * unit * I.magnitude(where) + 2 * tiny) / this.#lag;
    return speed > 0 ? Math.min(speed + error, 5 * speed) : Math.min(0, speed + error);
  }

  /** Adds where the states of a context can have been when their rates were taken. */
  #lagging(present: Context, past: Box): Context | undefined {
    const variables = this.#tracks.slice(0, this.#variables);
    let earlier = past.slice(0, this.#variables);
    let moves = earlier.map(() => I.ALL);
    const { unit } = present.precision;
    for (let round = 0; ; round++) {
      const context = present.fork();
      variables.forEach(({ lag }, i) =>
        context.assumed.set(lag!.then, earlier[i]!).set(lag!.moved, moves[i]!),
      );
      const rates = variables.map(({ rate }) => context.range(rate));
      const before = moves;
      moves = rates.map(({ lo, hi }, i) => {
        const speeds = span(-this.#rounded(-lo, past[i]!), this.#rounded(hi, past[i]!));
        return I.scale(I.hull(speeds, I.ZERO), this.#lag);
      });
      const size = (range: Interval): number => range.hi - range.lo;
      if (
        this.steady ||
        round === 12 ||
        (round > 0 && moves.every((m, i) => !(size(m) < 0.9 * size(before[i]!))))
      ) {
        const result = context.fork();
        variables.forEach(({ lag }, i) => {
          const error =
            8 * unit * I.magnitude(rates[i]!) + (2 * unit * I.magnitude(past[i]!)) / this.#lag;
          result.assumed.set(lag!.error, I.around(error + 1e-300));
        });
        return result;
      }
      earlier = earlier.map((range, i) =>
        I.meet(range, I.subtract(present.range(variables[i]!.value), moves[i]!)),
      );
      if (earlier.some(I.isEmpty)) return undefined;
    }
  }
}
