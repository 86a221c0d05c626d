// Writes a term as a linear form in which each nonlinear operation is a straight line plus a bounded
// error of its own. Any slope gives a true form, so how one is chosen needs no proof.
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import type { Slopes } from './certificate.ts';
import { image, type Constraints } from './constraints.ts';
import * as L from './linear-form.ts';
import type { Form } from './linear-form.ts';
import * as T from './term.ts';
import type { Term } from './term.ts';

/** A box of operands, and what an operation gives there. */
interface Cell {
  readonly box: readonly Interval[];
  readonly value: Interval;
}

/** For one operand, and for each of two. */
const CUTS = [256, 24];

/** Only for terms that are evaluated in every state of the set. */
export class Linearisation {
  /** Whether some limit may be reached. */
  saturates = false;
  readonly #set: Constraints;
  readonly #slopes: Slopes;
  readonly #atoms = new Map<Term, Form>();

  constructor(set: Constraints, slopes: Slopes) {
    [this.#set, this.#slopes] = [set, slopes];
  }

  form(term: Term): Form {
    const { factors, offset } = this.#set.form(term);
    let form = L.constantForm(offset);
    for (const [atom, factor] of factors) {
      if (!this.#atoms.has(atom)) this.#atoms.set(atom, this.#line(atom) ?? L.atomForm(atom));
      form = L.plus(form, factor, this.#atoms.get(atom)!);
    }
    return form;
  }

  #range(term: Term): Interval {
    return I.meet(this.#set.range(term), this.#set.bound(this.form(term)));
  }

  #line(atom: Term): Form | undefined {
    const { op, args, rank } = atom;
    const [a, b] = args as [Term, Term];
    if (this.#slopes === 'none' || rank <= T.Rank.signal || args.length === 0) return undefined;
    if (op === 'opaque' || T.isTest(atom)) return undefined;
    if (op === '?:') return this.#choice(args as [Term, Term, Term]);
    if (op === 'min' && a.op === 'max' && [a.args[1]!, b].every((end) => end.op === 'constant')) {
      const [least, most] = [a.args[1]!.range.lo, b.range.hi];
      if (least <= most) return this.#saturation(a.args[0]!, I.span(least, most));
    }
    if (op === 'min' || op === 'max') {
      // min(a, b) is exactly b + min(a - b, 0).
      const side = op === 'min' ? I.span(-Infinity, 0) : I.span(0, Infinity);
      const excess = this.#saturation(T.difference(a, b), side);
      return excess && L.plus(this.form(b), I.ONE, excess);
    }
    const moving = args.filter((arg) => arg.rank >= 0);
    const ranges = moving.map((arg) => this.#range(arg));
    const cells = boxesOf(ranges, CUTS[moving.length - 1]!).map((box) => {
      const [x, y = I.ZERO] = args.map((arg) => box[moving.indexOf(arg)] ?? this.#set.range(arg));
      return { box, value: image(atom, x!, y, this.#set.precision) };
    });
    const forms = moving.map((arg) => this.form(arg));
    return ranges.every(isModest) ? fitted(forms, cells, bestSlopes(cells, ranges)) : undefined;
  }

  /** The operand is z + s, where only z gets a slope. The error is greatest at a corner. */
  #saturation(operand: Term, limits: Interval): Form | undefined {
    const [whole, range] = [this.form(operand), this.#range(operand)];
    if (I.within(range, limits)) return whole;
    this.saturates = true;
    const part = (isSignal: boolean): Form => ({
      factors: new Map(
        [...whole.factors].filter(([{ rank }]) => rank <= T.Rank.signal === isSignal),
      ),
      offset: isSignal ? whole.offset : I.ZERO,
    });
    const splits = this.#slopes === 'states';
    const form = splits ? part(false) : whole;
    const z = splits ? this.#set.bound(form) : range;
    const s = splits ? L.rangeOfForm(part(true), this.#set) : I.ZERO;
    if (!isModest(z) || !isModest(s)) return undefined;
    const cut = (x: number): number => Math.min(limits.hi, Math.max(limits.lo, x));
    const cells = [s.lo, s.hi].map(I.point).flatMap((shift) =>
      [z.lo, z.hi, ...[limits.lo, limits.hi].filter(Number.isFinite)]
        .map((x, i) => (i < 2 ? I.point(x) : I.meet(z, I.subtract(I.point(x), shift))))
        .filter((box) => !I.isEmpty(box))
        .map((box) => {
          const { lo, hi } = I.add(box, shift);
          return { box: [box], value: I.span(cut(lo), cut(hi)) };
        }),
    );
    // A loop that works against the error feels it as error / slope.
    const slope = leastAt((it) => widthWith(cells, 0, it) / (splits ? it : 1), 0, 1);
    return fitted([form], cells, [slope]);
  }

  /** Takes the slopes of one arm or none, whichever leaves the least error in both arms. */
  #choice([test, ...arms]: [Term, Term, Term]): Form | undefined {
    const cases = arms.flatMap((arm, i) => {
      const set = this.#set.given(test, i === 0);
      return set ? [{ set, arm }] : [];
    });
    if (cases.length < 2) return cases[0] && this.form(cases[0].arm);
    const inside = cases.map(({ set, arm }) => {
      const lines = new Linearisation(set, this.#slopes);
      const form = lines.form(arm);
      this.saturates ||= lines.saturates;
      return { set, arm, form };
    });
    const none = L.constantForm(I.ZERO);
    const [best] = [...inside.map(({ form }) => straight(form)), none]
      .map((line) => {
        const errors = inside.map(({ set, arm, form }) =>
          line === none ? set.range(arm) : set.bound(L.plus(form, I.point(-1), line)),
        );
        return { line, error: errors.reduce(I.hull) };
      })
      .filter(({ error }) => isModest(error))
      .sort((p, q) => p.error.hi - p.error.lo - (q.error.hi - q.error.lo));
    return best && L.plus(best.line, I.ONE, L.atomForm(T.unknown(best.error)));
  }
}

/** Only an unknown has a value outside its own arm too. */
function straight({ factors }: Form): Form {
  const unknowns = [...factors].filter(([{ op }, factor]) => op === 'unknown' && isModest(factor));
  const exact = unknowns.map(([atom, factor]) => [atom, I.point(I.middle(factor))] as const);
  return { factors: new Map(exact), offset: I.ZERO };
}

/** Boxes that cover the ranges. */
function boxesOf(ranges: readonly Interval[], cuts: number): Interval[][] {
  return ranges.reduce<Interval[][]>(
    (boxes, { lo, hi }) => {
      const at = (i: number): number =>
        i === cuts ? hi : Math.min(hi, lo + ((hi - lo) * i) / cuts);
      const parts = Array.from({ length: cuts }, (_, i) => I.span(at(i), at(i + 1)));
      return boxes.flatMap((box) => parts.map((part) => [...box, part]));
    },
    [[]],
  );
}

const isModest = (range: Interval): boolean => !I.isEmpty(range) && I.magnitude(range) < 1e100;

function errorOf({ box, value }: Cell, slopes: readonly number[]): Interval {
  return box.reduce((rest, range, i) => I.subtract(rest, I.scale(range, slopes[i]!)), value);
}

function fitted(forms: readonly Form[], cells: Cell[], slopes: number[]): Form | undefined {
  const error = cells.map((cell) => errorOf(cell, slopes)).reduce(I.hull);
  if (!slopes.every(Number.isFinite) || !isModest(error)) return undefined;
  return forms.reduce(
    (total, form, i) => L.plus(total, I.point(slopes[i]!), form),
    L.atomForm(T.unknown(error)),
  );
}

function bestSlopes(cells: readonly Cell[], ranges: readonly Interval[]): number[] {
  return ranges.map(({ lo, hi }, i) => {
    const steepest = hi > lo ? (3 * widthWith(cells, i, 0)) / (hi - lo) : 0;
    return leastAt((slope) => widthWith(cells, i, slope), -steepest, steepest);
  });
}

/** About the width of the error, with a slope for one operand. */
function widthWith(cells: readonly Cell[], operand: number, slope: number): number {
  let [least, most] = [Infinity, -Infinity];
  for (const { box, value } of cells) {
    const error = I.middle(value) - slope * I.middle(box[operand]!);
    [least, most] = [Math.min(least, error), Math.max(most, error)];
  }
  return most - least;
}

/** By ternary search, for a function that falls and then rises. */
function leastAt(cost: (x: number) => number, lo: number, hi: number): number {
  for (let round = 0; round < 40; round++) {
    const third = (hi - lo) / 3;
    if (cost(lo + third) < cost(hi - third)) hi -= third;
    else lo += third;
  }
  return lo / 2 + hi / 2;
}
