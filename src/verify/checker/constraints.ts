// A set of states, given by ranges that some terms lie in. `range(t)` holds the value of t in every
// state of the set in which t is evaluated without a fault. Only a term that is evaluated in all
// of them may be constrained, so a branch that is not taken never costs a state.
import * as I from '../arithmetic/interval.ts';
import { span, type Interval } from '../arithmetic/interval.ts';
import { operatorRange, type NumericOperator } from '../arithmetic/operators.ts';
import type { Precision } from '../arithmetic/precision.ts';
import { tableRange } from '../arithmetic/tables.ts';
import type { Problem } from './certificate.ts';
import { advance, approach, areOpposite, onCircle, shaved } from './lemmas.ts';
import * as L from './linear-form.ts';
import type { Form, Relation } from './linear-form.ts';
import { apply, difference, isTest, type Term } from './term.ts';

const LINEAR = new Set(['+', '-', 'neg', '*', '/', 'sum']);
const DEEPEST_BRANCH = 2;

/** Immutable to its users. */
export class Constraints {
  readonly precision: Precision;
  readonly onStep: Problem['onStep'];
  #known = new Map<Term, Interval>();
  #relations = new Map<Term, Relation>();
  #ranges = new Map<Term, Interval>();
  #forms = new Map<Term, Form>();
  #branchDepth = 0;
  #isBounding = false;

  /** Every state. */
  constructor({ precision, onStep }: Pick<Problem, 'precision' | 'onStep'>) {
    this.precision = precision;
    this.onStep = onStep;
  }

  get known(): ReadonlyMap<Term, Interval> {
    return this.#known;
  }

  /** The states in which a term lies in a range, or more; undefined if there are none. */
  where(term: Term, range: Interval): Constraints | undefined {
    const current = this.range(term);
    if (I.isEmpty(I.meet(current, range))) return undefined;
    if (I.within(current, range)) return this;
    const copy = this.#copy();
    return copy.#restrict(term, range) ? copy : undefined;
  }

  /** As `where` for each, but without drawing consequences, which for long sums is far quicker. */
  within(ranges: readonly (readonly [Term, Interval])[]): Constraints | undefined {
    const narrowed = ranges.map(([term, range]) => fitted(term, this.range(term), range));
    if (narrowed.some(I.isEmpty)) return undefined;
    const copy = this.#copy();
    ranges.forEach(([term], i) =>
      copy.#known.set(term, I.meet(narrowed[i]!, copy.#known.get(term) ?? I.ALL)),
    );
    [copy.#ranges, copy.#forms] = [new Map(), new Map()];
    return copy;
  }

  given(test: Term, truth: boolean): Constraints | undefined {
    return this.where(test, truth ? I.ONE : I.ZERO);
  }

  /** The same states, with the consequences of every constraint drawn once more. */
  tightened(): Constraints | undefined {
    const copy = this.#copy();
    for (const [term, range] of this.#known) {
      if (I.isEmpty(copy.range(term))) return undefined;
      const relation = copy.#relations.get(term);
      if (!(relation ? copy.#propagate(relation) : copy.#narrow(term, range))) return undefined;
    }
    return copy;
  }

  truth(test: Term): boolean | undefined {
    const { lo, hi } = this.range(test);
    return lo > 0 ? true : hi < 1 ? false : undefined;
  }

  range(term: Term): Interval {
    const known = this.#known.get(term) ?? term.range;
    if (term.args.length === 0) return known;
    let range = this.#ranges.get(term);
    if (range === undefined)
      this.#ranges.set(term, (range = fitted(term, this.#evaluate(term), known)));
    return range;
  }

  form(term: Term): Form {
    if (term.rank < 0)
      return L.constantForm(term.op === 'sum' ? this.#plainSum(term) : this.range(term));
    let form = this.#forms.get(term);
    if (form === undefined)
      this.#forms.set(term, (form = this.#linearise(term) ?? L.atomForm(term)));
    return form;
  }

  #copy(): Constraints {
    const copy = new Constraints(this);
    copy.#known = new Map(this.#known);
    copy.#relations = new Map(this.#relations);
    copy.#branchDepth = this.#branchDepth;
    // What is true of these states stays true of fewer. The first restriction drops both.
    [copy.#ranges, copy.#forms] = [this.#ranges, this.#forms];
    return copy;
  }

  // Forwards: from arguments to results.

  #evaluate(term: Term): Interval {
    this.onStep?.();
    const { op, args } = term;
    const [a, b, c] = args as [Term, Term, Term];
    if (op === 'opaque') return term.range;
    if (op === '?:') return I.hull(this.#arm(a, true, b), this.#arm(a, false, c));
    if (op === '<=' || op === '==') return this.#compare(op, a, b);
    if (op === 'sum') return I.meet(this.#plainSum(term), this.bound(this.form(term)));
    const plain = this.#image(term, this.range(a), b ? this.range(b) : I.ZERO);
    if (op === 'sin' || op === 'cos') {
      const other = this.#known.get(apply(op === 'sin' ? 'cos' : 'sin', a));
      return other ? I.meet(plain, onCircle(other, this.precision)) : plain;
    }
    if ((op !== '+' && op !== '-') || a.rank < 0 || b.rank < 0) return plain;
    if (op === '+' && areOpposite(a, b)) return I.ZERO;
    // Rounding never reverses an order, so the rounded sum lies between the rounded bounds.
    const exact = op === '-' ? this.#gap(a, b) : this.bound(this.#exactSum(term));
    const { round } = this.precision;
    const rounded = I.meet(plain, span(round(exact.lo), round(exact.hi)));
    return op === '+' ? I.meet(rounded, approach(this, a, b)) : rounded;
  }

  #image(term: Term, a: Interval, b: Interval): Interval {
    return image(term, a, b, this.precision);
  }

  #plainSum({ args, weights }: Term): Interval {
    return args.reduce(
      (total, arg, i) => I.add(total, I.scale(this.range(arg), weights[i]!)),
      I.ZERO,
    );
  }

  #arm(test: Term, truth: boolean, value: Term): Interval {
    const known = this.truth(test);
    if (known === !truth) return I.EMPTY;
    if (
      known === truth ||
      (test.reads & value.reads) === 0 ||
      isTest(value) ||
      this.#branchDepth >= DEEPEST_BRANCH
    )
      return this.range(value);
    const inside = this.#copy();
    // A long chain of choices is a table: each link is looked at once, under all the tests before it.
    const isChain = [value, value.args[2], value.args[2]?.args[2]].every((it) => it?.op === '?:');
    if (!isChain) inside.#branchDepth++;
    inside.#relations.clear();
    if (!inside.#restrict(test, truth ? I.ONE : I.ZERO)) return I.EMPTY;
    return I.meet(isChain ? I.ALL : this.range(value), inside.range(value));
  }

  #compare(op: '<=' | '==', a: Term, b: Term): Interval {
    const [left, right] = [this.range(a), this.range(b)];
    let [less, more] = [left.lo < right.hi, left.hi > right.lo];
    let equal = !I.isEmpty(I.meet(left, right));
    if (equal && (less || more) && a.rank >= 0 && b.rank >= 0) {
      const gap = this.#gap(a, b);
      [less, equal, more] = [less && gap.lo < 0, I.contains(gap, 0), more && gap.hi > 0];
    }
    const [mayHold, mayFail] = op === '<=' ? [less || equal, more] : [equal, less || more];
    return I.hull(mayHold ? I.ONE : I.EMPTY, mayFail ? I.ZERO : I.EMPTY);
  }

  /** The exact `a - b`, by the one term that stands for it either way round. */
  #gap(a: Term, b: Term): Interval {
    const gap = a.id < b.id ? this.range(difference(a, b)) : I.negate(this.range(difference(b, a)));
    return I.meet(gap, I.meet(advance(this, a, b), I.negate(advance(this, b, a))));
  }

  bound(form: Form): Interval {
    const plain = L.rangeOfForm(form, this);
    // An atom of a relation may contain the very term that is being bounded.
    if (this.#isBounding || this.#relations.size === 0) return plain;
    this.#isBounding = true;
    const relations = [...this.#relations.values()];
    const bound = L.rangeGiven(form, relations, this, relations.length > 10 ? 1 : 2);
    this.#isBounding = false;
    return bound;
  }

  #exactSum({ op, args }: Term): Form {
    return L.plus(this.form(args[0]!), I.point(op === '+' ? 1 : -1), this.form(args[1]!));
  }

  /** A rounded result is the exact one times 1 ± `unit`; a product may also be off by `tiny`. */
  #linearise(term: Term): Form | undefined {
    const { op, args, weights } = term;
    const [a, b, c] = args as [Term, Term, Term];
    const { unit, tiny } = this.precision;
    const rounding = span(1 - unit, I.above(1 + unit));
    const [zero, underflow] = [L.constantForm(I.ZERO), L.constantForm(I.around(tiny))];
    if (op === 'sum')
      return args.reduce(
        (total, arg, i) => L.plus(total, I.point(weights[i]!), this.form(arg)),
        zero,
      );
    if (op === 'neg' || (op === 'abs' && this.range(a).hi <= 0))
      return L.plus(zero, I.point(-1), this.form(a));
    if (op === 'abs' && this.range(a).lo >= 0) return this.form(a);
    if (op === '+' || op === '-') {
      const size = I.magnitude(this.range(a)) + I.magnitude(this.range(b));
      return L.plus(zero, term.whole && size * unit < 0.5 ? I.ONE : rounding, this.#exactSum(term));
    }
    if (op === '*' && a.rank !== b.rank) {
      const [kept, by] = a.rank > b.rank ? [a, this.range(b)] : [b, this.range(a)];
      if (I.isBounded(by)) return L.plus(underflow, I.multiply(by, rounding), this.form(kept));
    }
    if (op === '/' && b.rank < a.rank && !I.contains(this.range(b), 0))
      return L.plus(underflow, I.divide(rounding, this.range(b)), this.form(a));
    if (op === '?:' && this.truth(a) !== undefined) return this.form(this.truth(a) ? b : c);
    if (op === 'min' || op === 'max') {
      if (this.range(a).hi <= this.range(b).lo) return this.form(op === 'min' ? a : b);
      if (this.range(b).hi <= this.range(a).lo) return this.form(op === 'min' ? b : a);
    }
    return undefined;
  }

  // Backwards: from results to arguments. Each returns false if no state is left.

  #restrict(term: Term, range: Interval): boolean {
    const current = this.range(term);
    const narrowed = fitted(term, current, range);
    if (I.isEmpty(narrowed)) return false;
    if (I.within(current, narrowed)) return true;
    const form = LINEAR.has(term.op) ? this.form(term) : undefined;
    this.#known.set(term, narrowed);
    [this.#ranges, this.#forms] = [new Map(), new Map()];
    if (form === undefined || form.factors.has(term)) return this.#narrow(term, narrowed);
    if (form.factors.size > 1) this.#relations.set(term, { form, range: narrowed });
    return this.#propagate({ form, range: narrowed });
  }

  #propagate({ form, range }: Relation): boolean {
    for (const [atom, factor] of form.factors.size > 12 ? [] : form.factors) {
      const rest = I.subtract(range, L.rangeOfForm(form, this, atom));
      if (!this.#restrict(atom, I.divide(rest, factor))) return false;
    }
    return true;
  }

  #narrow(term: Term, range: Interval): boolean {
    const { op, args } = term;
    const [a, b, c] = args as [Term, Term, Term];
    const misses = (other: Interval): boolean => I.isEmpty(I.meet(other, range));
    if (op === 'opaque' || op === 'sum') return true;
    if (op === '<=') return range.lo > 0 ? this.#order(a, b, false) : this.#order(b, a, true);
    if (op === '==') {
      if (range.lo > 0) return this.#order(a, b, false) && this.#order(b, a, false);
      if (this.range(a).hi <= this.range(b).lo) return this.#order(a, b, true);
      return this.range(b).hi > this.range(a).lo || this.#order(b, a, true);
    }
    if (op === '?:') {
      const taken =
        this.truth(a) ?? (misses(this.range(b)) ? false : misses(this.range(c)) || undefined);
      if (taken === undefined) return true;
      return this.#restrict(a, taken ? I.ONE : I.ZERO) && this.#restrict(taken ? b : c, range);
    }
    return args.every((arg, i) => {
      if (arg.rank < 0) return true;
      const other = args.length > 1 ? this.range(args[1 - i]!) : I.ZERO;
      const isUseless = (part: Interval): boolean =>
        misses(i === 0 ? this.#image(term, part, other) : this.#image(term, other, part));
      return this.#restrict(arg, shaved(this.range(arg), isUseless));
    });
  }

  /** Both sides are doubles, so a strict order leaves out a whole double. */
  #order(a: Term, b: Term, strictly: boolean): boolean {
    const most = this.range(b).hi;
    if (!this.#restrict(a, span(-Infinity, strictly ? I.below(most) : most))) return false;
    const least = this.range(a).lo;
    if (!this.#restrict(b, span(strictly ? I.above(least) : least, Infinity))) return false;
    if (a.rank < 0 || b.rank < 0) return true;
    const gap = span(strictly ? Number.MIN_VALUE : 0, Infinity);
    return a.id < b.id
      ? this.#restrict(difference(a, b), I.negate(gap))
      : this.#restrict(difference(b, a), gap);
  }
}

/** Holds a numeric operation's result, given the ranges of its arguments. */
export function image(
  { op, table }: Term,
  a: Interval,
  b: Interval,
  precision: Precision,
): Interval {
  if (table) return tableRange(table, a, precision);
  return operatorRange(op as NumericOperator, a, b, precision, false);
}

/** What two ranges of a term leave of it. */
function fitted({ whole }: Term, a: Interval, b: Interval): Interval {
  const { lo, hi } = I.meet(a, b);
  return whole
    ? I.meet(span(Math.ceil(lo), Infinity), span(-Infinity, Math.floor(hi)))
    : span(lo, hi);
}
