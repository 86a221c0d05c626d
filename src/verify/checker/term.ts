// Values as the engine computes them from some unknowns. Two terms that are one object have the
// same value in every state.
import type { Operator } from '../../expression/operators.ts';
import type { Table } from '../../expression/table.ts';
import type { OpaqueFunction } from '../../expression/tree.ts';
import { ALL, point, UNIT, within, type Interval } from '../arithmetic/interval.ts';
import type { NumericOperator } from '../arithmetic/operators.ts';
import { expanded } from '../arithmetic/ranged.ts';
import { isWholeTable, tableId } from '../arithmetic/tables.ts';

/** `sum` is an exact weighted sum, and no operation of the engine. A boolean is 0 or 1. */
export interface Term {
  readonly id: number;
  readonly op:
    NumericOperator | 'constant' | 'unknown' | 'opaque' | 'lookup' | 'sum' | '<=' | '==' | '?:';
  readonly args: readonly Term[];
  readonly weights: readonly number[];
  /** What a `lookup` reads. */
  readonly table?: Table;
  /** Holds its value in every state. */
  readonly range: Interval;
  readonly whole: boolean;
  /** Only steers precision: in a product, the factor of lower rank is replaced by its range. */
  readonly rank: number;
  /** Only saves work: a bit for each unknown in it. */
  readonly reads: number;
}

export const Rank = { constant: -1, signal: 0, held: 1, moving: 2 } as const;

let [count, unknowns] = [0, 0];
const interned = new Map<string, Term>();

/** Frees memory. Terms made before and after this are merely not known to be equal. */
export function forgetTerms(): void {
  unknowns = 0;
  interned.clear();
  interned.set('0', FALSE).set('1', TRUE);
}

function intern(key: string, make: () => Omit<Term, 'id'>): Term {
  let term = interned.get(key);
  if (term === undefined) interned.set(key, (term = { id: ++count, ...make() }));
  return term;
}

export function unknown(range: Interval, rank: number = Rank.signal, whole = false): Term {
  const reads = 1 << (unknowns++ % 30);
  return { id: ++count, op: 'unknown', args: [], weights: [], range, whole, rank, reads };
}

export function constant(value: number): Term {
  return intern(Object.is(value, -0) ? '-0' : String(value), () => ({
    op: 'constant',
    args: [],
    weights: [],
    range: Number.isNaN(value) ? ALL : point(value),
    whole: Number.isInteger(value),
    rank: Rank.constant,
    reads: 0,
  }));
}

export const FALSE = constant(0);
export const TRUE = constant(1);

function node(
  op: Term['op'],
  args: Term[],
  whole: boolean,
  range = ALL,
  weights: number[] = [],
): Term {
  return intern(`${op} ${weights.join()} ${args.map(({ id }) => id).join()}`, () => {
    const rank = Math.max(Rank.constant, ...args.map((arg) => arg.rank));
    const reads = args.reduce((all, arg) => all | arg.reads, 0);
    return { op, args, weights, range, whole, rank, reads };
  });
}

export const isTest = ({ whole, range }: Term): boolean => whole && within(range, UNIT);

/** The only connective. It evaluates `test`, and then just one of the others. */
export function choose(test: Term, a: Term, b: Term): Term {
  if (test === TRUE || test === FALSE) return test === TRUE ? a : b;
  return node('?:', [test, a, b], a.whole && b.whole, isTest(a) && isTest(b) ? UNIT : ALL);
}

export const not = (a: Term): Term => choose(a, FALSE, TRUE);
export const and = (a: Term, b: Term): Term => choose(a, b, FALSE);
export const or = (a: Term, b: Term): Term => choose(a, TRUE, b);

export function atMost(a: Term, b: Term): Term {
  if (a.op === 'abs') return and(atMost(a.args[0]!, b), atMost(apply('neg', b), a.args[0]!));
  if (b.op === 'abs') return or(atMost(a, b.args[0]!), atMost(b.args[0]!, apply('neg', a)));
  return node('<=', [a, b], true, UNIT);
}

export function sum(args: readonly Term[], weights: readonly number[]): Term {
  const whole = args.every((arg) => arg.whole) && weights.every(Number.isInteger);
  return node('sum', [...args], whole, ALL, [...weights]);
}

export const difference = (a: Term, b: Term): Term => sum([a, b], [1, -1]);

const ROUNDS = new Set(['sign', 'floor', 'ceil', 'round', 'trunc']);
const KEEPS_WHOLE = new Set(['+', '-', '*', '%', 'neg', 'abs', 'min', 'max', 'square']);

export function apply(op: Operator | 'square', ...args: Term[]): Term {
  const [a, b, c] = args as [Term, Term, Term];
  if (op === '!') return not(a);
  if (op === '&&') return and(a, b);
  if (op === '||') return or(a, b);
  if (op === '?:') return choose(a, b, c);
  if (op === '<=') return atMost(a, b);
  if (op === '>=') return atMost(b, a);
  if (op === '<') return not(atMost(b, a));
  if (op === '>') return not(atMost(a, b));
  if (op === 'wrap' || op === 'random') return expanded(op, args, { apply, constant, call });
  if (op === '==') return node('==', args, true, UNIT);
  if (op === '!=') return not(apply('==', a, b));
  if ((op === '*' && a === b) || (op === '**' && b === constant(2))) return apply('square', a);
  if (op === 'neg' && a.op === 'constant' && a.range !== ALL) return constant(-a.range.lo);
  return node(op, args, ROUNDS.has(op) || (KEEPS_WHOLE.has(op) && args.every((arg) => arg.whole)));
}

export function lookup(table: Table, x: Term): Term {
  return Object.assign(node('lookup', [x], isWholeTable(table), ALL, [tableId(table)]), { table });
}

const functionIds = new WeakMap<OpaqueFunction, number>();

/** Assumes that the function is pure, and that its result is finite and within its range. */
export function call(fn: OpaqueFunction, args: Term[], range: Interval): Term {
  if (!functionIds.has(fn)) functionIds.set(fn, ++count);
  const key = [functionIds.get(fn)!, range.lo, range.hi];
  return node('opaque', args, fn.returns === 'boolean', range, key);
}
