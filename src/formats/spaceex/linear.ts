import { isComparison, type Comparison } from '../../expression/operators.ts';
import { literal, operation, references, type Range } from '../../expression/tree.ts';
import type { Clause, Leaf, Term } from './automaton.ts';
import { chain, leafName, remembered, textOf } from './terms.ts';

/** A constant plus multiples of terms, by their text. Whatever is not linear is one term. */
export interface Sum {
  constant: number;
  readonly parts: Map<string, { readonly term: Term; factor: number }>;
}

export const MIRRORED = {
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
  '==': '==',
  '!=': '!=',
} as const;
export const EVERYTHING: Range = [-Infinity, Infinity];

export function sumOf(whole: Term): Sum {
  const sum: Sum = { constant: 0, parts: new Map() };
  const add = (term: Term, factor: number): void => {
    if (term.kind === 'literal') return void (sum.constant += factor * Number(term.value));
    if (term.kind === 'operation') {
      const { operator } = term;
      const [a, b] = term.args as [Term, Term];
      if (operator === 'neg') return add(a, -factor);
      if (operator === '+' || operator === '-') {
        add(a, factor);
        return add(b, operator === '+' ? factor : -factor);
      }
      if (operator === '*' && a.kind === 'literal') return add(b, factor * Number(a.value));
      if (operator === '*' && b.kind === 'literal') return add(a, factor * Number(b.value));
      if (operator === '/' && b.kind === 'literal' && b.value !== 0)
        return add(a, factor / Number(b.value));
    }
    const key = textOf(term);
    const total = factor + (sum.parts.get(key)?.factor ?? 0);
    if (total === 0) sum.parts.delete(key);
    else sum.parts.set(key, { term, factor: total });
  };
  add(whole, 1);
  return sum;
}

export function termOf({ constant, parts }: Sum): Term {
  const terms = [...parts.values()].map(({ term, factor }) => {
    if (Math.abs(factor) !== 1) return operation('*', literal(factor), term);
    return factor === 1 ? term : operation('neg', term);
  });
  return chain('+', constant === 0 ? terms : [...terms, literal(constant)]);
}

export function comparisonIn(term: Term): [Term, Comparison, Term] | undefined {
  if (term.kind !== 'operation' || !isComparison(term.operator)) return undefined;
  return [term.args[0]!, term.operator, term.args[1]!];
}

/** `leaf relation value`, where the value does not read the leaf. */
export interface Solved {
  readonly relation: Exclude<Comparison, '!='>;
  readonly value: Term;
}

/** Solves a comparison for a leaf that it holds linearly. */
export function solveFor(leaf: Leaf, term: Term): Solved | undefined {
  const [left, relation, right] = comparisonIn(term) ?? [];
  if (!left || !relation || !right || relation === '!=') return undefined;
  const name = leafName(leaf);
  const reads = (side: Term): boolean => references(side).some((to) => leafName(to) === name);
  if (left.kind === 'reference' && reads(left) && !reads(right)) return { relation, value: right };
  if (right.kind === 'reference' && reads(right) && !reads(left)) {
    return { relation: MIRRORED[relation], value: left };
  }
  const sum = sumOf(operation('-', left, right));
  const factor = sum.parts.get(name)?.factor;
  sum.parts.delete(name);
  if (factor === undefined || reads(termOf(sum))) return undefined;
  sum.constant = 0 - sum.constant / factor;
  for (const part of sum.parts.values()) part.factor /= -factor;
  return { relation: factor > 0 ? relation : MIRRORED[relation], value: termOf(sum) };
}

/** A comparison as limits on a sum that is scaled so that equal directions have equal keys. */
export interface Limit {
  readonly key: string;
  readonly range: Range;
  readonly strict: boolean;
  /** Whether the sum grows with the comparison's left side. */
  readonly rising: boolean;
  /** The sum, if it is a single leaf. */
  readonly leaf: Leaf | undefined;
}

export const limitOf = remembered((term): Limit | undefined => {
  const [left, written, right] = comparisonIn(term) ?? [];
  if (!left || !written || !right || written === '!=') return undefined;
  const { constant, parts } = sumOf(operation('-', left, right));
  const sorted = [...parts].sort(([a], [b]) => (a < b ? -1 : 1));
  const first = sorted[0]?.[1];
  if (first === undefined) return undefined;
  const relation = first.factor > 0 ? written : MIRRORED[written];
  const value = 0 - constant / first.factor;
  return {
    key: sorted
      .map(([text, { factor }]) => `${(factor / first.factor).toPrecision(14)} ${text}`)
      .join(),
    range: [relation[0] === '<' ? -Infinity : value, relation[0] === '>' ? Infinity : value],
    strict: relation.length === 1,
    rising: first.factor > 0,
    leaf: sorted.length === 1 && first.term.kind === 'reference' ? first.term.to : undefined,
  };
});

export function intersection(a: Range, b: Range): Range {
  return [Math.max(a[0], b[0]), Math.min(a[1], b[1])];
}

/** The middle of a range; of an unbounded one, its point nearest to 0. */
export function centreOf([min, max]: Range): number {
  return max - min < Infinity ? (min + max) / 2 : Math.max(min, Math.min(max, 0));
}

/** What some clauses say of each direction on its own. It errs towards knowing less. */
export class Region {
  readonly #ranges = new Map<string, Range>();
  readonly #texts = new Set<string>();

  constructor(clauses: readonly Clause[]) {
    for (const { term } of clauses) {
      this.#texts.add(textOf(term));
      const limit = limitOf(term);
      if (limit) this.#ranges.set(limit.key, intersection(this.along(limit), limit.range));
    }
  }

  /** Even with every boundary included, and beyond the rounding of the scaling. */
  get isEmpty(): boolean {
    const apart = ([min, max]: Range): boolean => min - max > 1e-12 * Math.abs(max);
    return this.#texts.has('false') || [...this.#ranges.values()].some(apart);
  }

  along({ key }: Limit): Range {
    return this.#ranges.get(key) ?? EVERYTHING;
  }

  implies(term: Term): boolean {
    if (this.#texts.has(textOf(term))) return true;
    const limit = limitOf(term);
    if (limit === undefined) return false;
    const [[min, max], [least, most]] = [this.along(limit), limit.range];
    if (!limit.strict) return min >= least && max <= most;
    return most === Infinity ? min > least : max < most;
  }
}
