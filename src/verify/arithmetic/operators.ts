import type { Arithmetic, MathFunction } from '../../expression/operators.ts';
import * as I from './interval.ts';
import { span, type Interval } from './interval.ts';
import { LIBRARY_ERROR, type Precision } from './precision.ts';

export type NumericOperator = Arithmetic | MathFunction | 'neg' | 'square';

const NOT_NEGATIVE = span(0, Infinity);
const POSITIVE = span(Number.MIN_VALUE, Infinity);
const SIGNED_UNIT = span(-1, 1);
const PI = I.above(Math.PI);

/** Where the functions of one number have a finite value. */
export const DOMAINS: Partial<Record<NumericOperator, Interval>> = {
  sqrt: NOT_NEGATIVE,
  log: POSITIVE,
  log2: POSITIVE,
  log10: POSITIVE,
  asin: SIGNED_UNIT,
  acos: SIGNED_UNIT,
};

/**
 * All values of an operator where it has one. Rounding never reverses an order, so the machine's
 * own results at the ends bound all its others. With `ideal`, the real results are held as well.
 */
export function operatorRange(
  operator: NumericOperator,
  a: Interval,
  b: Interval,
  precision: Precision,
  ideal: boolean,
): Interval {
  if (I.isEmpty(a) || I.isEmpty(b)) return I.EMPTY;
  const basic = ideal ? realRange(operator, a, b) : machineRange(operator, a, b);
  if (basic === undefined) return functionRange(operator, a, b, precision);
  const rounded = span(precision.round(basic.lo), precision.round(basic.hi));
  return ideal ? I.hull(basic, rounded) : rounded;
}

function realRange(operator: NumericOperator, a: Interval, b: Interval): Interval | undefined {
  if (operator === '+') return I.add(a, b);
  if (operator === '-') return I.subtract(a, b);
  if (operator === '*') return I.multiply(a, b);
  if (operator === '/') return I.divide(a, b);
  if (operator === 'square') return I.multiply(absolute(a), absolute(a));
  const root = operator === 'sqrt' ? machineRange(operator, a, b)! : undefined;
  return root && span(Math.max(0, I.below(root.lo)), root.hi === 0 ? 0 : I.above(root.hi));
}

function machineRange(operator: NumericOperator, a: Interval, b: Interval): Interval | undefined {
  switch (operator) {
    case '+':
      return ends(a.lo + b.lo, a.hi + b.hi);
    case '-':
      return ends(a.lo - b.hi, a.hi - b.lo);
    case '*':
      return ends(a.lo * b.lo || 0, a.lo * b.hi || 0, a.hi * b.lo || 0, a.hi * b.hi || 0);
    case '/':
      return I.contains(b, 0) ? I.ALL : ends(a.lo / b.lo, a.lo / b.hi, a.hi / b.lo, a.hi / b.hi);
    case 'square':
      return machineRange('*', absolute(a), absolute(a));
    case 'sqrt':
      return span(Math.sqrt(Math.max(0, a.lo)), Math.sqrt(Math.max(0, a.hi)));
    default:
      return undefined;
  }
}

function ends(a: number, b: number, c = a, d = a): Interval {
  const lo = Math.min(a, b, c, d);
  return lo === lo ? span(lo, Math.max(a, b, c, d)) : I.ALL;
}

function absolute(a: Interval): Interval {
  return span(Math.max(0, a.lo, -a.hi), I.magnitude(a));
}

function functionRange(
  operator: NumericOperator,
  a: Interval,
  b: Interval,
  precision: Precision,
): Interval {
  const loosen = (range: Interval): Interval => loosened(range, precision);
  switch (operator) {
    case 'neg':
      return I.negate(a);
    case 'abs':
      return absolute(a);
    case 'min':
    case 'max':
      return span(Math[operator](a.lo, b.lo), Math[operator](a.hi, b.hi));
    case 'sign':
    case 'floor':
    case 'ceil':
    case 'round':
    case 'trunc':
      return span(Math[operator](a.lo), Math[operator](a.hi));
    case '%':
      return remainder(a, b);
    case '**':
      return loosen(power(a, b));
    case 'sin':
    case 'cos':
      // A stride that is `sin(phase)` high starts on the ground. Every library gives that zero exactly.
      if (operator === 'sin' && I.within(a, I.ZERO)) return I.ZERO;
      return I.meet(loosen(wave(operator, a)), SIGNED_UNIT);
    case 'tan':
      return passes(a, Math.PI / 2, Math.PI) ? I.ALL : loosen(ends(Math.tan(a.lo), Math.tan(a.hi)));
    case 'cosh':
      return loosen(span(Math.cosh(absolute(a).lo), Math.cosh(I.magnitude(a))));
    case 'tanh':
      return I.meet(loosen(span(Math.tanh(a.lo), Math.tanh(a.hi))), SIGNED_UNIT);
    case 'atan2':
      return loosen(angle(a, b));
    default: {
      const inside = I.meet(a, DOMAINS[operator] ?? I.ALL);
      const monotone = Math[operator as 'exp'];
      return I.isEmpty(inside) ? I.ALL : loosen(ends(monotone(inside.lo), monotone(inside.hi)));
    }
  }
}

/** Allows for a library's error, which never changes a sign. */
function loosened({ lo, hi }: Interval, { unit, tiny, largest }: Precision): Interval {
  const raise = (x: number): number => {
    const raised = Math.max(x, -largest) * (1 + Math.sign(x) * 2 * LIBRARY_ERROR * unit) + 4 * tiny;
    return x < 0 ? Math.min(0, raised) : raised > largest ? Infinity : raised;
  };
  // A zero at an end may be a small number that underflowed, on the side that the other end shows.
  return span(lo === 0 && hi > 0 ? 0 : -raise(-lo), hi === 0 && lo < 0 ? 0 : raise(hi));
}

/** Whether the interval may hold `offset + k * period` for a whole k. */
function passes({ lo, hi }: Interval, offset: number, period: number): boolean {
  const slack = 1e-14 * (1 + Math.max(-lo, hi));
  return !(Math.floor((hi - offset) / period + slack) < Math.ceil((lo - offset) / period - slack));
}

function wave(name: 'sin' | 'cos', a: Interval): Interval {
  const crest = name === 'sin' ? Math.PI / 2 : 0;
  const { lo, hi } = ends(Math[name](a.lo), Math[name](a.hi));
  return span(
    passes(a, crest + Math.PI, 2 * Math.PI) ? -1 : lo,
    passes(a, crest, 2 * Math.PI) ? 1 : hi,
  );
}

/** Whether `atan2(y, x)` may jump inside the box. */
export function crossesCut(y: Interval, x: Interval): boolean {
  return I.contains(y, 0) && x.lo <= 0;
}

function angle(y: Interval, x: Interval): Interval {
  if (crossesCut(y, x)) return I.around(PI);
  const { atan2 } = Math;
  return ends(atan2(y.lo, x.lo), atan2(y.lo, x.hi), atan2(y.hi, x.lo), atan2(y.hi, x.hi));
}

function remainder(a: Interval, b: Interval): Interval {
  const divisor = I.magnitude(b);
  if (b.lo === b.hi && (a.lo >= 0 || a.hi <= 0) && I.sumUp(a.hi, -a.lo) < divisor) {
    const [lo, hi] = [a.lo % divisor, a.hi % divisor];
    if (lo <= hi) return span(lo, hi);
  }
  return I.meet(I.hull(a, I.ZERO), I.around(Math.max(0, I.below(divisor))));
}

export function isWhole({ lo, hi }: Interval): boolean {
  return lo === hi && Number.isInteger(lo);
}

function power(a: Interval, b: Interval): Interval {
  if (isWhole(b)) {
    const base = b.lo % 2 === 0 ? absolute(a) : a;
    return b.lo < 0 && I.contains(a, 0) ? I.ALL : ends(base.lo ** b.lo, base.hi ** b.lo);
  }
  if (a.lo < 0 || (a.lo === 0 && b.lo < 0)) return I.ALL;
  return ends(a.lo ** b.lo, a.lo ** b.hi, a.hi ** b.lo, a.hi ** b.hi);
}
