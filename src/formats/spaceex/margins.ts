// Rounding must not decide a comparison. These move its boundary by more than rounding could.
import { literal, operation } from '../../expression/tree.ts';
import type { Term } from './automaton.ts';
import { comparisonIn, sumOf } from './linear.ts';

const NEGATED = { '<': '>=', '<=': '>', '>': '<=', '>=': '<', '==': '!=', '!=': '==' } as const;

/** Shares of 1 plus the comparison's constant. */
export interface Margins {
  /** By which `<=`, `>=` and `==` may miss. */
  readonly forgiven: number;
  /** By which `<`, `>` and `!=` must hold. */
  readonly demanded: number;
}

export function withMargins(term: Term, margins: Margins, negated = false): Term {
  if (term.kind === 'operation' && term.operator === '!')
    return withMargins(term.args[0]!, margins, !negated);
  if (term.kind === 'operation' && (term.operator === '&&' || term.operator === '||')) {
    const operator = (term.operator === '&&') === negated ? '||' : '&&';
    return operation(operator, ...term.args.map((arg) => withMargins(arg, margins, negated)));
  }
  const [left, written, right] = comparisonIn(term) ?? [];
  if (!left || !written || !right) return negated ? operation('!', term) : term;
  const relation = negated ? NEGATED[written] : written;
  const isStrict = relation === '<' || relation === '>' || relation === '!=';
  const size = 1 + Math.abs(sumOf(operation('-', left, right)).constant);
  const margin = Number((size * (isStrict ? margins.demanded : margins.forgiven)).toPrecision(1));
  if (margin === 0) return operation(relation, left, right);
  const [below, above] = (['-', '+'] as const).map((sign) =>
    operation(sign, right, literal(margin)),
  ) as [Term, Term];
  if (relation === '==')
    return operation('&&', operation('>=', left, below), operation('<=', left, above));
  if (relation === '!=')
    return operation('||', operation('<', left, below), operation('>', left, above));
  return operation(relation, left, (relation[0] === '<') === isStrict ? below : above);
}
