import type { Formula } from '../elaborate/system.ts';
import { isComparison } from '../expression/operators.ts';

const PARTIAL_FUNCTION = /^(sqrt|log|log2|log10|asin|acos)$/;

/** Whether finite values could make it NaN. */
export function mayBeNaN(formula: Formula): boolean {
  if (formula.kind === 'lookup') return formula.args.some(mayBeNaN);
  if (formula.kind !== 'operation') return formula.kind === 'opaque';
  const { operator, args } = formula;
  const right = args[1]?.kind === 'literal' ? args[1].value : undefined;
  if (operator === '**' && !Number.isInteger(right)) return true;
  if ((operator === '/' || operator === '%') && !right) return true;
  // Limits that are constants have been checked to be in order.
  const limits =
    operator === 'wrap' ? args.slice(1) : operator === 'random' ? args.slice(0, 2) : [];
  if (limits.some((limit) => limit.kind !== 'literal' || limit.written)) return true;
  return PARTIAL_FUNCTION.test(operator) || args.some(mayBeNaN);
}

/** Whether it may compare a NaN, and so have no value itself. */
export function comparesNaN(formula: Formula): boolean {
  if (formula.kind === 'lookup') return formula.args.some(comparesNaN);
  if (formula.kind !== 'operation') return false;
  return formula.args.some(isComparison(formula.operator) ? mayBeNaN : comparesNaN);
}

const BOUNDED = /^(neg|abs|sign|min|max|floor|ceil|round|trunc|sin|cos|tanh|atan|atan2|\?:)$/;

/** Whether it is finite whenever all that it reads is, so that its result needs no check. */
export function staysFinite(formula: Formula): boolean {
  if (formula.kind === 'literal') return Number.isFinite(Number(formula.value));
  if (formula.kind !== 'operation') return formula.kind === 'reference';
  const { operator, args } = formula;
  if (isComparison(operator)) return !args.some(mayBeNaN);
  return (BOUNDED.test(operator) || /^(!|&&|\|\|)$/.test(operator)) && args.every(staysFinite);
}
