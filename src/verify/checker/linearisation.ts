// Writes a term as a linear form in which each nonlinear operation is a straight line plus a bounded
// error of its own. Any slope gives a true form, so how one is chosen needs no proof.
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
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
  readonly #set: Constraints;
  readonly #hasSlopes: boolean;
  readonly #atoms = new Map<Term, Form>();

  /** Without slopes, a nonlinear operation is known only by its range. */
  constructor(set: Constraints, hasSlopes: boolean) {
    [this.#set, this.#hasSlopes] = [set, hasSlopes];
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
    if (!this.#hasSlopes || rank <= T.Rank.signal || args.length === 0) return undefined;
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
    return this.#fitted(moving, ranges, cells);
  }

  /** Its error is straight between the corners, and so greatest at one of them. */
  #saturation(operand: Term, limits: Interval): Form | undefined {
    const range = this.#range(operand);
    if (I.within(range, limits)) return this.form(operand);
    const cells = [range.lo, range.hi, limits.lo, limits.hi]
      .filter((x) => I.contains(range, x))
      .map((x) => ({
        box: [I.point(x)],
        value: I.point(Math.min(limits.hi, Math.max(limits.lo, x))),
      }));
    return this.#fitted([operand], [range], cells);
  }

  #fitted(operands: Term[], ranges: Interval[], cells: Cell[]): Form | undefined {
    if (!ranges.every((range) => !I.isEmpty(range) && I.magnitude(range) < 1e100)) return undefined;
    const slopes = bestSlopes(cells, ranges);
    const error = cells
      .map(({ box, value }) =>
        box.reduce((rest, range, i) => I.subtract(rest, I.scale(range, slopes[i]!)), value),
      )
      .reduce(I.hull);
    if (!slopes.every(Number.isFinite) || !(error.hi - error.lo >= 0 && I.isBounded(error)))
      return undefined;
    return operands.reduce(
      (total, operand, i) => L.plus(total, I.point(slopes[i]!), this.form(operand)),
      L.atomForm(T.unknown(error)),
    );
  }

  /** Takes the slopes of one arm or none, whichever leaves the least error in both arms. */
  #choice([test, ...arms]: [Term, Term, Term]): Form | undefined {
    const cases = arms.flatMap((arm, i) => {
      const set = this.#set.given(test, i === 0);
      return set ? [{ set, arm }] : [];
    });
    if (cases.length < 2) return cases[0] && this.form(cases[0].arm);
    // Only an unknown has a value in the other arm's states too.
    const lines = cases.map(({ set, arm }) => {
      const unknowns = [...set.form(arm).factors].filter(([{ op }]) => op === 'unknown');
      const weights = unknowns.map(([, factor]) => I.middle(factor) || 0);
      return weights.every(Number.isFinite)
        ? T.sum(
            unknowns.map(([atom]) => atom),
            weights,
          )
        : T.FALSE;
    });
    const [{ line, error }] = [...lines, T.FALSE]
      .map((line) => ({
        line,
        error: cases.map(({ set, arm }) => set.range(T.difference(arm, line))).reduce(I.hull),
      }))
      .sort((p, q) => p.error.hi - p.error.lo - (q.error.hi - q.error.lo) || 0) as [
      { line: Term; error: Interval },
    ];
    return I.isEmpty(error) ? undefined : L.plus(this.form(line), I.ONE, L.atomForm(T.unknown(error)));
  }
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

/** The error's width is convex in each slope, so a ternary search finds its least. */
function bestSlopes(cells: readonly Cell[], ranges: readonly Interval[]): number[] {
  const slopes = ranges.map(() => 0);
  const rests = cells.map(({ value }) => I.middle(value));
  ranges.forEach((range, i) => {
    const at = cells.map(({ box }) => I.middle(box[i]!));
    const width = (slope: number): number => {
      let [least, most] = [Infinity, -Infinity];
      rests.forEach((rest, k) => {
        least = Math.min(least, rest - slope * at[k]!);
        most = Math.max(most, rest - slope * at[k]!);
      });
      return most - least;
    };
    let hi = range.hi > range.lo ? (3 * width(0)) / (range.hi - range.lo) : 0;
    let lo = -hi;
    for (let round = 0; round < 40; round++) {
      const third = (hi - lo) / 3;
      if (width(lo + third) < width(hi - third)) hi -= third;
      else lo += third;
    }
    slopes[i] = lo / 2 + hi / 2;
    at.forEach((x, k) => (rests[k]! -= slopes[i]! * x));
  });
  return slopes;
}
