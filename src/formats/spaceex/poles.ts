// In doubles, `1 / x >= 5` holds at x = 0, and a property that compares NaN is broken. Neither is a
// fact about real numbers, so no refutation may rest on one.
import { applied } from '../../engine/stability/tangent.ts';
import { literal, operation, walk } from '../../expression/tree.ts';
import type { Quantity, Term } from './automaton.ts';
import { isLiteral, remembered } from './terms.ts';

/** Leaves room for sums and factors below the largest double. */
const LARGEST = 1e250;

/** The terms that must not be 0, or some part of this one is infinite. */
export const polesOf = remembered((term): readonly Term[] => {
  const poles: Term[] = [];
  walk(term, (node) => {
    if (node.kind !== 'operation') return;
    const { operator } = node;
    const [first, second] = node.args as [Term, Term];
    const mayInvert =
      operator === '**' && !(second.kind === 'literal' && Number(second.value) >= 0);
    if (operator === '/') poles.push(second);
    else if (operator === 'tan') poles.push(operation('cos', first));
    else if (mayInvert || operator.startsWith('log')) poles.push(first);
  });
  return poles.flatMap(factorsOf).filter((pole) => pole.kind !== 'literal' || isLiteral(pole, 0));
});

/** It is 0 only where one of these is. A solver sees `x` cross 0, but not `x^2` touch it. */
function factorsOf(term: Term): Term[] {
  if (term.kind !== 'operation') return [term];
  const { operator, args } = term;
  if (operator === '*') return args.flatMap(factorsOf);
  return ['**', 'abs', 'neg', 'sqrt'].includes(operator) ? factorsOf(args[0]!) : [term];
}

/** The conditions under which none of the terms is at a pole. */
export function offPoles(terms: readonly Term[]): Term[] {
  return terms.flatMap(polesOf).map((pole) => operation('!=', pole, literal(0)));
}

/** The parts that can overflow while their operands are far from it. Then `exp(x) >= exp(x + 1)` holds. */
export function growthsOf(term: Term, isFactor = false): Term[] {
  if (term.kind !== 'operation') return [];
  const { operator, args } = term;
  const isProduct = operator === '*' && args.every(({ kind }) => kind !== 'literal');
  const isQuotient = operator === '/' && args[1]!.kind !== 'literal';
  const grows = isProduct || isQuotient || ['exp', 'sinh', 'cosh', '**'].includes(operator);
  // A product overflows with its factors.
  const inner = args.flatMap((arg) => growthsOf(arg, isProduct));
  return grows && !isFactor ? [term, ...inner] : inner;
}

/** The conditions under which none of the terms has overflowed. */
export function inRange(terms: readonly Term[]): Term[] {
  return terms
    .flatMap((term) => growthsOf(term))
    .map((part) => operation('<=', operation('abs', part), literal(LARGEST)));
}

/** Whether every part of a formula has a finite value. */
export function isDefined(formula: Term, valueOf: (quantity: Quantity) => number): boolean {
  const evaluate = (term: Term): number => {
    if (term.kind === 'literal') return Number(term.value);
    if (term.kind !== 'operation')
      return term.kind === 'reference' && term.to.kind === 'quantity' ? valueOf(term.to) : 0;
    const values = term.args.map(evaluate);
    return values.every(Number.isFinite) ? Number(applied(term.operator, values)) : NaN;
  };
  return Number.isFinite(evaluate(formula));
}
