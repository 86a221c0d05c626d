// A formula's value and its partial derivatives at one state.
import type { Formula, Read } from '../../elaborate/system.ts';
import { isComparison, isMathFunction, type Operator } from '../../expression/operators.ts';
import { valueAt } from '../../expression/table.ts';
import type { OpaqueFunction } from '../../expression/tree.ts';

export interface Tangent {
  readonly value: number;
  /** By slot. A slot on which it depends only through a test has none. */
  readonly slopes: ReadonlyMap<number, number>;
  /** Whether the slopes, or the value of a test, hold near this state only. */
  readonly curved: boolean;
}

export interface Point {
  readonly dt: number;
  /** Whether to take every `min` and `max` as not reached, and not only a `clamp`. */
  readonly unlimited?: boolean;
  read(to: Read): Tangent;
}

const NONE: ReadonlyMap<number, number> = new Map();

export const flat = (value: number, curved = false): Tangent => ({ value, slopes: NONE, curved });

const moves = ({ slopes }: Tangent): boolean => slopes.size > 0;

const SIGNS: Partial<Record<Operator, (a: number, b: number) => number | boolean>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  neg: (a) => 0 - a,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '!': (a) => !a,
  '&&': (a, b) => a && b,
  '||': (a, b) => a || b,
};
const JUMPS = new Set(['sign', 'floor', 'ceil', 'round', 'trunc', '!', '&&', '||']);

/** The value of a sign or of a function of `Math`. */
export function applied(operator: Operator, values: readonly number[]): number | boolean {
  const f: (...values: number[]) => number | boolean = isMathFunction(operator)
    ? Math[operator]
    : SIGNS[operator]!;
  return f(...values);
}

/** A `clamp` is taken as not reached: that is where a loop works, whatever it starts from. */
export function tangentOf(formula: Formula, point: Point): Tangent {
  if (formula.kind === 'literal') return flat(formula.written ? point.dt : Number(formula.value));
  if (formula.kind === 'reference') return point.read(formula.to);
  const [first] = formula.args;
  const isClamp = is(formula, 'min') && is(first, 'max');
  const inside = isClamp ? tangentOf((first as typeof formula).args[0]!, point) : undefined;
  if (inside && moves(inside)) return inside;
  const args = formula.args.map((arg, i) =>
    inside && i === 0 ? raised(first as typeof formula, inside, point) : tangentOf(arg, point),
  );
  if (formula.kind === 'lookup') return smooth((x) => valueAt(formula.table, x), args);
  if (formula.kind === 'opaque') return smooth((...values) => called(formula.fn, values), args);
  const { operator } = formula;
  const [a, b, c] = args as [Tangent, Tangent, Tangent];
  switch (operator) {
    case '+':
      return chained(a.value + b.value, args, [1, 1]);
    case '-':
      return chained(a.value - b.value, args, [1, -1]);
    case 'neg':
      return chained(-a.value, args, [-1]);
    case '*':
      return chained(a.value * b.value, args, [b.value, a.value], moves(a) && moves(b));
    case '/':
      return chained(a.value / b.value, args, [1 / b.value, -a.value / b.value ** 2], moves(b));
    case '?:':
      return a.curved ? { ...(a.value ? b : c), curved: true } : a.value ? b : c;
    case 'random':
      return flat((a.value + b.value) / 2);
    case 'wrap': {
      const turn = c.value - b.value;
      const value = a.value - turn * Math.floor((a.value - b.value) / turn);
      return { ...a, value };
    }
    case 'min':
    case 'max':
      return limited(operator, a, b, point);
  }
  const numeric = (...values: number[]): number => Number(applied(operator, values));
  if (!isComparison(operator) && !JUMPS.has(operator)) return smooth(numeric, args);
  const varies = args.some((arg) => moves(arg) || arg.curved);
  return flat(numeric(...args.map(({ value }) => value)), varies);
}

/** A plain function may throw at a state that no run need reach. */
function called({ run }: OpaqueFunction, values: number[]): number {
  try {
    return Number(run(...(values as never[])));
  } catch {
    return NaN;
  }
}

function is(formula: Formula | undefined, operator: Operator): boolean {
  return formula?.kind === 'operation' && formula.operator === operator;
}

/** The `max` of a clamp, whose first operand is known already. */
function raised({ args }: { args: readonly Formula[] }, inside: Tangent, point: Point): Tangent {
  return limited('max', inside, tangentOf(args[1]!, point), point);
}

function limited(operator: 'min' | 'max', a: Tangent, b: Tangent, { unlimited }: Point): Tangent {
  const [moving, other] = moves(a) ? [a, b] : [b, a];
  const passes = Math[operator](a.value, b.value) === moving.value || (unlimited && moves(moving));
  return { ...(passes ? moving : other), curved: moves(moving) || a.curved || b.curved };
}

function chained(value: number, args: Tangent[], partials: number[], isCurved = false): Tangent {
  const slopes = new Map<number, number>();
  args.forEach((arg, i) => {
    for (const [slot, slope] of arg.slopes) {
      slopes.set(slot, (slopes.get(slot) ?? 0) + partials[i]! * slope);
    }
  });
  return { value, slopes, curved: isCurved || args.some(({ curved }) => curved) };
}

/** By central differences. Where two step sizes disagree, as at a jump or a pole, there is no slope. */
function smooth(f: (...values: number[]) => number, args: Tangent[]): Tangent {
  const values = args.map(({ value }) => value);
  const partials = args.map((arg, i) => {
    if (!moves(arg)) return 0;
    const [wide, narrow] = [1e-5, 1e-6].map((size) => {
      const step = size * Math.max(Math.abs(arg.value), 1e-2);
      return (
        (f(...values.with(i, arg.value + step)) - f(...values.with(i, arg.value - step))) /
        (2 * step)
      );
    }) as [number, number];
    return Math.abs(wide - narrow) <= 1e-3 * Math.abs(narrow) + 1e-6 ? narrow : NaN;
  });
  return chained(f(...values), args, partials, args.some(moves));
}
