import { expr, type Value } from '../model/expression.ts';

/** The sum of weight × value. A weight of 0 leaves its value unread, and so makes no loop. */
export function weighted(...terms: readonly (readonly [weight: Value, value: Value])[]): Value {
  let sum: Value | undefined;
  for (const [weight, value] of terms) {
    if (weight === 0) continue;
    const term = weight === 1 ? value : expr`${weight} * ${value}`;
    sum = sum === undefined ? term : expr`${sum} + ${term}`;
  }
  return sum ?? 0;
}
