import { isMathFunction } from '../../expression/operators.ts';
import * as I from '../arithmetic/interval.ts';
import { span, type Interval } from '../arithmetic/interval.ts';
import { DOMAINS, operatorRange, type NumericOperator } from '../arithmetic/operators.ts';
import { LIBRARY_ERROR, type Precision } from '../arithmetic/precision.ts';
import { tableRange } from '../arithmetic/tables.ts';
import type { Term } from './term.ts';

/** A set of states that can be asked about terms, and cut down. `Context` documents each member. */
export interface Narrowable {
  readonly precision: Precision;
  readonly ideal: boolean;
  range(term: Term): Interval;
  truth(test: Term): boolean | undefined;
  assume(test: Term, truth: boolean): boolean;
  restrict(term: Term, range: Interval): boolean;
  restrictGap(a: Term, b: Term, range: Interval): boolean;
}

const LEAST_LOG = Math.log(Number.MIN_VALUE);

/**
 * Restricts the arguments of a term that lies in `range`. Returns false if it cannot lie there.
 * The term may be in a branch that is not taken, so an argument outside a function's domain has to
 * survive: it counts as being at the nearest end of the domain, as it does in `operatorRange`.
 */
export function narrowArguments(context: Narrowable, term: Term, range: Interval): boolean {
  const [a, b, c] = term.args as [Term, Term, Term];
  const truth = range.lo > 0;
  const { unit, tiny } = context.precision;
  const slack = 4 * LIBRARY_ERROR * unit;
  const loose = (of: Interval): Interval =>
    I.add(I.multiply(of, span(1 - slack, 1 + slack)), I.around(8 * tiny));
  const inverse = (undo: (y: number) => number): boolean => {
    const { lo, hi } = loose(range);
    const ends = [undo(lo), undo(hi)] as const;
    const sure = span(
      ends[0] === ends[0] ? ends[0] : -Infinity,
      ends[1] === ends[1] ? ends[1] : Infinity,
    );
    return context.restrict(a, loose(sure));
  };
  switch (term.operator) {
    case '!':
      return context.assume(a, !truth);
    case '&&':
      if (truth) return context.assume(a, true) && context.assume(b, true);
      if (context.truth(a) === true) return context.assume(b, false);
      return context.truth(b) !== true || context.assume(a, false);
    case '<=':
      return truth ? order(context, a, b, false) : order(context, b, a, true);
    case '==':
      if (truth) return order(context, a, b, false) && order(context, b, a, false);
      if (context.range(a).hi <= context.range(b).lo) return order(context, a, b, true);
      return context.range(b).hi > context.range(a).lo || order(context, b, a, true);
    case '?:': {
      const taken = context.truth(a);
      if (taken !== undefined) return context.restrict(taken ? b : c, range);
      if (I.isEmpty(I.meet(context.range(b), range))) {
        return context.assume(a, false) && context.restrict(c, range);
      }
      if (!I.isEmpty(I.meet(context.range(c), range))) return true;
      return context.assume(a, true) && context.restrict(b, range);
    }
    case 'abs':
      return eitherSign(context, a, range);
    case 'square': {
      const { lo, hi } = loose(range);
      return eitherSign(context, a, loose(span(Math.sqrt(Math.max(0, lo)), Math.sqrt(hi))));
    }
    case 'min':
    case 'max': {
      const side = term.operator === 'min' ? span(range.lo, Infinity) : span(-Infinity, range.hi);
      const misses = (arg: Term): boolean => I.isEmpty(I.meet(context.range(arg), range));
      return (
        context.restrict(a, misses(b) ? range : side) &&
        context.restrict(b, misses(a) ? range : side)
      );
    }
    case '*':
      return (
        context.restrict(a, I.divide(loose(range), context.range(b))) &&
        context.restrict(b, I.divide(loose(range), context.range(a)))
      );
    case 'sqrt':
      return inverse((y) => (y > 0 ? y * y : NaN));
    case 'exp':
      return inverse(Math.log);
    case 'log':
      return inverse((y) => (y > LEAST_LOG ? Math.exp(y) : NaN));
    case 'tanh':
      return inverse(Math.atanh);
    case 'lookup':
      return shave(context, term, range);
    case '**':
      return b.rank >= 0 || shave(context, term, range);
    default:
      return (
        term.args.length !== 1 || !isMathFunction(term.operator) || shave(context, term, range)
      );
  }
}

/** Cuts from each end of a function's first argument all that gives no value in `range`. */
function shave(context: Narrowable, { operator, args, table }: Term, range: Interval): boolean {
  const { lo, hi } = context.range(args[0]!);
  if (
    !(hi - lo < (table ? 1e9 : 1e3)) ||
    lo < (DOMAINS[operator as NumericOperator]?.lo ?? -Infinity)
  )
    return true;
  const second = args[1] ? context.range(args[1]) : I.ZERO;
  const isClear = (from: number, to: number): boolean => {
    const part = span(Math.min(from, to), Math.max(from, to));
    return I.isEmpty(
      I.meet(
        range,
        table
          ? tableRange(table, part, context.precision, context.ideal)
          : operatorRange(operator as NumericOperator, part, second, context.precision, true),
      ),
    );
  };
  const inwards = (end: number, other: number): number => {
    if (!isClear(end, end)) return end;
    let [clear, unclear] = [end, other];
    for (let step = 0; step < (table ? 64 : 30); step++) {
      const middle = clear / 2 + unclear / 2;
      if (isClear(end, middle)) clear = middle;
      else unclear = middle;
    }
    // A table's flat stretch is often compared with ==, so its ends have to be exact.
    return table && !context.ideal && (end < other ? I.above(clear) : I.below(clear)) === unclear
      ? unclear
      : clear;
  };
  const [least, most] = [inwards(lo, hi), inwards(hi, lo)];
  return least <= most && context.restrict(args[0]!, span(least, most));
}

function order(context: Narrowable, a: Term, b: Term, strictly: boolean): boolean {
  // Between two reals there is always another, but not between two doubles.
  const strict = strictly && (!context.ideal || (a.whole && b.whole));
  const most = context.range(b).hi;
  if (!context.restrict(a, span(-Infinity, strict ? I.below(most) : most))) return false;
  const least = context.range(a).lo;
  if (!context.restrict(b, span(strict ? I.above(least) : least, Infinity))) return false;
  if (a.rank < 0 || b.rank < 0) return true;
  return context.restrictGap(a, b, span(-Infinity, strict ? -Number.MIN_VALUE : 0));
}

function eitherSign(context: Narrowable, term: Term, size: Interval): boolean {
  const current = context.range(term);
  return context.restrict(term, I.hull(I.meet(current, size), I.meet(current, I.negate(size))));
}
