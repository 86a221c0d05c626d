// The true flow is followed without its ticks, so it knows a `next` value only by a range.
import * as I from '../arithmetic/interval.ts';
import type { Term } from '../math/term.ts';
import type { Frame, State } from '../reach/frame.ts';
import { fresh } from '../reach/surroundings.ts';
import type { Dimension } from '../reach/view.ts';
import type { Question } from './question.ts';

/** A range that still grows after this many steps is given up. */
const PATIENCE = 4;

export const nextValue = (frame: Frame, { resource }: Dimension): Term =>
  frame.term(frame.location.equations.get(resource)![0]!.value);

/**
 * What each `next` variable can be in the true flow from some states. A curved flow parts from the
 * engine's runs, so there the ranges are ones that no step can leave, wherever the flow has got to.
 */
export function steppedValues(question: Question, { frame, context }: State): Map<Dimension, Term> {
  const finite = I.around(context.precision.largest);
  const stepping = question.moving.filter((d) => question.kindOf(d) === 'next');
  const ranges = new Map(
    stepping.map((d) => [d, I.hull(question.range(d), context.range(frame.values[d.index]!))]),
  );
  for (let round = 0, grows = stepping.length > 0 && question.isCurved; grows; round++) {
    const values = [...frame.values];
    for (const d of question.moving)
      if (!d.input) values[d.index] = fresh(d, ranges.get(d) ?? finite);
    const anywhere = frame.with(values);
    grows = false;
    for (const [d, range] of ranges) {
      const next = I.meet(context.range(nextValue(anywhere, d)), finite);
      if (I.within(next, range)) continue;
      ranges.set(d, I.hull(range, round < PATIENCE ? next : finite));
      grows = true;
    }
  }
  return new Map([...ranges].map(([d, range]) => [d, fresh(d, range)]));
}
