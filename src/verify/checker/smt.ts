// An open goal as SMT-LIB text, which is unsatisfiable only if the goal is true. Each rounded
// operation may be off by its largest error; of a library function only the range is known.
import * as I from '../arithmetic/interval.ts';
import type { Constraints } from './constraints.ts';
import type { OpenGoal } from './obligations.ts';
import type { Term } from './term.ts';

export interface Query {
  /** The states, which must be satisfiable for the answer to mean anything. */
  readonly states: string;
  /** To be added to them. */
  readonly failure: string;
  /** By slot: the name of an input. */
  readonly inputs: ReadonlyMap<number, string>;
}

/** Bounds and errors beyond this are left out, which can only allow more states. */
const LARGEST = 1e30;
const MOST_TERMS = 2000;

function rational(value: number): string {
  if (value < 0) return `(- ${rational(-value)})`;
  let [numerator, denominator] = [value, 1n];
  for (; !Number.isInteger(numerator); numerator *= 2) denominator *= 2n;
  return `(/ ${BigInt(numerator)}.0 ${denominator}.0)`;
}

export function queryOf({ at, set, goal }: OpenGoal): Query | undefined {
  const lines: string[] = [];
  const names = new Map<Term, string>();
  const asserted = new Set<string>();
  // What is known of a term is asserted only under the tests that lead to it.
  const declare = (term: Term, path: string): string => {
    const range = set.range(term);
    if (term.op === 'constant' && Number.isFinite(range.lo)) return rational(range.lo);
    if (!names.has(term))
      lines.push(`(declare-const ${names.set(term, `t${names.size}`).get(term)} Real)`);
    const name = names.get(term)!;
    if (term.args.length === 0) path = 'true';
    if (
      asserted.has(`${name} true`) ||
      asserted.has(`${name} ${path}`) ||
      asserted.size > MOST_TERMS
    )
      return name;
    asserted.add(`${name} ${path}`);
    const test = term.op === '?:' ? declare(term.args[0]!, path) : undefined;
    const args = term.args.map((arg, i) =>
      declare(arg, test && i > 0 ? `(and ${path} (= ${test} ${2 - i}.0))` : path),
    );
    const facts = `(and ${boundsOf(term, name, range)} ${meaning(set, term, name, args) ?? ''})`;
    lines.push(`(assert ${path === 'true' ? facts : `(=> ${path} ${facts})`})`);
    return name;
  };
  for (const term of set.known.keys()) declare(term, 'true');
  const failure = `(assert (= ${declare(goal, 'true')} 0.0))`;
  const inputs = at.component.variables.flatMap(({ input, index, quantity }) => {
    const name = names.get(at.stored[index]!);
    return input && name ? [[quantity, name] as const] : [];
  });
  return asserted.size > MOST_TERMS
    ? undefined
    : { states: lines.join('\n'), failure, inputs: new Map(inputs) };
}

function boundsOf({ whole }: Term, name: string, range: I.Interval): string {
  const [lo, hi] = whole ? [Math.ceil(range.lo), Math.floor(range.hi)] : [range.lo, range.hi];
  const facts = ['true'];
  if (Math.abs(lo) < LARGEST) facts.push(`(>= ${name} ${rational(lo)})`);
  if (Math.abs(hi) < LARGEST) facts.push(`(<= ${name} ${rational(hi)})`);
  if (whole && lo <= hi && hi - lo <= 64 && I.magnitude(range) < 1e15) {
    const values = Array.from({ length: hi - lo + 1 }, (_, i) => `(= ${name} ${rational(lo + i)})`);
    facts.push(`(or ${values.join(' ')})`);
  }
  return facts.join(' ');
}

function meaning(
  set: Constraints,
  term: Term,
  name: string,
  args: readonly string[],
): string | undefined {
  const [a, b, c] = args;
  const { op, weights, whole } = term;
  // An infinity that is written out has no real to stand for it.
  if (term.args.some((arg) => arg.op === 'constant' && !I.isBounded(arg.range))) return undefined;
  const is = (value: string): string => `(= ${name} ${value})`;
  if (op === '<=' || op === '==') return is(`(ite (${op === '==' ? '=' : op} ${a} ${b}) 1.0 0.0)`);
  if (op === '?:') return is(`(ite (= ${a} 1.0) ${b} ${c})`);
  if (op === 'neg') return is(`(- ${a})`);
  if (op === 'abs') return is(`(ite (< ${a} 0.0) (- ${a}) ${a})`);
  if (op === 'min' || op === 'max')
    return is(`(ite (${op === 'min' ? '<' : '>'} ${a} ${b}) ${a} ${b})`);
  if (op === 'sum')
    return is(`(+ 0.0 ${args.map((arg, i) => `(* ${rational(weights[i]!)} ${arg})`).join(' ')})`);
  const exact =
    op === 'square' ? `(* ${a} ${a})` : ['+', '-', '*', '/'].includes(op) && `(${op} ${a} ${b})`;
  const size = I.magnitude(set.range(term));
  if (!exact || !(size >= 0 && size < LARGEST)) return undefined;
  if (whole && size * set.precision.unit < 0.25) return is(exact);
  const error = rational(2 ** Math.max(-70, Math.ceil(Math.log2(4 * set.precision.unit * size))));
  return `(<= (- ${name} ${error}) ${exact} (+ ${name} ${error}))`;
}
