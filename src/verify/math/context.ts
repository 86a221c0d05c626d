import { spend } from '../budget.ts';
import * as I from '../arithmetic/interval.ts';
import { span, type Interval } from '../arithmetic/interval.ts';
import * as L from './linear.ts';
import type { Form, Relation } from './linear.ts';
import { narrowArguments } from './narrow.ts';
import { operatorRange } from '../arithmetic/operators.ts';
import { LIBRARY_ERROR, type Precision } from '../arithmetic/precision.ts';
import { tableRange } from '../arithmetic/tables.ts';
import { apply, areOpposite, difference, type Term } from './term.ts';

const LINEAR: ReadonlySet<string> = new Set(['+', '-', 'neg', '*', '/', 'sum']);
/** Branches of `?:` are evaluated under their condition down to this depth. */
const DEEPEST_BRANCH = 2;

/**
 * A set of states, given by what is assumed of some terms. Every answer holds for each state of the
 * set in which the terms asked about are finite numbers; `definedness.ts` proves that they are.
 */
export class Context {
  readonly precision: Precision;
  /** Whether ranges must also hold for exact real arithmetic. */
  readonly ideal: boolean;
  readonly assumed: Map<Term, Interval>;
  #relations: readonly Relation[] = [];
  #ranges = new Map<Term, Interval>();
  #forms = new Map<Term, Form>();
  #branchDepth = 0;

  constructor(precision: Precision, ideal = false, assumed = new Map<Term, Interval>()) {
    this.precision = precision;
    this.ideal = ideal;
    this.assumed = assumed;
  }

  fork(ideal = this.ideal): Context {
    const copy = new Context(this.precision, ideal, new Map(this.assumed));
    copy.#relations = this.#relations;
    copy.#branchDepth = this.#branchDepth;
    return copy;
  }

  /** A copy in which a test has the given truth, or undefined if it cannot. */
  given(test: Term, truth: boolean): Context | undefined {
    if (this.truth(test) === !truth) return undefined;
    const copy = this.fork();
    return copy.assume(test, truth) ? copy : undefined;
  }

  truth(test: Term): boolean | undefined {
    const { lo, hi } = this.range(test);
    return lo > 0 ? true : hi < 1 ? false : undefined;
  }

  assume(test: Term, truth: boolean): boolean {
    return this.restrict(test, truth ? I.ONE : I.ZERO);
  }

  /** Assumes that a term lies in a range. Returns false if it cannot; then drop the context. */
  restrict(term: Term, range: Interval): boolean {
    const current = this.range(term);
    const narrowed = wholePart(term, I.meet(current, range));
    if (I.isEmpty(narrowed)) return false;
    if (I.within(current, narrowed)) return true;
    spend('restriction');
    const linear = LINEAR.has(term.operator) ? this.form(term) : undefined;
    this.assumed.set(term, narrowed);
    this.#forget();
    if (linear !== undefined && !linear.factors.has(term)) {
      const relation = { term, form: linear, range: narrowed };
      if (linear.factors.size > 1)
        this.#relations = [...this.#relations.filter((old) => old.term !== term), relation];
      return this.#propagate(relation);
    }
    return narrowArguments(this, term, narrowed);
  }

  /** As `restrict` for each, but without drawing consequences, which for long sums is far quicker. */
  note(ranges: readonly (readonly [Term, Interval])[]): boolean {
    const narrowed = ranges.map(([term, range]) => I.meet(this.range(term), range));
    ranges.forEach(([term], i) => this.assumed.set(term, narrowed[i]!));
    this.#forget();
    return !narrowed.some(I.isEmpty);
  }

  /** Draws the consequences of all assumptions once more. Returns false if they conflict. */
  tighten(): boolean {
    for (const [term, range] of this.assumed) {
      if (term.args.length === 0) continue;
      if (I.isEmpty(this.range(term)) || !narrowArguments(this, term, range)) return false;
    }
    return this.#relations.every((relation) => this.#propagate(relation));
  }

  #forget(): void {
    if (this.#ranges.size > 0) this.#ranges = new Map();
    if (this.#forms.size > 0) this.#forms = new Map();
  }

  #propagate({ form, range }: Relation): boolean {
    if (form.factors.size > 12) return true;
    for (const [atom, factor] of form.factors) {
      const rest = I.subtract(range, L.formRange(form, this, atom));
      if (!this.restrict(atom, I.divide(rest, factor))) return false;
    }
    return true;
  }

  range(term: Term): Interval {
    if (term.operator === 'constant') return term.range;
    if (term.operator === 'symbol') return this.assumed.get(term) ?? term.range;
    let range = this.#ranges.get(term);
    if (range === undefined) {
      spend('range');
      range = wholePart(term, I.meet(this.#compute(term), this.assumed.get(term) ?? term.range));
      this.#ranges.set(term, range);
    }
    return range;
  }

  #compute(term: Term): Interval {
    const { operator, args } = term;
    const a = args[0]!;
    switch (operator) {
      case 'constant':
      case 'symbol':
      case 'opaque':
        return term.range;
      case 'lookup':
        return tableRange(term.table!, this.range(a), this.precision, this.ideal);
      case '!':
        return I.subtract(I.ONE, this.range(a));
      case '&&': {
        const first = this.range(a);
        if (first.hi <= 0) return first;
        return first.lo > 0 ? this.range(args[1]!) : I.hull(I.ZERO, this.range(args[1]!));
      }
      case '<=':
      case '==':
        return this.#compare(operator, a, args[1]!);
      case '?:':
        return I.hull(this.#branch(a, true, args[1]!), this.#branch(a, false, args[2]!));
      case 'sum': {
        const parts = args.map((arg, i) => I.scale(this.range(arg), term.weights[i]!));
        return I.meet(parts.reduce(I.add, I.ZERO), this.bound(this.form(term)));
      }
      default: {
        const second = args.length > 1 ? this.range(args[1]!) : I.ZERO;
        const plain = operatorRange(operator, this.range(a), second, this.precision, this.ideal);
        if (operator === 'sin' || operator === 'cos') return I.meet(plain, this.#onCircle(term));
        if ((operator !== '+' && operator !== '-') || a.rank < 0 || args[1]!.rank < 0) return plain;
        if (operator === '+' && areOpposite(a, args[1]!)) return I.ZERO;
        const sign = operator === '-' ? this.#signOfGap(a, args[1]!) : I.ALL;
        const exact = I.meet(sign, this.bound(this.#exactSum(term)));
        const { round } = this.precision;
        const rounded = I.hull(exact, span(round(exact.lo), round(exact.hi)));
        const tighter = I.meet(plain, I.isEmpty(exact) ? exact : rounded);
        return operator === '+' ? I.meet(tighter, this.#approach(a, args[1]!)) : tighter;
      }
    }
  }

  /** What is assumed of the sine of an angle bounds its cosine, and the other way round. */
  #onCircle({ operator, args }: Term): Interval {
    const other = this.assumed.get(apply(operator === 'sin' ? 'cos' : 'sin', args[0]!));
    if (other === undefined) return I.ALL;
    const slack = 4 * LIBRARY_ERROR * this.precision.unit;
    const least = Math.max(0, other.lo - slack, -other.hi - slack);
    return I.around(Math.sqrt(1 - least * least + slack) + slack);
  }

  /**
   * A step `x + k * (target - x)` with a small k never passes its target, even when rounded: the
   * last product rounds to at most the distance, and no earlier one more than doubles. A limit on
   * the step only makes k smaller.
   */
  #approach(x: Term, step: Term): Interval {
    let gain = I.ONE;
    for (let rest = step, products = 0; products <= 3;) {
      const [a, b] = rest.args as [Term, Term];
      if (rest === x || (rest.operator === '-' && (a === x || b === x))) {
        const target = rest === x ? I.ZERO : this.range(a === x ? b : a);
        const forward = rest !== x && b === x ? gain : I.negate(gain);
        const most =
          products === 0 && this.#landsExactly(step, target)
            ? 1
            : 0.99 / 2 ** Math.max(0, products - 1);
        return I.within(forward, span(0, most)) ? I.hull(this.range(x), target) : I.ALL;
      }
      if (rest.operator === 'min' || rest.operator === 'max') {
        const [kept, limit] = a.rank > b.rank ? [a, this.range(b)] : [b, this.range(a)];
        if (rest.operator === 'min' ? limit.lo < 0 : limit.hi > 0) break;
        [gain, rest] = [I.hull(gain, I.ZERO), kept];
        continue;
      }
      if (rest.operator !== 'neg') products++;
      if (rest.operator === 'neg') [gain, rest] = [I.negate(gain), a];
      else if (rest.operator === '/') [gain, rest] = [I.divide(gain, this.range(b)), a];
      else if (rest.operator !== '*') break;
      else if (a.rank > b.rank) [gain, rest] = [I.multiply(gain, this.range(b)), a];
      else [gain, rest] = [I.multiply(gain, this.range(a)), b];
    }
    return I.ALL;
  }

  /** Within one step of either end of the target, the distance to it is exact (Sterbenz's lemma). */
  #landsExactly(step: Term, { lo, hi }: Interval): boolean {
    const longest = I.magnitude(this.range(step));
    return [lo, hi].every((end) => end === 0 || Math.abs(end) >= 3 * longest);
  }

  #branch(test: Term, truth: boolean, value: Term): Interval {
    const known = this.truth(test);
    if (known === !truth) return I.EMPTY;
    if (
      known === truth ||
      (test.reads & value.reads) === 0 ||
      this.#branchDepth >= DEEPEST_BRANCH
    ) {
      return this.range(value);
    }
    const inside = this.fork();
    // A long chain of choices is a table: each link is looked at once, under all the tests before it.
    const isChain = [value, value.args[2], value.args[2]?.args[2]].every(
      (it) => it?.operator === '?:',
    );
    if (!isChain) inside.#branchDepth++;
    inside.#relations = [];
    return inside.assume(test, truth) ? inside.range(value) : I.EMPTY;
  }

  #compare(operator: '<=' | '==', a: Term, b: Term): Interval {
    const [left, right] = [this.range(a), this.range(b)];
    if (I.isEmpty(left) || I.isEmpty(right)) return I.EMPTY;
    let gap = span(
      left.lo < right.hi ? -1 : +(left.lo > right.hi),
      left.hi > right.lo ? 1 : -(left.hi < right.lo),
    );
    if (a.rank >= 0 && b.rank >= 0 && gap.lo <= 0 && gap.hi >= 0) {
      const { lo, hi } = this.gap(a, b);
      gap = I.meet(gap, span(Math.sign(lo), Math.sign(hi)));
      if (I.isEmpty(gap)) return gap;
    }
    if (operator === '<=') return gap.hi <= 0 ? I.ONE : gap.lo > 0 ? I.ZERO : I.UNIT;
    return gap.lo > 0 || gap.hi < 0 ? I.ZERO : gap.lo === gap.hi ? I.ONE : I.UNIT;
  }

  /** The range of the real difference `a - b`. */
  gap(a: Term, b: Term): Interval {
    const gap = a.id < b.id ? this.range(difference(a, b)) : I.negate(this.range(difference(b, a)));
    return I.meet(gap, this.#signOfGap(a, b));
  }

  /** Where one term is the other plus a step. Rounding can lose the step, but not reverse it. */
  #signOfGap(a: Term, b: Term): Interval {
    const stepOf = ({ operator, args }: Term, from: Term): Interval | undefined => {
      if (operator === '-' && args[0] === from) return I.negate(this.range(args[1]!));
      if (operator !== '+' || !args.includes(from)) return undefined;
      return this.range(args[args[0] === from ? 1 : 0]!);
    };
    const { lo, hi } = stepOf(a, b) ?? I.negate(stepOf(b, a) ?? I.ALL);
    return span(lo >= 0 ? 0 : -Infinity, hi <= 0 ? 0 : Infinity);
  }

  restrictGap(a: Term, b: Term, range: Interval): boolean {
    return a.id < b.id
      ? this.restrict(difference(a, b), range)
      : this.restrict(difference(b, a), I.negate(range));
  }

  #bounding = false;

  bound(form: Form): Interval {
    // The atoms of a relation may contain the very term that is being bounded.
    if (this.#bounding || this.#relations.length === 0) return L.formRange(form, this);
    const plain = L.formRange(form, this);
    this.#bounding = true;
    const bound = L.boundWith(form, this.#relations, this, this.#relations.length > 8 ? 1 : 2);
    this.#bounding = false;
    return I.meet(plain, bound);
  }

  form(term: Term): Form {
    if (term.rank < 0 && term.operator !== 'sum') return L.constantForm(this.range(term));
    let form = this.#forms.get(term);
    if (form === undefined) this.#forms.set(term, (form = this.#linearise(term)));
    return form;
  }

  #exactSum({ operator, args }: Term): Form {
    return L.combined(this.form(args[0]!), this.form(args[1]!), operator === '+' ? 1 : -1);
  }

  #linearise(term: Term): Form {
    const [a, b] = term.args as [Term, Term];
    const { unit, tiny } = this.precision;
    const rounding = span(1 - unit, I.above(1 + unit));
    switch (term.operator) {
      case 'sum':
        return term.args.reduce(
          (total, arg, i) => L.combined(total, this.form(arg), term.weights[i]!),
          L.constantForm(I.ZERO),
        );
      case 'neg':
        return L.scaled(this.form(a), I.point(-1));
      case '+':
      case '-': {
        const size = I.magnitude(this.range(a)) + I.magnitude(this.range(b));
        const exact = term.whole && size * unit < 0.5;
        return exact ? this.#exactSum(term) : L.scaled(this.#exactSum(term), rounding);
      }
      case '*': {
        if (a.rank === b.rank) break;
        const [kept, other] = a.rank > b.rank ? [a, b] : [b, a];
        const by = this.range(other);
        if (!I.isBounded(by)) break;
        return L.scaled(this.form(kept), I.multiply(by, rounding), I.around(tiny));
      }
      case '/':
        if (b.rank >= a.rank || I.contains(this.range(b), 0)) break;
        return L.scaled(this.form(a), I.divide(rounding, this.range(b)), I.around(tiny));
      case '?:': {
        const truth = this.truth(a);
        if (truth === undefined) break;
        return this.form(term.args[truth ? 1 : 2]!);
      }
      case 'abs':
        if (this.range(a).lo >= 0) return this.form(a);
        if (this.range(a).hi <= 0) return L.scaled(this.form(a), I.point(-1));
        break;
      case 'min':
      case 'max': {
        const [low, high] = this.range(a).lo < this.range(b).lo ? [a, b] : [b, a];
        if (this.range(low).hi > this.range(high).lo) break;
        return this.form(term.operator === 'min' ? low : high);
      }
      default:
    }
    return L.atomForm(term);
  }
}

function wholePart({ whole }: Term, range: Interval): Interval {
  if (!whole || (Number.isInteger(range.lo) && Number.isInteger(range.hi))) return range;
  return I.meet(span(Math.ceil(range.lo), Infinity), span(-Infinity, Math.floor(range.hi)));
}
