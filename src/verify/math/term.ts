import type { Operator } from '../../expression/operators.ts';
import type { Table } from '../../expression/table.ts';
import type { OpaqueFunction } from '../../expression/tree.ts';
import { ALL, UNIT, point, type Interval } from '../arithmetic/interval.ts';
import type { NumericOperator } from '../arithmetic/operators.ts';
import { expanded } from '../arithmetic/ranged.ts';
import { isWholeTable, tableId } from '../arithmetic/tables.ts';
import { spend } from '../budget.ts';

/** `sum` is an exact weighted sum of reals. Every other operator rounds as the engine does. */
export type TermOperator =
  | NumericOperator
  | 'constant'
  | 'symbol'
  | 'opaque'
  | 'lookup'
  | 'sum'
  | '<='
  | '=='
  | '!'
  | '&&'
  | '?:';

/** In a product, the factor of higher rank stays symbolic and the other becomes an interval. */
export const Rank = { constant: -1, signal: 0, fraction: 1, held: 2, moving: 3 } as const;

/** A value as a function of symbols. Equal terms are one object. A boolean is 0 or 1. */
export interface Term {
  readonly id: number;
  readonly key: string;
  readonly operator: TermOperator;
  readonly args: readonly Term[];
  readonly weights: readonly number[];
  /** What a `lookup` reads. */
  readonly table?: Table;
  /** What is known of it in every context. */
  readonly range: Interval;
  readonly whole: boolean;
  readonly rank: number;
  /** A bit for each symbol in it. Terms with no bit in common share no symbol. */
  readonly reads: number;
  /** The terms whose newest argument it is. Kept here, they are freed with it. */
  users: Map<string, Term> | undefined;
}

const NONE: readonly never[] = [];
const BITS = 30;
let count = 0;

/** Makes the bits of the symbols to come, and so a proof's work, independent of earlier proofs. */
export function alignTerms(): void {
  count += BITS - (count % BITS);
}

function leaf(operator: TermOperator, range: Interval, whole: boolean, rank: number): Term {
  const id = ++count;
  const exact = Object.is(range.lo, -0) ? '-0' : range.lo;
  const key = operator === 'constant' ? `${exact}` : `#${id}`;
  const reads = operator === 'symbol' ? 1 << (id % BITS) : 0;
  return {
    id,
    key,
    operator,
    args: NONE,
    weights: NONE,
    range,
    whole,
    rank,
    reads,
    users: undefined,
  };
}

export function constant(value: number): Term {
  return leaf('constant', value === value ? point(value) : ALL, Number.isInteger(value), -1);
}

export function symbol(range: Interval, rank: number = Rank.signal, whole = false): Term {
  return leaf('symbol', range, whole, rank);
}

export const TRUE = constant(1);
export const FALSE = constant(0);

function node(
  operator: TermOperator,
  args: readonly Term[],
  whole: boolean,
  range = ALL,
  weights: readonly number[] = NONE,
): Term {
  spend('term');
  let name = weights.length > 0 ? `${operator}${weights.join()}` : operator;
  let newest: Term | undefined;
  let rank: number = Rank.constant;
  let reads = 0;
  for (const arg of args) {
    reads |= arg.reads;
    name += ` ${arg.key}`;
    rank = Math.max(rank, arg.rank);
    if (arg.rank >= 0 && (newest === undefined || arg.id > newest.id)) newest = arg;
  }
  const known = newest?.users?.get(name);
  if (known !== undefined) return known;
  const id = ++count;
  const key = newest === undefined && name.length < 200 ? `(${name})` : `#${id}`;
  const term = { id, key, operator, args, weights, range, whole, rank, reads, users: undefined };
  if (newest !== undefined) (newest.users ??= new Map()).set(name, term);
  return term;
}

function truthOf({ operator, range }: Term): boolean | undefined {
  return operator === 'constant' ? range.lo !== 0 : undefined;
}

export function not(a: Term): Term {
  if (a.operator === 'constant') return truthOf(a) ? FALSE : TRUE;
  return a.operator === '!' ? a.args[0]! : node('!', [a], true, UNIT);
}

/** `b` is evaluated only where `a` holds. */
export function and(a: Term, b: Term): Term {
  if (a.operator === 'constant') return truthOf(a) ? b : FALSE;
  return truthOf(b) === true ? a : node('&&', [a, b], true, UNIT);
}

export const or = (a: Term, b: Term): Term => not(and(not(a), not(b)));

export function atMost(a: Term, b: Term): Term {
  if (a.operator === 'abs') return and(atMost(a.args[0]!, b), atMost(apply('neg', b), a.args[0]!));
  if (b.operator === 'abs') return or(atMost(a, b.args[0]!), atMost(b.args[0]!, apply('neg', a)));
  return node('<=', [a, b], true, UNIT);
}

export function choose(test: Term, a: Term, b: Term): Term {
  if (test.operator === 'constant') return truthOf(test) ? a : b;
  return node('?:', [test, a, b], a.whole && b.whole);
}

export function sum(args: readonly Term[], weights: readonly number[]): Term {
  const whole = args.every((arg) => arg.whole) && weights.every(Number.isInteger);
  return node('sum', args, whole, ALL, weights);
}

export const difference = (a: Term, b: Term): Term => sum([a, b], [1, -1]);

const ROUNDING: ReadonlySet<string> = new Set(['sign', 'floor', 'ceil', 'round', 'trunc']);
// prettier-ignore
const KEEPS_WHOLE: ReadonlySet<string> = new Set(['+', '-', '*', '%', 'neg', 'abs', 'min', 'max', 'square']);

/** An operator of the language. Comparisons are rewritten as if no operand were NaN. */
export function apply(operator: Operator | 'square', ...args: Term[]): Term {
  const [a, b] = args as [Term, Term];
  switch (operator) {
    case '!':
      return not(a);
    case '&&':
      return and(a, b);
    case '||':
      return or(a, b);
    case '?:':
      return choose(a, b, args[2]!);
    case '<=':
      return atMost(a, b);
    case '>=':
      return atMost(b, a);
    case '<':
      return not(atMost(b, a));
    case '>':
      return not(atMost(a, b));
    case 'wrap':
    case 'random':
      return expanded(operator, args, { apply, constant, call });
    case '==':
      return node('==', args, true, UNIT);
    case '!=':
      return not(apply('==', a, b));
    default:
      if (operator === '*' && a === b) return apply('square', a);
      if (operator === 'neg' && a.operator === 'constant' && a.range !== ALL) {
        return constant(-a.range.lo);
      }
      return node(
        operator,
        args,
        ROUNDING.has(operator) || (KEEPS_WHOLE.has(operator) && args.every((arg) => arg.whole)),
      );
  }
}

export function lookup(table: Table, x: Term): Term {
  return Object.assign(node('lookup', [x], isWholeTable(table), ALL, [tableId(table)]), { table });
}

const functionIds = new WeakMap<OpaqueFunction, number>();

export function call(fn: OpaqueFunction, args: readonly Term[], range: Interval): Term {
  if (!functionIds.has(fn)) functionIds.set(fn, ++count);
  const key = [functionIds.get(fn)!, range.lo, range.hi];
  return node('opaque', args, fn.returns === 'boolean', range, key);
}

/** Whether one term is always exactly minus the other, as `-k * x` is of `k * x`. */
export function areOpposite(a: Term, b: Term): boolean {
  if (a.operator === 'neg') return a.args[0]!.key === b.key;
  if (b.operator === 'neg') return areOpposite(b, a);
  if (a.operator !== b.operator) return false;
  if (a.operator === 'constant') return a.range !== ALL && a.range.lo + b.range.lo === 0;
  const mirrors = (same: number): boolean =>
    a.args[same]!.key === b.args[same]!.key && areOpposite(a.args[1 - same]!, b.args[1 - same]!);
  return (a.operator === '*' || a.operator === '/') && (mirrors(0) || mirrors(1));
}

/** Every distinct term inside some terms, arguments first. */
export function subterms(roots: Iterable<Term>): Set<Term> {
  const found = new Set<Term>();
  const visit = (term: Term): void => {
    if (term.rank < 0 || found.has(term)) return;
    term.args.forEach(visit);
    found.add(term);
  };
  for (const root of roots) visit(root);
  spend('visit', found.size);
  return found;
}

/** A term with some symbols replaced. Unlike building it anew, this simplifies nothing. */
export function substituted(root: Term, replacements: ReadonlyMap<Term, Term>): Term {
  const known = new Map(replacements);
  for (const part of subterms([root])) {
    if (!part.args.some((arg) => known.has(arg))) continue;
    const { operator, whole, range, weights, table } = part;
    const args = part.args.map((arg) => known.get(arg) ?? arg);
    known.set(part, table ? lookup(table, args[0]!) : node(operator, args, whole, range, weights));
  }
  return known.get(root) ?? root;
}

export function symbolsOf(...roots: Term[]): Term[] {
  return [...subterms(roots)].filter(({ operator }) => operator === 'symbol');
}

/** The parts of `a && b && ...`. */
export function conjuncts(term: Term): Term[] {
  return term.operator === '&&' ? term.args.flatMap(conjuncts) : [term];
}
