/** Functions of one number, each with the meaning of its namesake in `Math`. */
// prettier-ignore
export const UNARY_FUNCTIONS = [
  'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh',
  'sqrt', 'cbrt', 'exp', 'log', 'log2', 'log10',
  'abs', 'sign', 'floor', 'ceil', 'round', 'trunc',
] as const;

export const BINARY_FUNCTIONS = ['atan2', 'min', 'max'] as const;

export type MathFunction = (typeof UNARY_FUNCTIONS)[number] | (typeof BINARY_FUNCTIONS)[number];
export type Arithmetic = '+' | '-' | '*' | '/' | '%' | '**';
export type Comparison = '<' | '<=' | '>' | '>=' | '==' | '!=';

/**
 * `wrap(x, min, max)` and `random(min, max, seed, draw)`, as docs/semantics.md defines them.
 * Elaboration adds `draw`, the count of the agent's firings.
 */
export type Ranged = 'wrap' | 'random';

/** Seeds and draws are taken modulo this, so that the 32-bit numbers of an AVR hold them exactly. */
export const DRAWS = 2 ** 24;

/** `&&`, `||` and `?:` evaluate only the operands that they need, as in JavaScript. */
export type Operator =
  Arithmetic | Comparison | MathFunction | Ranged | 'neg' | '!' | '&&' | '||' | '?:';

const FUNCTIONS: ReadonlySet<string> = new Set([...UNARY_FUNCTIONS, ...BINARY_FUNCTIONS]);
const COMPARISONS: ReadonlySet<string> = new Set(['<', '<=', '>', '>=', '==', '!=']);

export function isMathFunction(name: string): name is MathFunction {
  return FUNCTIONS.has(name);
}

export function isComparison(operator: string): operator is Comparison {
  return COMPARISONS.has(operator);
}

export function isRanged(operator: string): operator is Ranged {
  return operator === 'wrap' || operator === 'random';
}
