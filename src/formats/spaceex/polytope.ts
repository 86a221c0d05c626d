// An initial set that is not a box: a box around it, and points inside it.
import { literal, operation, type Range } from '../../expression/tree.ts';
import type { Clause, Leaf, Quantity, Term } from './automaton.ts';
import { centreOf, comparisonIn, EVERYTHING, intersection, sumOf } from './linear.ts';
import { withMargins } from './margins.ts';
import { isLiteral, quantitiesIn, replaced } from './terms.ts';

const TIGHTENINGS = 16;
const MOST_PROJECTIONS = 200;
const ROUNDING = { forgiven: 1e-12, demanded: 0 };

export type Box = Map<Quantity, Range>;
export type Point = Map<Quantity, number>;

/** Narrows the box by what each linear constraint says of one variable, given the others' ranges. */
export function tighten(box: Box, constraints: readonly Clause[]): void {
  const linear = constraints.flatMap(({ term }) => {
    const [left, relation, right] = comparisonIn(term) ?? [];
    if (!left || !right || !relation || relation === '!=') return [];
    const { constant, parts } = sumOf(operation('-', left, right));
    const above = relation[0] === '<' ? Infinity : 0;
    const below = relation[0] === '>' ? Infinity : 0;
    return { parts: [...parts.values()], sum: [-constant - above, -constant + below] };
  });
  const quantityOf = (term: Term): Quantity | undefined =>
    term.kind === 'reference' && term.to.kind === 'quantity' ? term.to : undefined;
  const scaled = (range: readonly number[], factor: number): Range =>
    factor > 0
      ? [range[0]! * factor, range[1]! * factor]
      : [range[1]! * factor, range[0]! * factor];
  for (let round = 0; round < TIGHTENINGS; round++) {
    for (const { parts, sum } of linear) {
      for (const part of parts) {
        const quantity = quantityOf(part.term);
        if (quantity === undefined) continue;
        let [min, max] = sum as [number, number];
        for (const other of parts.filter((it) => it !== part)) {
          const [least, most] = scaled(
            box.get(quantityOf(other.term)!) ?? EVERYTHING,
            other.factor,
          );
          [min, max] = [min - most, max - least];
        }
        const was = box.get(quantity) ?? EVERYTHING;
        const now = intersection(was, scaled([min, max], 1 / part.factor));
        // Rounding alone must not eat into a range, round after round.
        const moved = now.some((end, i) => Math.abs(end - was[i]!) > 1e-9 * Math.abs(end));
        if (moved && now[0] <= now[1]) box.set(quantity, now);
      }
    }
  }
}

/**
 * A point of the box that meets the constraints, near `wanted` or else the centre, by projecting
 * on each in turn. Undefined if none is found.
 */
export function pointInside(
  box: Box,
  constraints: readonly Clause[],
  wanted: Point = new Map(),
): Point | undefined {
  const point: Point = new Map();
  const place = (quantity: Quantity, value: number): void => {
    const [min, max] = box.get(quantity) ?? EVERYTHING;
    point.set(quantity, Math.max(min, Math.min(max, value)));
  };
  for (const quantity of [...box.keys(), ...constraints.flatMap(({ term }) => quantitiesIn(term))])
    place(quantity, wanted.get(quantity) ?? centreOf(box.get(quantity) ?? EVERYTHING));
  const at = ({ term, at }: Clause): Term =>
    replaced(
      term,
      new Map<Leaf, Term>(quantitiesIn(term).map((q) => [q, literal(point.get(q)!)])),
      at,
    );

  const project = (clause: Clause): void => {
    const [left, relation, right] = comparisonIn(clause.term) ?? [];
    if (!left || !right || !relation) return;
    const excess = (): number =>
      sumOf(at({ ...clause, term: operation('-', left, right) })).constant;
    const here = excess();
    const nudges = quantitiesIn(clause.term).map((quantity) => {
      const [min, max] = box.get(quantity) ?? EVERYTHING;
      const value = point.get(quantity)!;
      // Each variable moves in proportion to its range, so that units do not matter.
      const nudge = 2 ** -10 * (max - min < Infinity ? max - min : 1 + Math.abs(value));
      point.set(quantity, value + nudge);
      const change = excess() - here;
      point.set(quantity, value);
      const isStopped = value === (change * here > 0 ? min : max);
      return { quantity, value, nudge, change: isStopped ? 0 : change };
    });
    const norm = nudges.reduce((sum, { change }) => sum + change ** 2, 0);
    // Going past the boundary of an inequality ends inside it, and not ever nearer to it.
    const aim = relation === '==' ? here : 1.25 * here || (relation === '<' ? 1e-6 : -1e-6);
    for (const { quantity, value, nudge, change } of norm > 0 ? nudges : [])
      place(quantity, value - (aim * change * nudge) / norm);
  };

  const tests = constraints.map((clause) => ({
    ...clause,
    term: withMargins(clause.term, ROUNDING),
  }));
  for (let round = 0; round < MOST_PROJECTIONS; round++) {
    let isInside = true;
    constraints.forEach((clause, i) => {
      if (isLiteral(at(tests[i]!), true)) return;
      isInside = false;
      project(clause);
    });
    if (isInside) return point;
  }
  return undefined;
}
