import { applied } from '../../engine/stability/tangent.ts';
import { print } from '../../expression/print.ts';
import {
  literal,
  operation,
  references,
  substitute,
  walk,
  type Tree,
} from '../../expression/tree.ts';
import { MAX_NODES } from '../../model/expression.ts';
import type { Clause, Leaf, Quantity, Term } from './automaton.ts';
import { refuse, type Origin } from './source.ts';

const MAX_DEPTH = 400;
const LONGEST_CHAIN = 32;

export function leafName(leaf: Leaf): string {
  if (leaf.kind === 'presence' && leaf.places)
    return `(loc(${leaf.automaton.path}) == ${leaf.places.map(({ name }) => name).join()})`;
  if (leaf.kind === 'presence') return `(loc(${leaf.automaton.path}) == ${leaf.name})`;
  return leaf.kind === 'primed' ? `${leaf.of.path}'` : leaf.path;
}

/** A clause is asked the same things in every combination of locations that it is part of. */
export function remembered<T>(ask: (term: Term) => T): (term: Term) => T {
  const answers = new WeakMap<Term, T>();
  return (term) => {
    if (!answers.has(term)) answers.set(term, ask(term));
    return answers.get(term)!;
  };
}

export const textOf = remembered((term) => print(term, leafName));

export const quantitiesIn = remembered((term): readonly Quantity[] =>
  [...new Set(references(term))].filter((leaf) => leaf.kind === 'quantity'),
);

export function readsChoice(term: Term): boolean {
  return quantitiesIn(term).some(({ choice }) => choice);
}

/** Whether it leaves out a boundary, or may. */
export function isStrict(term: Term): boolean {
  let found = false;
  walk(term, (node) => {
    if (node.kind !== 'operation') return;
    const isNegation = node.operator === '!' && node.args[0]!.kind !== 'reference';
    found ||= isNegation || ['<', '>', '!='].includes(node.operator);
  });
  return found;
}

export function primedIn(term: Term): Quantity[] {
  return [...new Set(references(term).flatMap((leaf) => (leaf.kind === 'primed' ? leaf.of : [])))];
}

export function isLiteral(term: Term, value: number | boolean): boolean {
  return term.kind === 'literal' && term.value === value;
}

/** Joins terms from left to right; a long list in runs, so that the tree stays shallow. */
export function chain<To = Leaf>(
  operator: '+' | '&&' | '||',
  terms: readonly Tree<To>[],
): Tree<To> {
  if (terms.length === 0) return literal(operator === '+' ? 0 : operator === '&&');
  if (terms.length > LONGEST_CHAIN) {
    const runs = Array.from({ length: Math.ceil(terms.length / LONGEST_CHAIN) }, (_, i) =>
      chain(operator, terms.slice(i * LONGEST_CHAIN, (i + 1) * LONGEST_CHAIN)),
    );
    return chain(operator, runs);
  }
  return terms.reduce((sum, term) =>
    operator === '+' && term.kind === 'operation' && term.operator === 'neg'
      ? operation('-', sum, term.args[0]!)
      : operation(operator, sum, term),
  );
}

export function operands(operator: '&&' | '||', term: Term): Term[] {
  if (term.kind !== 'operation' || term.operator !== operator) return [term];
  return term.args.flatMap((arg) => operands(operator, arg));
}

/** The conjuncts of a formula, but for those that are plainly true. */
export function clausesOf(term: Term, at: Origin): Clause[] {
  return operands('&&', term).flatMap((part) => (isLiteral(part, true) ? [] : { term: part, at }));
}

/** Replaces some quantities, and works out what has become constant. */
export function replaced(term: Term, values: ReadonlyMap<Leaf, Term>, at: Origin): Term {
  const whole = substitute(term, (to): Term => values.get(to) ?? { kind: 'reference', to });
  return folded(checkSize(whole, at), at);
}

export function replacedIn(clauses: readonly Clause[], values: ReadonlyMap<Leaf, Term>): Clause[] {
  return clauses.flatMap((clause) => {
    const { term, at } = clause;
    const isTouched = quantitiesIn(term).some((quantity) => values.has(quantity));
    return isTouched ? clausesOf(replaced(term, values, at), at) : clause;
  });
}

/** Needs no recursion, and gives up early on a tree whose shared parts multiply. */
export function checkSize(term: Term, at: Origin): Term {
  const pending: [Term, number][] = [[term, 1]];
  for (let nodes = 1; pending.length > 0; nodes++) {
    const [node, depth] = pending.pop()!;
    if (depth > MAX_DEPTH || nodes > MAX_NODES) {
      const cause = `a formula is over ${MAX_DEPTH} operations deep or has over ${MAX_NODES} terms`;
      refuse(at, cause, 'Split it.');
    }
    if (node.kind === 'operation') for (const arg of node.args) pending.push([arg, depth + 1]);
  }
  return term;
}

export function folded(term: Term, at: Origin): Term {
  if (term.kind !== 'operation') return term;
  const { operator } = term;
  const args = term.args.map((arg) => folded(arg, at));
  if (operator === '&&' || operator === '||') {
    const decisive = operator === '||';
    if (args.some((arg) => isLiteral(arg, decisive))) return literal(decisive);
    return chain(
      operator,
      args.filter((arg) => arg.kind !== 'literal'),
    );
  }
  const result = operation(operator, ...args);
  if (!args.every((arg) => arg.kind === 'literal')) return result;
  const values = args.map((arg) => Number(arg.value));
  const value = applied(operator, values);
  if (Number.isFinite(Number(value)))
    return literal(typeof value === 'number' ? asWritten(value) : value);
  return refuse(at, `${textOf(result)} is ${value}`, 'Check the values of its constants.');
}

/** A short decimal that only rounding has missed, so that a guard at 3 * 0.1 meets an invariant at 0.3. */
function asWritten(value: number): number {
  const decimal = Number(value.toPrecision(10));
  return Math.abs(value - decimal) <= 4 * Number.EPSILON * Math.abs(value) ? decimal : value;
}
