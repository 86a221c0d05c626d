import type { Context } from './context.ts';
import { isEmpty, magnitude } from './interval.ts';
import { subterms, type Term } from './term.ts';

/** Bounds and errors beyond this are left out, which can only allow more states. */
const LARGEST = 1e30;
const MOST_TERMS = 2000;

/** A double as an exact SMT-LIB rational. */
function rational(value: number): string {
  if (value < 0) return `(- ${rational(-value)})`;
  let [numerator, denominator] = [value, 1n];
  for (; !Number.isInteger(numerator); numerator *= 2) denominator *= 2n;
  return `(/ ${BigInt(numerator)}.0 ${denominator}.0)`;
}

export const nameOf = ({ id }: Term): string => `t${id}`;

/**
 * SMT-LIB text that is unsatisfiable only if `goal` holds in every state of the context. Each
 * rounded operation may be off by its largest error; of a library function only the range is known.
 */
export function refutationQuery(context: Context, goal: Term): string | undefined {
  const terms = subterms([goal, ...context.assumed.keys()]);
  if (terms.size > MOST_TERMS) return undefined;
  const lines: string[] = [];
  const declared = new Set<Term>();
  const declare = (term: Term): string => {
    const name = nameOf(term);
    const range = context.range(term);
    if (term.rank < 0 && range.lo === range.hi && Number.isFinite(range.lo))
      return rational(range.lo);
    if (declared.has(term)) return name;
    declared.add(term);
    lines.push(`(declare-const ${name} Real)`);
    if (isEmpty(range)) return name;
    if (Math.abs(range.lo) < LARGEST) lines.push(`(assert (>= ${name} ${rational(range.lo)}))`);
    if (Math.abs(range.hi) < LARGEST) lines.push(`(assert (<= ${name} ${rational(range.hi)}))`);
    if (term.whole && range.hi - range.lo <= 64 && magnitude(range) < 1e15) {
      const values = Array.from({ length: range.hi - range.lo + 1 }, (_, i) => range.lo + i);
      lines.push(
        `(assert (or false ${values.map((v) => `(= ${name} ${rational(v)})`).join(' ')}))`,
      );
    }
    return name;
  };
  for (const term of terms) {
    const fact = meaning(context, term, declare(term), term.args.map(declare));
    if (fact !== undefined) lines.push(`(assert ${fact})`);
  }
  lines.push(`(assert (= ${declare(goal)} 0.0))`);
  return lines.join('\n');
}

function meaning(
  context: Context,
  term: Term,
  name: string,
  args: readonly string[],
): string | undefined {
  const [a, b, c] = args;
  const { operator } = term;
  const is = (value: string): string => `(= ${name} ${value})`;
  const truth = (test: string): string => is(`(ite ${test} 1.0 0.0)`);
  const size = magnitude(context.range(term));
  const error = 2 ** Math.max(-70, Math.ceil(Math.log2(4 * context.precision.unit * size)));
  const near = (value: string): string | undefined => {
    if (!(size >= 0 && size < LARGEST)) return undefined;
    if (term.whole && size * context.precision.unit < 0.25) return is(value);
    return `(<= (- ${name} ${rational(error)}) ${value} (+ ${name} ${rational(error)}))`;
  };
  switch (operator) {
    case '!':
      return truth(`(= ${a} 0.0)`);
    case '&&':
      return truth(`(and (= ${a} 1.0) (= ${b} 1.0))`);
    case '<=':
      return truth(`(<= ${a} ${b})`);
    case '==':
      return truth(`(= ${a} ${b})`);
    case '?:':
      return is(`(ite (= ${a} 1.0) ${b} ${c})`);
    case 'neg':
      return is(`(- ${a})`);
    case 'abs':
      return is(`(ite (< ${a} 0.0) (- ${a}) ${a})`);
    case 'min':
    case 'max':
      return is(`(ite (${operator === 'min' ? '<' : '>'} ${a} ${b}) ${a} ${b})`);
    case 'sum':
      return is(
        `(+ 0.0 ${args.map((arg, i) => `(* ${rational(term.weights[i]!)} ${arg})`).join(' ')})`,
      );
    case '+':
    case '-':
    case '*':
    case '/':
      return near(`(${operator} ${a} ${b})`);
    case 'square':
      return near(`(* ${a} ${a})`);
    default:
      return undefined;
  }
}
