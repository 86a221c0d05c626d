import { RANDOM_FIX, STRING_FIX } from '../expression/advice.ts';
import { ExpressionError, parseTemplate, type Pattern } from '../expression/parse.ts';
import { literal, reference, substitute, type Range, type Tree } from '../expression/tree.ts';
import type { Mode } from './mode.ts';
import { Site } from './site.ts';
import { Variable } from './variable.ts';

/** A reference in a user's expression: a variable, or a mode (true while it is active). */
export type Named = Variable | Mode;

/** Whatever can stand where an expression is wanted. */
export type Value = Expression | Variable | number | boolean;

/** Every stage walks trees recursively and prints them, so their size is bounded here. */
export const MAX_DEPTH = 500;
export const MAX_NODES = 100_000;

interface Parsed {
  readonly tree: Tree<Named>;
  readonly depth: number;
  readonly nodes: number;
}

interface Broken {
  readonly error: ExpressionError;
  readonly site: Site;
}

export const CONTENT = Symbol('content');

/**
 * A formula held as data, made by {@link expr} or {@link opaque}. A mistake in it is reported with
 * the model's other errors when the model is compiled.
 *
 * @example
 * const tooHot: Expression = expr`${temperature} > 22`;
 */
export class Expression {
  /** @internal */
  readonly [CONTENT]: Parsed | Broken;

  /** @internal */
  constructor(content: Parsed | Broken) {
    this[CONTENT] = content;
  }
}

const patterns = new WeakMap<readonly string[], Pattern>();

/**
 * Writes an expression: arithmetic, comparisons, `&& || !`, `?:` and the `Math` functions.
 * Variables, constants and other expressions go in `${...}`. It also has:
 *
 * - `dt`, the agent's own period in seconds;
 * - `clamp(x, min, max)`, and `wrap(x, min, max)`, which brings an angle into [min, max);
 * - `rising(b)` and `falling(b)`, true in the tick in which b changes, for one transition;
 * - `random(min, max, seed)`, a new number in [min, max) at each firing.
 *
 * @example
 * this.define(angle, expr`atan2(${y}, ${x}) + ${OFFSET}`);
 * this.transition(off, on, { when: expr`rising(${button})` });
 */
export function expr(pieces: TemplateStringsArray, ...values: readonly Value[]): Expression {
  if (!Array.isArray(pieces)) {
    return broken('expr was called as a function', 'Use it as a tag: expr`${x} + 1`.');
  }
  let pattern = patterns.get(pieces);
  if (pattern === undefined) {
    try {
      pattern = parseTemplate(pieces.raw);
    } catch (error) {
      if (error instanceof RangeError) return tooLarge();
      if (!(error instanceof ExpressionError)) throw error;
      const text = pieces.raw.join('${…}').replaceAll(/\s+/g, ' ').trim();
      return broken(`${error.message} in \`${text.slice(0, 200)}\``, error.fix);
    }
    patterns.set(pieces, pattern);
  }
  return fill(pattern, values);
}

/** What {@link opaque} may be told about a function. */
export interface OpaqueOptions {
  /** The name shown in messages and diagrams. Default: the function's own. */
  readonly name?: string;
  /** Default: `'number'`. */
  readonly returns?: 'number' | 'boolean';
  /** All that the prover knows of the result. A result outside it stops the run, like a NaN. */
  readonly range?: Range;
}

/**
 * The escape hatch: calls a plain, pure function on the values of `args`. It runs in Node only.
 *
 * @example
 * this.define(volts, opaque(lookUp, [reading], { range: [0, 5] }));
 */
export function opaque(
  run: (...args: never[]) => number | boolean,
  args: readonly Value[],
  { name, returns = 'number', range }: OpaqueOptions = {},
): Expression {
  if (typeof run !== 'function' || !Array.isArray(args)) {
    return broken('opaque takes a function and a list of arguments', 'Write opaque(f, [x, y]).');
  }
  if (run === Math.random) return broken('Math.random is not a pure function', RANDOM_FIX);
  if (returns !== 'number' && returns !== 'boolean') {
    return broken(`opaque cannot return ${String(returns)}`, "Use 'number' or 'boolean'.");
  }
  if (range !== undefined && !isRange(range)) {
    return broken('the range of opaque is not [min, max]', 'Give two numbers, the smaller first.');
  }
  const fn = { name: name ?? (run.name || 'function'), run, returns, range };
  return fill({ kind: 'opaque', fn, args: args.map((_, i) => reference(i)) }, args);
}

export function isRange(range: unknown): range is Range {
  return (
    Array.isArray(range) &&
    range.length === 2 &&
    range.every((bound) => typeof bound === 'number') &&
    range[0]! <= range[1]!
  );
}

export function referenceTo(named: Named): Expression {
  return new Expression({ tree: reference(named), depth: 1, nodes: 1 });
}

/** The tree of any value that a user passed as an expression, or what is wrong with it. */
export function contentOf(value: unknown): Parsed | Broken {
  if (value instanceof Expression) return value[CONTENT];
  if (value instanceof Variable) return { tree: reference(value), depth: 1, nodes: 1 };
  if (typeof value === 'boolean' || (typeof value === 'number' && !Number.isNaN(value))) {
    return { tree: literal(value), depth: 1, nodes: 1 };
  }
  return { error: notAValue(value), site: new Site() };
}

/** Builds an expression from a pattern whose references index `values`. */
export function fill(pattern: Pattern, values: readonly Value[]): Expression {
  const holes: Parsed[] = [];
  for (const value of values) {
    const content = contentOf(value);
    if ('error' in content) return new Expression(content);
    holes.push(content);
  }
  let [depth, nodes] = [0, 0];
  const measure = (node: Pattern, level: number): void => {
    const hole = node.kind === 'reference' ? holes[node.to] : undefined;
    depth = Math.max(depth, level + (hole?.depth ?? 1));
    nodes += hole?.nodes ?? 1;
    if ('args' in node && depth <= MAX_DEPTH) for (const arg of node.args) measure(arg, level + 1);
  };
  measure(pattern, 0);
  if (depth > MAX_DEPTH || nodes > MAX_NODES) return tooLarge();
  return new Expression({ tree: substitute(pattern, (i) => holes[i]!.tree), depth, nodes });
}

function notAValue(value: unknown): ExpressionError {
  if (value === undefined) {
    return new ExpressionError(
      'an expression holds undefined',
      'Check the spelling, and declare each variable before the code that uses it. If it is table[i] with a variable as i, use lookup().',
    );
  }
  if (typeof value === 'function') {
    return new ExpressionError(
      'a function is not an expression',
      'Write expr`...`, or wrap the function with opaque(f, [arguments]).',
    );
  }
  if (Array.isArray(value)) {
    return new ExpressionError(
      'a list is not an expression',
      'Join its items with an operator: list.reduce((a, b) => expr`${a} && ${b}`). To pick one by a variable, use lookup().',
    );
  }
  const isText = typeof value === 'string';
  if (isText && /^[a-z][\w-]{0,59}$/i.test(value)) {
    return new ExpressionError(`the string "${value}" is not an expression`, STRING_FIX);
  }
  const what = isText ? `the string "${value.slice(0, 60)}"` : 'an object';
  return new ExpressionError(
    `${typeof value === 'number' || value === null ? value : what} is not an expression`,
    isText
      ? 'Put expr before the backquote: expr`${x} > 0`.'
      : "Use a number, a boolean, a variable, a mode's active, or expr`...`.",
  );
}

function tooLarge(): Expression {
  return broken(
    `an expression is nested over ${MAX_DEPTH} deep or has over ${MAX_NODES} terms`,
    'Give parts of it their own variables with local() and define().',
  );
}

export function broken(message: string, fix: string): Expression {
  return new Expression({ error: new ExpressionError(message, fix), site: new Site() });
}
