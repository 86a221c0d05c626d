// Searches for the inputs that break a condition. A linear loop is driven furthest by the signs of
// its impulse response, in reverse. From there, stretches of the best inputs so far are changed for
// as long as that brings the condition nearer to false.
import type { Formula } from '../../elaborate/system.ts';
import type { RunError } from '../../engine/faults.ts';
import type { Budget } from '../budget.ts';
import type { Goal } from '../checks/claim.ts';
import type { Subject } from '../reach/subject.ts';
import type { Bench, Change, Copy } from './bench.ts';
import { comparedIn, marginIn, valueIn } from './margin.ts';
import type { Random } from '../../random.ts';
import type { Stimulus } from './stimulus.ts';

/** A run from the start whose last tick has a fault, or breaks the goal. */
export interface Failure {
  readonly changes: readonly Change[];
  readonly tick: number;
  readonly fault: RunError | undefined;
}

/** By slot, its value in each tick. An initial value has only one. */
type Plan = ReadonlyMap<number, Float64Array>;

interface Trial {
  readonly plan: Plan;
  readonly margin: number;
  /** The tick with that margin. */
  readonly tick: number;
}

/** Ticks before the impulse, in which a model can get through its first modes. */
const WARM_UP = 200;
const LENGTHS = [600, 5000, 40_000];
/** The share of an input's range, small enough to reach no saturation. */
const IMPULSE = 1e-4;
const MOST_COMPARED = 4;
const MOST_CHANGES = 400;

export class Optimiser {
  readonly #bench: Bench;
  readonly #origin: Copy;
  readonly #stimulus: Stimulus;
  readonly #random: Random;
  readonly #goal: Goal;
  readonly #lastTick: number;
  /** The slots that may be chosen, and that can bear on the goal. */
  readonly #levers: readonly number[];
  readonly #isInput: (slot: number) => boolean;
  #best: Trial | undefined;
  #failure: Failure | undefined;

  constructor(
    parts: { bench: Bench; origin: Copy; stimulus: Stimulus; random: Random },
    subject: Subject,
    goal: Goal,
    lastTick = Infinity,
  ) {
    [this.#bench, this.#origin] = [parts.bench, parts.origin];
    [this.#stimulus, this.#random] = [parts.stimulus, parts.random];
    [this.#goal, this.#lastTick] = [goal, lastTick];
    this.#levers = [...parts.stimulus.inputs, ...subject.initial.keys()];
    this.#isInput = (slot) => subject.system.slots[slot]!.free;
  }

  /** Tries the inputs that would be worst if the model were linear. */
  byImpulses(budget: Budget): Failure | undefined {
    const compared = comparedIn(this.#goal.holds).slice(0, MOST_COMPARED);
    const { slots } = this.#bench.system;
    const numbers = this.#levers.filter((slot) => slots[slot]!.type !== 'boolean');
    const flags = this.#levers.length > numbers.length ? [true, false] : [true];
    for (const flag of compared.length > 0 && numbers.length > 0 ? flags : []) {
      const middle = (slot: number): number =>
        slots[slot]!.type === 'boolean'
          ? this.#stimulus.extreme(slot, flag)
          : this.#stimulus.fitted(slot, this.#at(slot, 0.5));
      for (const length of LENGTHS) {
        if (this.#failure || budget.isSpent) return this.#failure;
        if (this.#tryWorst(compared, numbers, middle, length, budget)) break;
      }
    }
    return this.#failure;
  }

  #at(slot: number, share: number): number {
    const [lo, hi] = [false, true].map((high) => this.#stimulus.extreme(slot, high));
    return lo! + share * (hi! - lo!);
  }

  /** Returns whether a longer run would add nothing. */
  #tryWorst(
    compared: readonly Formula[],
    numbers: readonly number[],
    middle: (slot: number) => number,
    length: number,
    budget: Budget,
  ): boolean {
    const last = Math.min(WARM_UP + length, this.#lastTick);
    const from = last < WARM_UP + length ? Math.min(1, last) : WARM_UP;
    const level = this.#plan(last, middle);
    const record = (plan: Plan): number[][] => {
      const rows = compared.map((): number[] => []);
      this.#run(plan, () => compared.forEach((it, i) => rows[i]!.push(valueIn(this.#bench, it))));
      return rows;
    };
    const base = record(level);
    const responses = numbers.map((slot) => {
      const nudged = level.get(slot)!.slice();
      const at = this.#isInput(slot) ? from : 0;
      const isWhole = this.#bench.system.slots[slot]!.type === 'integer';
      nudged[at] = this.#stimulus.fitted(
        slot,
        isWhole ? middle(slot) + 1 : this.#at(slot, 0.5 + IMPULSE),
      );
      const rows = budget.isSpent ? [] : record(new Map(level).set(slot, nudged));
      return base.map((row, i) => row.slice(at).map((it, k) => (rows[i]?.[at + k] ?? it) - it));
    });
    for (const i of compared.keys()) {
      for (const sign of [1, -1]) {
        const plan = new Map(level);
        numbers.forEach((slot, n) => {
          const response = responses[n]![i]!;
          const peak = response.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a), 0);
          const worst = (tick: number): number => {
            const effect = this.#isInput(slot) ? (response[last - tick] ?? 0) : peak;
            const isNoise = Math.abs(effect) <= 1e-7 * Math.abs(peak);
            return isNoise ? middle(slot) : this.#stimulus.extreme(slot, sign * effect > 0);
          };
          plan.set(
            slot,
            level.get(slot)!.map((_, tick) => worst(tick)),
          );
        });
        this.#run(plan);
      }
    }
    const sum = (row: number[]): number => row.reduce((all, it) => all + Math.abs(it), 0);
    const hasFaded = (row: number[]): boolean => sum(row.slice(-length / 4)) <= 2e-3 * sum(row);
    return last === this.#lastTick || responses.flat().every(hasFaded);
  }

  /** Climbs from the best run so far. */
  bySteps(budget: Budget): Failure | undefined {
    const [random, stimulus] = [this.#random, this.#stimulus];
    if (this.#levers.length === 0) return undefined;
    const last = Math.min(WARM_UP + LENGTHS[0]!, this.#lastTick);
    for (let tries = 0; tries < 6 && !budget.isSpent; tries++)
      this.#run(this.#plan(last, (slot) => stimulus.any(slot)));
    for (let tries = 0; tries < MOST_CHANGES && !this.#failure && !budget.isSpent; tries++) {
      const { plan, tick, margin } = this.#best ?? {};
      if (!plan || !Number.isFinite(margin)) break;
      const slot = random.pick(this.#levers);
      const values = plan.get(slot)!.slice();
      const reach = (): number => Math.floor(values.length ** random.next());
      const end = random.chance(0.3) ? tick! + reach() : tick! - reach() + 2;
      const value = random.chance(0.8)
        ? stimulus.extreme(slot, random.chance(0.5))
        : stimulus.any(slot);
      if (values.length === 1) values[0] = value;
      else values.fill(value, Math.max(0, Math.min(end, tick!) - reach()), Math.max(1, end));
      this.#run(new Map(plan).set(slot, values));
    }
    return this.#failure;
  }

  #plan(last: number, valueOf: (slot: number) => number): Plan {
    const lengthOf = (slot: number): number => (this.#isInput(slot) ? last + 1 : 1);
    return new Map(this.#levers.map((s) => [s, new Float64Array(lengthOf(s)).fill(valueOf(s))]));
  }

  #run(plan: Plan, observe?: () => void): void {
    if (this.#failure) return;
    const bench = this.#bench;
    const { holds, mode } = this.#goal;
    const changes: Change[] = [];
    const length = Math.max(...[...plan.values()].map((values) => values.length));
    const last = length > 1 ? length - 1 : Math.min(WARM_UP + LENGTHS[0]!, this.#lastTick);
    let trial = { plan, margin: Infinity, tick: 0 };
    bench.load(this.#origin);
    for (let tick = 0; tick <= last; tick++) {
      for (const [slot, values] of plan) {
        const value = values[tick];
        if (value === undefined || value === bench.state.values[slot]) continue;
        bench.setInput(slot, value);
        changes.push({ tick, slot, value });
      }
      const fault = bench.run(() => (tick === 0 ? bench.start() : bench.step()));
      const applies = !fault && !observe && bench.state.isActive(mode);
      const margin = applies ? marginIn(bench, holds) : Infinity;
      if (fault || (margin < 0 && bench.state.runs(bench.system.modes[mode]!.agent)))
        return void (this.#failure = { changes, tick, fault });
      if (margin < trial.margin) trial = { plan, margin, tick };
      observe?.();
    }
    if (!observe && trial.margin <= (this.#best?.margin ?? Infinity)) this.#best = trial;
  }
}
