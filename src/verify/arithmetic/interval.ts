/** The reals from `lo` to `hi`. Empty when `lo > hi`. Zero stands for both of its signs. */
export interface Interval {
  readonly lo: number;
  readonly hi: number;
}

export const span = (lo: number, hi: number): Interval => ({ lo, hi });
export const point = (value: number): Interval => span(value, value);

export const EMPTY = span(Infinity, -Infinity);
export const ALL = span(-Infinity, Infinity);
export const ZERO = point(0);
export const ONE = point(1);
export const UNIT = span(0, 1);

export const isEmpty = (a: Interval): boolean => a.lo > a.hi;
export const isBounded = (a: Interval): boolean => a.lo > -Infinity && a.hi < Infinity;
export const contains = (a: Interval, value: number): boolean => a.lo <= value && value <= a.hi;
export const magnitude = (a: Interval): number => Math.max(-a.lo, a.hi);
export const middle = (a: Interval): number => a.lo / 2 + a.hi / 2;
export const negate = (a: Interval): Interval => span(-a.hi, -a.lo);
export const around = (radius: number): Interval => span(-radius, radius);

export function within(inner: Interval, outer: Interval): boolean {
  return isEmpty(inner) || (inner.lo >= outer.lo && inner.hi <= outer.hi);
}

export function meet(a: Interval, b: Interval): Interval {
  const lo = Math.max(a.lo, b.lo);
  const hi = Math.min(a.hi, b.hi);
  return lo > hi ? EMPTY : span(lo, hi);
}

export function hull(a: Interval, b: Interval): Interval {
  return span(Math.min(a.lo, b.lo), Math.max(a.hi, b.hi));
}

const bits = new DataView(new ArrayBuffer(8));

/** The least double above `x`. */
export function above(x: number): number {
  if (x === 0) return Number.MIN_VALUE;
  if (x === Infinity) return x;
  bits.setFloat64(0, x);
  const low = bits.getUint32(4) + (x > 0 ? 1 : -1);
  bits.setUint32(4, low);
  if (low < 0 || low > 0xffffffff) bits.setUint32(0, bits.getUint32(0) + (x > 0 ? 1 : -1));
  return bits.getFloat64(0);
}

export const below = (x: number): number => -above(-x);

/** An upper bound of the real sum, and the sum itself when that is a double (Knuth's TwoSum). */
export function sumUp(a: number, b: number): number {
  const sum = a + b;
  if (sum !== sum) return Infinity;
  if (sum === Infinity || a === -Infinity || b === -Infinity) return sum;
  const part = sum - a;
  return a - (sum - part) + (b - part) <= 0 ? sum : above(sum);
}

function productUp(a: number, b: number): number {
  if (a === 0 || b === 0) return 0;
  const product = a * b;
  if (a === 1 || b === 1 || a === -1 || b === -1) return product;
  // Two factors of 24 bits have an exact product.
  if (Math.fround(a) === a && Math.fround(b) === b) return product;
  return product === 0 && a < 0 !== b < 0 ? 0 : above(product);
}

// Real arithmetic, rounded outwards.

export function add(a: Interval, b: Interval): Interval {
  if (isEmpty(a) || isEmpty(b)) return EMPTY;
  return span(-sumUp(-a.lo, -b.lo), sumUp(a.hi, b.hi));
}

export const subtract = (a: Interval, b: Interval): Interval => add(a, negate(b));

export function multiply(a: Interval, b: Interval): Interval {
  if (isEmpty(a) || isEmpty(b)) return EMPTY;
  if (a.lo >= 0 && b.lo >= 0) return span(-productUp(-a.lo, b.lo), productUp(a.hi, b.hi));
  return span(-mostOf(-a.lo, -a.hi, b), mostOf(a.lo, a.hi, b));
}

function mostOf(first: number, second: number, { lo, hi }: Interval): number {
  return Math.max(productUp(first, first < 0 ? lo : hi), productUp(second, second < 0 ? lo : hi));
}

export const scale = (a: Interval, factor: number): Interval => multiply(a, point(factor));

export function divide(a: Interval, b: Interval): Interval {
  if (isEmpty(a) || isEmpty(b)) return EMPTY;
  if (contains(b, 0)) return ALL;
  if (b.hi < 0) return divide(negate(a), negate(b));
  if (b.lo === 1 && b.hi === 1) return a;
  return multiply(a, span(Math.max(0, below(1 / b.hi)), above(1 / b.lo)));
}

/** `[0.1, 0.25]`, for people. */
export function intervalText({ lo, hi }: Interval): string {
  return `[${numberText(lo)}, ${numberText(hi)}]`;
}

export function numberText(value: number, digits = 4): string {
  if (Math.abs(value) >= Number.MAX_VALUE) return value < 0 ? '-Infinity' : 'Infinity';
  return String(Math.abs(value) < 1e-300 ? 0 : Number(value.toPrecision(digits)));
}
