// Rounding must not decide a comparison. These move its boundary by more than rounding could.
import { literal, operation } from '../../expression/tree.ts';
import type { Term } from './automaton.ts';
import { comparisonIn, sumOf } from './linear.ts';
import { chain } from './terms.ts';

const NEGATED = { '<': '>=', '<=': '>', '>': '<=', '>=': '<', '==': '!=', '!=': '==' } as const;

/** Shares of 1 plus the comparison's constant. */
export interface Margins {
  /** By which `<=`, `>=` and `==` may miss. */
  readonly forgiven: number;
  /** By which `<`, `>` and `!=` must hold. */
  readonly demanded: number;
  /** What they must hold by on top of that, as a share of the size of their other terms. */
  readonly ofTerms?: number;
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
  const { constant, parts } = sumOf(operation('-', left, right));
  const size = 1 + Math.abs(constant);
  const margin = Number((size * (isStrict ? margins.demanded : margins.forgiven)).toPrecision(1));
  if (margin === 0) return operation(relation, left, right);
  // In `x > y`, x may be over by what was forgiven of `x <= 1e6`.
  const share = (isStrict && margins.ofTerms) || 0;
  const scaled = (share > 0 ? [...parts.values()] : []).map(({ term, factor }) =>
    operation('*', literal(share * Math.abs(factor)), operation('abs', term)),
  );
  const [below, above] = (['-', '+'] as const).map((sign) =>
    operation(sign, right, chain('+', [literal(margin), ...scaled])),
  ) as [Term, Term];
  if (relation === '==')
    return operation('&&', operation('>=', left, below), operation('<=', left, above));
  if (relation === '!=')
    return operation('||', operation('<', left, below), operation('>', left, above));
  return operation(relation, left, (relation[0] === '<') === isStrict ? below : above);
}
