// Fits a matrix to the steps that a component takes, and picks the states that it can bound and the
// sums of them that are worth bounding. Nothing here is trusted.
import { components } from '../../elaborate/graph.ts';
import { logRadius } from '../../engine/stability/matrix.ts';
import * as I from '../arithmetic/interval.ts';
import type { Limit, Slopes } from '../checker/certificate.ts';
import type { Component } from '../checker/component.ts';
import type { History } from '../checker/induction.ts';
import { rangeOfForm } from '../checker/linear-form.ts';
import { Linearisation } from '../checker/linearisation.ts';
import * as T from '../checker/term.ts';
import type { Term } from '../checker/term.ts';

export type Sum = Omit<Limit, 'range'>;
type Step = History['steps'][number];

export interface LinearModel {
  readonly states: readonly number[];
  readonly matrix: readonly (readonly number[])[];
  /** The states whose response fades. The others are inputs and constants. */
  readonly settling: readonly number[];
  /** Whether some step runs into a limit. */
  readonly saturates: boolean;
}

/** A loop that loses less than this in a step takes too many to sum. */
const SLOWEST_DECAY = 2e-5;
const VAST = 1e50;
const MOST_SUMS = 8;
const LINEAR = new Set(['+', '-', 'neg', 'sum', '?:']);

/** Each entry is halfway between the least and the greatest that it has in the steps. */
export function linearModel(
  component: Component,
  steps: readonly Step[],
  candidates: readonly number[],
  slopes: Slopes,
): LinearModel {
  const indices = candidates.map((slot) => component.variableOf.get(slot)!.index);
  const entries = indices.map(() => indices.map(() => I.EMPTY));
  const [unbounded, changing] = [new Set<number>(), new Set<number>()];
  let saturates = false;
  for (const { before, after } of steps) {
    const lines = new Linearisation(after.set, slopes);
    indices.forEach((index, i) => {
      const form = lines.form(after.at.stored[index]!);
      saturates ||= lines.saturates;
      if (!(I.magnitude(rangeOfForm(form, after.set)) < VAST)) unbounded.add(i);
      const own = form.factors.get(before.at.stored[index]!);
      if (form.factors.size > 1 || own?.lo !== 1 || own.hi !== 1 || I.magnitude(form.offset) > 0)
        changing.add(i);
      indices.forEach((other, j) => {
        const entry = I.middle(form.factors.get(before.at.stored[other]!) ?? I.ZERO);
        entries[i]![j] = I.hull(entries[i]![j]!, I.point(entry));
      });
    });
  }
  const matrix = entries.map((row) => row.map(I.middle));
  const reads = matrix.map((row) => row.flatMap((entry, j) => (entry === 0 ? [] : [j])));
  const isGiven = (i: number): boolean =>
    component.variables[indices[i]!]!.input || !changing.has(i);
  const settles = (block: readonly number[]): boolean =>
    block.every((i) => !unbounded.has(i) && !isGiven(i)) &&
    logRadius(
      block.map((i) => Float64Array.from(block, (j) => matrix[i]![j]! * (1 + SLOWEST_DECAY))),
    ) < 0;
  const settling = components(reads)
    .filter(settles)
    .flat()
    .sort((a, b) => a - b);
  const isRead = (j: number): boolean => settling.some((i) => matrix[i]![j] !== 0);
  const kept = [...indices.keys()].filter(
    (i) => settling.includes(i) || (isGiven(i) && isRead(i) && !unbounded.has(i)),
  );
  return {
    states: kept.map((i) => candidates[i]!),
    matrix: kept.map((i) => kept.map((j) => matrix[i]![j]!)),
    saturates,
    settling: settling.map((i) => candidates[i]!),
  };
}

/** The sums of several states that are compared, or that go into a nonlinear operation. */
export function sumsThatMatter(
  component: Component,
  steps: readonly Step[],
  states: readonly number[],
  slopes: Slopes,
): Sum[] {
  const { conditions } = component.problem.system;
  const indices = states.map((slot) => component.variableOf.get(slot)!.index);
  const sums = new Map<string, Sum>();
  for (const { before, after } of steps) {
    const { at, set } = before;
    const lines = new Linearisation(set, slopes);
    const note = (operand: Term): void => {
      const { factors } = lines.form(operand);
      const parts = indices
        .map((index, i) => {
          const weight = I.middle(factors.get(at.stored[index]!) ?? I.ZERO);
          const { lo, hi } = set.range(at.stored[index]!);
          return { slot: states[i]!, weight, share: Math.abs(weight) * (hi - lo) };
        })
        .filter(({ weight }) => weight !== 0 && Number.isFinite(weight));
      const most = Math.max(...parts.map(({ share }) => share));
      if (parts.filter(({ share }) => share > 0.02 * most).length < 2) return;
      const sum = {
        slots: parts.map(({ slot }) => slot),
        weights: parts.map(({ weight }) => weight / parts[0]!.weight),
      };
      if (sums.size < MOST_SUMS && !sums.has(sumKey(sum))) sums.set(sumKey(sum), sum);
    };
    const terms = new Set([
      ...conditions
        .filter(({ holds }) => component.canRead(holds))
        .map(({ holds }) => at.term(holds)),
      ...at.location.departures.flat().map((transition) => at.enabled(transition)),
      ...(slopes !== 'none' ? indices.map((index) => after.at.stored[index]!) : []),
    ]);
    for (const { op, args, rank } of terms) {
      if (rank <= T.Rank.signal) continue;
      for (const arg of args) terms.add(arg);
      const moving = args.filter((arg) => arg.rank > T.Rank.signal);
      if (op === '<=' || op === 'min' || op === 'max') note(T.difference(args[0]!, args[1]!));
      else if (!LINEAR.has(op) && (moving.length > 1 || (op !== '*' && op !== '/')))
        moving.forEach(note);
    }
  }
  return [...sums.values()];
}

export const sumKey = ({ slots, weights }: Sum): string =>
  `${slots} ${weights.map((weight) => weight.toPrecision(3))}`;
