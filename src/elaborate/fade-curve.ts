import { messageOf } from '../errors.ts';
import { ExpressionError } from '../expression/parse.ts';
import { hasMemory, literal, operation, substitute, walk } from '../expression/tree.ts';
import { expectType } from '../expression/types.ts';
import { contentOf, expr, opaque, type Named, type Value } from '../model/expression.ts';
import type { TransitionOptions } from '../model/mode.ts';
import type { Site } from '../model/site.ts';
import { Variable } from '../model/variable.ts';
import type { Problems } from './diagnostics.ts';
import type { Formula } from './system.ts';

type Curve = TransitionOptions['curve'];

const FIX =
  "Use 'linear', 'smoothstep', or a function of the progress alone: (s) => expr`${s} ** 2`.";

/** A curve as an expression in `progress`. A function that computes with numbers becomes opaque. */
export function curveValue(curve: Curve, progress: Variable<number>): Value {
  if (curve === undefined || curve === 'linear') return progress;
  if (curve === 'smoothstep') return expr`${progress} ** 2 * (3 - 2 * ${progress})`;
  if (typeof curve !== 'function') throw new ExpressionError(`unknown curve ${String(curve)}`, FIX);
  if (typeof curve(0.5) === 'number') return opaque(curve as (s: number) => number, [progress]);
  return curve(progress as unknown as number);
}

/** The target's share of a fade, held within [0, 1] so that a blend never leaves its two ends. */
export function weightOf(curve: Curve, progress: Formula, site: Site, problems: Problems): Formula {
  const placeholder = new Variable<number>('local', 'progress', 0);
  try {
    const content = contentOf(curveValue(curve, placeholder));
    if ('error' in content) throw content.error;
    const formula = substitute(content.tree, (to: Named) => {
      if (to === placeholder) return progress;
      throw new ExpressionError('a curve may read only its progress', FIX);
    });
    walk(formula, (node) => {
      if (hasMemory(node)) throw new ExpressionError('a curve may read only its progress', FIX);
    });
    expectType(content.tree, 'number', 'a curve', { typeOf: () => 'number', nameOf: () => 's' });
    return operation('min', operation('max', formula, literal(0)), literal(1));
  } catch (error) {
    if (error instanceof ExpressionError) problems.report(site, error.message, error.fix);
    else problems.report(site, `the curve threw: ${messageOf(error)}`, FIX);
    return progress;
  }
}
