import type { Context } from './context.ts';
import * as I from '../arithmetic/interval.ts';
import { DOMAINS, isWhole, type NumericOperator } from '../arithmetic/operators.ts';
import { findDoubt, sharpRange } from './search.ts';
import { and, apply, atMost, choose, constant, not, or, TRUE, type Term } from './term.ts';

/** A way in which a term may fail to be a finite number. */
export interface Hazard {
  readonly what: string;
  /** States in which it may. */
  readonly suspects: Context;
}

/** Is told of each hazard that a solver could still rule out, so that the search goes on. */
export type Delegate = (hazard: Hazard) => void;

const ZERO = constant(0);

/**
 * Where an operation on finite arguments has a value, short of overflow. `wrap` and `random` are
 * written out as other operations, and divide by 0 unless min is below max.
 */
function domainOf({ operator, args }: Term, isInteger: (exponent: Term) => boolean): Term {
  const [a, b] = args as [Term, Term];
  if (operator === '/' || operator === '%')
    return b.operator === 'constant' && !I.contains(b.range, 0) ? TRUE : apply('!=', b, ZERO);
  if (operator === '**') {
    const isPlain = b.operator === 'constant' && b.range.lo >= 0;
    if (isInteger(b)) return isPlain ? TRUE : or(apply('!=', a, ZERO), atMost(ZERO, b));
    return isPlain
      ? atMost(ZERO, a)
      : or(not(atMost(a, ZERO)), and(atMost(ZERO, a), atMost(ZERO, b)));
  }
  const { lo, hi } = DOMAINS[operator as NumericOperator] ?? I.ALL;
  return and(
    lo > -Infinity ? atMost(constant(lo), a) : TRUE,
    hi < Infinity ? atMost(a, constant(hi)) : TRUE,
  );
}

/** Whether a test holds of each operation that evaluating a term reaches, short of the `given` terms. */
function throughout(root: Term, given: readonly Term[], testOf: (operation: Term) => Term): Term {
  const known = new Map(given.map((term) => [term, TRUE]));
  const visit = (term: Term): Term => {
    let test = known.get(term);
    if (test !== undefined) return test;
    const { operator, args } = term;
    const inner = args.map(visit);
    const [a, b, c] = inner as [Term, Term, Term];
    if (operator === '&&') test = b === TRUE ? a : and(a, or(not(args[0]!), b));
    else if (operator === '?:') test = and(a, b === c ? b : choose(args[0]!, b, c));
    else test = and([...new Set(inner)].reduce(and, TRUE), testOf(term));
    known.set(term, test);
    return test;
  };
  return visit(root);
}

/** Whether each operation that a term evaluates has its arguments in its domain. */
export function inDomains(term: Term, given: readonly Term[] = []): Term {
  return throughout(term, given, (operation) => domainOf(operation, ({ whole }) => whole));
}

/**
 * Whether no operation that a term evaluates makes NaN of an argument that has overflowed. The `given`
 * terms are not NaN, but an earlier step may have left one infinite.
 */
export function survivesOverflow(term: Term, given: readonly Term[], largest: number): Term {
  const isFinite = (value: Term): Term =>
    value.operator === 'sum' || I.magnitude(value.range) <= largest
      ? TRUE
      : atMost(apply('abs', value), constant(largest));
  const either = (a: Term, b: Term): Term => (b === TRUE ? b : or(a, b));
  // An infinity that is written out makes NaN of 0.
  const isFactor = ({ operator, range }: Term): boolean =>
    operator === 'constant' && !I.contains(range, 0) && I.magnitude(range) <= largest;
  return throughout(term, given, ({ operator, args }) => {
    const [a, b] = args as [Term, Term];
    switch (operator) {
      case '+':
      case '-':
      case '/':
        return either(isFinite(a), isFinite(b));
      case '*':
        return args.some(isFactor) ? TRUE : and(isFinite(a), isFinite(b));
      case '**':
        return isFinite(b);
      case '%':
      case 'sin':
      case 'cos':
      case 'tan':
        return isFinite(a);
      default:
        return TRUE;
    }
  });
}

/** Proves that every operation in some terms gives a finite number, or says which may not. */
export class Definedness {
  readonly #context: Context;
  readonly #budget: number;
  readonly #safe: Set<Term>;
  readonly #delegate: Delegate | undefined;

  constructor(context: Context, budget: number, delegate?: Delegate, safe = new Set<Term>()) {
    this.#delegate = delegate;
    this.#context = context;
    this.#budget = budget;
    this.#safe = safe;
  }

  /** For a value that is stored, where even a literal infinity is a fault. */
  ofValue(term: Term): Hazard | undefined {
    return this.of(term) ?? this.#finite(term);
  }

  of(term: Term): Hazard | undefined {
    if (term.operator === 'constant' && term.range === I.ALL) return this.#hazard('is NaN');
    if (term.args.length === 0 || this.#safe.has(term)) return undefined;
    const hazard = this.#inArguments(term) ?? this.#inOperator(term);
    if (hazard === undefined) this.#safe.add(term);
    return hazard;
  }

  #inArguments({ operator, args }: Term): Hazard | undefined {
    const [a, b, c] = args as [Term, Term, Term];
    if (operator === '&&') return this.of(a) ?? this.#where(a, true, b);
    if (operator === '?:') return this.of(a) ?? this.#where(a, true, b) ?? this.#where(a, false, c);
    const mayBeInfinite = ['<=', '==', 'min', 'max'].includes(operator);
    for (const arg of args) {
      const hazard = mayBeInfinite ? this.of(arg) : this.ofValue(arg);
      if (hazard !== undefined) return hazard;
    }
    return undefined;
  }

  #where(test: Term, truth: boolean, term: Term): Hazard | undefined {
    if (new Definedness(this.#context, 0, undefined, this.#safe).of(term) === undefined)
      return undefined;
    const inside = this.#context.given(test, truth);
    return (
      inside && new Definedness(inside, this.#budget, this.#delegate, new Set(this.#safe)).of(term)
    );
  }

  #inOperator(term: Term): Hazard | undefined {
    const { operator, args } = term;
    const domain = domainOf(term, (exponent) => isWhole(this.#context.range(exponent)));
    const hazard = this.#unless(domain, () => {
      if (operator === '/' || operator === '%') return 'may divide by 0';
      const number = `a number in ${this.#text(args[0]!)}`;
      return operator === '**'
        ? `may raise ${number} to a power`
        : `may take ${operator} of ${number}`;
    });
    if (hazard !== undefined || operator in DOMAINS) return hazard;
    return operator === 'min' || operator === 'max' || operator === '?:'
      ? undefined
      : this.#finite(term);
  }

  #finite(term: Term): Hazard | undefined {
    // A sum is the prover's own, such as a count of ticks, and no operation of the engine.
    if (term.operator === 'symbol' || term.operator === 'sum') return undefined;
    const enough = I.around(this.#context.precision.largest);
    const range = sharpRange(this.#context, term, Math.min(this.#budget, 32), enough);
    return I.within(range, enough)
      ? undefined
      : this.#hazard('has no known bound and may overflow');
  }

  #unless(goal: Term, what: () => string): Hazard | undefined {
    if (goal === TRUE || this.#context.truth(goal) === true) return undefined;
    const suspects = findDoubt(this.#context, goal, this.#budget);
    const hazard = suspects && { what: what(), suspects };
    if (hazard === undefined || this.#delegate === undefined) return hazard;
    this.#delegate(hazard);
    return undefined;
  }

  #hazard(what: string): Hazard {
    return { what, suspects: this.#context };
  }

  #text(term: Term): string {
    return I.intervalText(sharpRange(this.#context, term, Math.min(this.#budget, 16)));
  }
}
