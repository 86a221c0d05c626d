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

/** Whether each function that a term evaluates has its argument in its domain. */
export function inDomains(term: Term, known = new Map<Term, Term>()): Term {
  let test = known.get(term);
  if (test !== undefined) return test;
  const { operator, args } = term;
  const inner = args.map((arg) => inDomains(arg, known));
  const [a, b, c] = inner as [Term, Term, Term];
  if (operator === '&&') test = b === TRUE ? a : and(a, or(not(args[0]!), b));
  else if (operator === '?:') test = and(a, b === c ? b : choose(args[0]!, b, c));
  else test = [...new Set(inner)].reduce(and, TRUE);
  const { lo, hi } = DOMAINS[operator as NumericOperator] ?? I.ALL;
  if (lo > -Infinity) test = and(test, atMost(constant(lo), args[0]!));
  if (hi < Infinity) test = and(test, atMost(args[0]!, constant(hi)));
  known.set(term, test);
  return test;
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
    const [a, b] = args as [Term, Term];
    const zero = constant(0);
    const domain = DOMAINS[operator as NumericOperator];
    if (domain !== undefined) {
      const goal = and(atMost(constant(domain.lo), a), atMost(a, constant(domain.hi)));
      return this.#unless(goal, () => `may take ${operator} of a number in ${this.#text(a)}`);
    }
    if (operator === '/' || operator === '%') {
      const hazard = this.#unless(apply('!=', b, zero), () => 'may divide by 0');
      if (hazard !== undefined) return hazard;
    }
    if (operator === '**') {
      const base = isWhole(this.#context.range(b)) ? apply('!=', a, zero) : not(atMost(a, zero));
      const signed = isWhole(this.#context.range(b)) ? constant(1) : atMost(zero, a);
      const goal = or(base, and(signed, atMost(zero, b)));
      const hazard = this.#unless(goal, () => `may raise a number in ${this.#text(a)} to a power`);
      if (hazard !== undefined) return hazard;
    }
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
    if (this.#context.truth(goal) === true) return undefined;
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
