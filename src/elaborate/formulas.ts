import { literal, operation, reference } from '../expression/tree.ts';
import type { Formula, Read } from './system.ts';

export const TRUE: Formula = literal(true);
export const FALSE: Formula = literal(false);

export function valueOf(slot: number): Formula {
  return reference<Read>({ kind: 'slot', slot });
}

export function isActive(mode: number): Formula {
  return reference<Read>({ kind: 'active', mode });
}

export function isTrue(formula: Formula): boolean {
  return formula.kind === 'literal' && formula.value === true;
}

export function allOf(...formulas: Formula[]): Formula {
  const rest = formulas.filter((formula) => !isTrue(formula));
  return rest.length === 0 ? TRUE : rest.reduce((a, b) => operation('&&', a, b));
}
