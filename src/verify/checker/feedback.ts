// Bounds a feedback loop by the sum of its absolute impulse response. Each step is written as
// x' = A x + r, with r in a zonotope that holds whatever A leaves out. For a weighted sum v,
//
//   v · x(n) = v Aᵏ · x(n - k) + Σ v Aⁱ · r(n - 1 - i), for i < k,
//
// where x(n - k) is a start or, for a large k, any state at all. The steps are of states that kept
// their limits, so by induction over the moments of a run the limits always hold.
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { addressKey, Malformed, type Feedback, type Limit } from './certificate.ts';
import type { Component } from './component.ts';
import type { History } from './induction.ts';
import * as L from './linear-form.ts';
import type { Form } from './linear-form.ts';
import { Linearisation } from './linearisation.ts';
import * as T from './term.ts';
import type { Term } from './term.ts';
import type { State } from './valuation.ts';

/** `centre + Σ ξ generator + ζ`, with each ξ in [-1, 1] and each entry of ζ within its `radius`. */
interface Zonotope {
  readonly centre: readonly number[];
  readonly generators: readonly (readonly number[])[];
  readonly radius: readonly number[];
}

/** More than the relative error of a floating-point sum of `MOST_TERMS` products. */
const ROUNDING = 2 ** -40;
const MOST_TERMS = 4000;
/** While no number passes this, all that underflows in one step is less than its inverse. */
const LARGEST = 1e100;
const MOST_STEPS = 400_000;
/** The response is followed until what is left of it is this share of the bound. */
const TAIL = 2e-4;

const dot = (a: readonly number[], b: readonly number[]): number => {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i]! * b[i]!;
  return total;
};

export class Response {
  readonly #feedback: Feedback;
  readonly #component: Component;
  readonly #indices: readonly number[];
  readonly #columns: readonly (readonly number[])[];
  readonly #steps: readonly {
    readonly step: History['steps'][number];
    readonly lines: Linearisation;
  }[];
  /** The states between two firings that come before the loop. */
  readonly #early: readonly State[];
  readonly #starts: Zonotope;
  readonly #anywhere: Zonotope;
  readonly #residuals: readonly Zonotope[];
  readonly #known = new Map<string, Interval>();

  constructor(component: Component, feedback: Feedback, { steps, jumps }: History) {
    const { states, matrix, preludes, slopes } = feedback;
    [this.#component, this.#feedback] = [component, feedback];
    const isSquare = [matrix, ...matrix].every(({ length }) => length === states.length);
    if (
      !isSquare ||
      new Set(states).size !== states.length ||
      !states.every((slot) => isFollowed(component, slot))
    )
      throw new Malformed('a loop has a state whose steps it does not follow');
    const indices = (this.#indices = states.map((slot) => component.variableOf.get(slot)!.index));
    this.#columns = states.map((_, j) => matrix.map((row) => row[j]!));

    const keys = new Set(preludes.map(addressKey));
    const early = steps.filter(({ region }) => keys.has(addressKey(region)));
    const restarts = jumps.filter(
      ({ before, after }) => !indices.every((i) => before?.at.stored[i] === after.at.stored[i]),
    );
    this.#early = early.flatMap(({ between }) => between);
    this.#steps = steps
      .filter((step) => !early.includes(step))
      .map((step) => ({ step, lines: new Linearisation(step.after.set, slopes) }));
    const boxOf = (all: readonly State[]): Interval[] =>
      indices.map((i) =>
        all.reduce((box, { at, set }) => I.hull(box, set.range(at.stored[i]!)), I.EMPTY),
      );
    const starts = boxOf([...early, ...restarts].map(({ after }) => after));
    const anywhere = boxOf(this.#steps.map(({ step }) => step.before)).map((range, i) =>
      I.hull(range, starts[i]!),
    );
    const boxed = (box: Interval[]): Zonotope => zonotopeOf(box.map(L.constantForm), undefined);
    [this.#starts, this.#anywhere] = [boxed(starts), boxed(anywhere)];
    const residuals = this.#steps.map(({ step: { before, after }, lines }) => {
      const old = indices.map((i) => before.at.stored[i]!);
      const rows = indices.map((index, i): Form => {
        const next = lines.form(after.at.stored[index]!);
        // v A is rounded too, and this is the most that it adds.
        const size = dot(matrix[i]!.map(Math.abs), anywhere.map(I.magnitude));
        const slack = L.constantForm(I.around(ROUNDING * size));
        const rest = L.plus(next, I.point(-1), lines.form(T.sum(old, matrix[i]!)));
        return L.plus(rest, I.ONE, slack);
      });
      return zonotopeOf(rows, after.set);
    });
    this.#residuals = [...new Map(residuals.map((it) => [JSON.stringify(it), it])).values()];
  }

  /** Holds a sum of states at every moment. */
  rangeOf({ slots, weights }: Omit<Limit, 'range'>): Interval {
    const { states } = this.#feedback;
    const { variableOf } = this.#component;
    const isState = (slot: number): boolean =>
      states.includes(slot) && !variableOf.get(slot)!.input;
    if (
      !slots.every(isState) ||
      new Set(slots).size !== weights.length ||
      slots.length !== weights.length
    )
      throw new Malformed("a limit is not on a loop's states");
    const sumIn = ({ at }: State): Term =>
      T.sum(
        slots.map((slot) => at.stored[variableOf.get(slot)!.index]!),
        weights,
      );
    // Between the firings of a slower agent, the sum is one of the last firing's states and a rest.
    const between = this.#steps.flatMap(({ step, lines }) =>
      step.between.map((state) => {
        const form = lines.form(sumIn(state));
        const old = this.#indices.map((i) => step.before.at.stored[i]!);
        const v = old.map((term) => I.middle(form.factors.get(term) ?? I.ZERO));
        const rest = L.plus(form, I.point(-1), lines.form(T.sum(old, v)));
        return I.add(this.#reach(v), L.rangeOfForm(rest, step.after.set));
      }),
    );
    const early = this.#early.map((state) => state.set.range(sumIn(state)));
    const own = this.#reach(states.map((slot) => weights[slots.indexOf(slot)] ?? 0));
    return [...between, ...early].reduce(I.hull, own);
  }

  #reach(direction: readonly number[]): Interval {
    const key = direction.join();
    if (!this.#known.has(key)) this.#known.set(key, this.#sum(direction));
    return this.#known.get(key)!;
  }

  #sum(direction: readonly number[]): Interval {
    const { matrix } = this.#feedback;
    // What a state that never changes adds does not fade, so it is not waited for.
    const sizes = matrix.map((row, i) =>
      row.every((entry, j) => entry === Number(i === j))
        ? 0
        : Math.abs(this.#anywhere.centre[i]!) + this.#anywhere.radius[i]!,
    );
    const work = this.#residuals.reduce((all, { generators }) => all + generators.length + 3, 4);
    let [v, total, reached] = [direction, I.ZERO, I.EMPTY];
    for (let step = 0; v.every((entry) => Math.abs(entry) < LARGEST); step++) {
      const sizeOfV = v.map(Math.abs);
      reached = I.hull(reached, I.add(total, along(v, sizeOfV, this.#starts)));
      const hasFaded = dot(sizeOfV, sizes) <= TAIL * (reached.hi - reached.lo);
      // Only an earlier state is known to have kept its limits.
      if (step > 0 && (hasFaded || step === MOST_STEPS))
        return I.hull(reached, I.add(total, along(v, sizeOfV, this.#anywhere)));
      let added = I.ZERO;
      if (this.#residuals.length > 0)
        added = this.#residuals.map((it) => along(v, sizeOfV, it)).reduce(I.hull);
      total = I.add(total, added);
      const old = v;
      v = this.#columns.map((column) => dot(old, column));
      this.#component.problem.onStep?.((v.length * (v.length + work)) / 250 + 0.3);
    }
    return I.ALL;
  }
}

/** Whether nothing but the component's own steps and transitions ever changes a slot. */
export function isFollowed({ variableOf, index, pauses, lead }: Component, slot: number): boolean {
  const variable = variableOf.get(slot);
  if (!variable || pauses || lead.rate.phase > 0) return false;
  const { arbitrary, drifts, assigners } = variable;
  const isStored = index.equations[slot]?.every(({ kind }) => kind !== 'define') ?? false;
  return isStored && !arbitrary && !drifts && assigners.length === 0;
}

/** Holds v · x for each x in a zonotope. Its radius allows for the rounding here. */
function along(
  v: readonly number[],
  sizeOfV: readonly number[],
  { centre, generators, radius }: Zonotope,
): Interval {
  let spread = dot(sizeOfV, radius) + 1 / LARGEST;
  for (const generator of generators) spread += Math.abs(dot(v, generator));
  return spread < Infinity ? I.add(I.point(dot(v, centre)), I.around(spread)) : I.ALL;
}

/** Holds the vector of some forms. An atom that several of them share keeps them together. */
function zonotopeOf(rows: readonly Form[], set: State['set'] | undefined): Zonotope {
  const offsets = rows.map(({ offset }) => offset);
  const generators: number[][] = [];
  for (const atom of new Set(rows.flatMap(({ factors }) => [...factors.keys()]))) {
    const range = set!.range(atom);
    const middle = I.middle(range);
    const reach = I.magnitude(I.subtract(range, I.point(middle)));
    const factors = rows.map((row) => row.factors.get(atom) ?? I.ZERO);
    const entries = factors.map((factor) => I.middle(factor) * reach);
    const isShared =
      entries.filter((it, i) => Math.abs(it) > noiseOf(factors[i]!, reach)).length > 1;
    if (isShared) generators.push(entries);
    factors.forEach((factor, i) => {
      const left = I.subtract(I.scale(factor, reach), I.point(isShared ? entries[i]! : 0));
      offsets[i] = I.add(I.add(offsets[i]!, I.scale(factor, middle)), I.around(I.magnitude(left)));
    });
  }
  const centre = offsets.map(I.middle);
  const radius = offsets.map((offset, i) => {
    const own = I.magnitude(I.subtract(offset, I.point(centre[i]!)));
    const size = generators.reduce((all, it) => all + Math.abs(it[i]!), own + Math.abs(centre[i]!));
    return size < LARGEST && own >= 0 ? own + ROUNDING * size : Infinity;
  });
  if (rows.length + generators.length > MOST_TERMS) throw new Malformed('a loop is too large');
  return { centre, generators, radius };
}

const noiseOf = ({ lo, hi }: Interval, reach: number): number => (hi - lo) * reach;
