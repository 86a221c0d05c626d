import type { OpaqueFunction } from '../../expression/tree.ts';
import { span, UNIT, type Interval } from './interval.ts';

/** The floating-point format in which a controller computes. */
export interface Precision {
  /** The largest relative error of one rounding. */
  readonly unit: number;
  /** The least positive number. */
  readonly tiny: number;
  readonly largest: number;
  /** How large an input with no declared range is assumed to get. */
  readonly anyInput: number;
  /** A factor on a computed delay. A sketch shortens it a little, so that rounding adds no tick. */
  readonly delayError?: Interval;
  round(value: number): number;
}

export const PRECISIONS = {
  double: {
    unit: 2 ** -53,
    tiny: Number.MIN_VALUE,
    largest: Number.MAX_VALUE,
    anyInput: 1e100,
    round: (value) => value,
  },
  single: {
    unit: 2 ** -24,
    tiny: 2 ** -149,
    largest: (2 - 2 ** -23) * 2 ** 127,
    anyInput: 1e12,
    delayError: { lo: 1 - 1e-6, hi: 1 + 1e-6 },
    round: Math.fround,
  },
} as const satisfies Record<string, Precision>;

/** What a plain function can give. Its result is rounded, which can take it past its declared range. */
export function resultRange(fn: OpaqueFunction, { round, largest }: Precision): Interval {
  if (fn.returns === 'boolean') return UNIT;
  const [lo, hi] = fn.range ?? [-largest, largest];
  return span(Math.max(round(lo), -largest), Math.min(round(hi), largest));
}

/** Roundings by which a library function such as `sin` may be off. V8's stay within 4. */
export const LIBRARY_ERROR = 16;
