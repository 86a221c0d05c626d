// Shows that evaluating a term gives no NaN, and no infinity but one that is written out and only
// compared. Arguments come first, so each range that is used is of operations already cleared.
import * as I from '../arithmetic/interval.ts';
import { DOMAINS, isWhole, type NumericOperator } from '../arithmetic/operators.ts';
import { enclosure } from './branch-and-bound.ts';
import type { Constraints } from './constraints.ts';
import { and, apply, atMost, constant, FALSE, not, or, TRUE, type Term } from './term.ts';

/** Takes on the proof that a goal is true in a set of states. */
export type Require = (set: Constraints, goal: Term) => void;

const ONLY_COMPARES = new Set(['<=', '==', 'min', 'max']);

export class Finiteness {
  readonly #set: Constraints;
  readonly #require: Require;
  readonly #cleared: Set<Term>;
  readonly #isQuick: boolean;

  constructor(set: Constraints, require: Require, cleared = new Set<Term>(), isQuick = false) {
    this.#isQuick = isQuick;
    this.#set = set;
    this.#require = require;
    this.#cleared = cleared;
  }

  /** For a value that is stored or computed with. */
  ofNumber(term: Term): void {
    this.of(term);
    const finite = I.around(this.#set.precision.largest);
    if (term.op === 'sum' || term.op === 'unknown') return;
    if (!I.within(enclosure(this.#set, term, finite, this.#isQuick ? 0 : 200), finite))
      this.#require(this.#set, FALSE);
  }

  of(term: Term): void {
    if (this.#cleared.has(term)) return;
    this.#cleared.add(term);
    const { op, args } = term;
    if (op === 'constant' && term.range === I.ALL) this.#require(this.#set, FALSE);
    if (args.length === 0 || op === 'sum') return;
    if (op === '?:') {
      this.of(args[0]!);
      this.#ofArm(args[0]!, true, args[1]!);
      this.#ofArm(args[0]!, false, args[2]!);
    } else if (ONLY_COMPARES.has(op)) for (const arg of args) this.of(arg);
    else {
      for (const arg of args) this.ofNumber(arg);
      this.#require(this.#set, this.#domain(term));
      this.ofNumber(term);
    }
  }

  #ofArm(test: Term, truth: boolean, arm: Term): void {
    if (this.#cleared.has(arm) || this.#set.truth(test) === !truth) return;
    if (this.#isQuick) return this.of(arm);
    // Most arms are finite whatever the test says, which is far quicker to show.
    let isFinite = true;
    const note: Require = (set, goal) => void (isFinite &&= set.truth(goal) === true);
    new Finiteness(this.#set, note, new Set(), true).of(arm);
    if (isFinite) return;
    const inside = this.#set.given(test, truth);
    if (inside) new Finiteness(inside, this.#require, new Set(this.#cleared)).of(arm);
  }

  #domain({ op, args }: Term): Term {
    const [a, b] = args as [Term, Term];
    const zero = constant(0);
    const domain = DOMAINS[op as NumericOperator];
    if (domain) return and(atMost(constant(domain.lo), a), atMost(a, constant(domain.hi)));
    if (op === '/' || op === '%') return apply('!=', b, zero);
    if (op !== '**') return TRUE;
    if (isWhole(this.#set.range(b))) return or(apply('!=', a, zero), atMost(zero, b));
    return or(not(atMost(a, zero)), and(atMost(zero, a), atMost(zero, b)));
  }
}
