// What each formula evaluates to at one moment, with the algebraic equations current.
import type { Formula, Transition } from '../../elaborate/system.ts';
import { ticksPerSecond } from '../../schedule/timing.ts';
import { resultRange } from '../arithmetic/precision.ts';
import { scale, UNIT } from '../arithmetic/interval.ts';
import { activityOf, Malformed, timerOf } from './certificate.ts';
import type { Component } from './component.ts';
import type { Constraints } from './constraints.ts';
import type { Location } from './location.ts';
import * as T from './term.ts';
import type { Term } from './term.ts';

/** A set of states of a component at one moment. */
export interface State {
  readonly at: Valuation;
  readonly set: Constraints;
}

export const anyTruth = (): Term => T.unknown(UNIT, T.Rank.signal, true);

export class Valuation {
  readonly component: Component;
  readonly location: Location;
  /** By variable. Of a slot that is being defined, this is what it would hold otherwise. */
  readonly stored: readonly Term[];
  /** False between the firings of a sampled component, when its own equations do not apply. */
  readonly firing: boolean;
  /** Whether another agent's equation overrides a member's. No tick ends so: that is a fault. */
  readonly overridden: Term;
  readonly #read = new Map<number, Term>();
  readonly #terms = new Map<Formula, Term>();

  constructor(
    component: Component,
    location: Location,
    stored: readonly Term[],
    firing = true,
    overridden = T.FALSE,
  ) {
    [this.component, this.location, this.stored] = [component, location, stored];
    [this.firing, this.overridden] = [firing, overridden];
  }

  with(stored: readonly Term[], firing = this.firing, overridden = this.overridden): Valuation {
    return new Valuation(this.component, this.location, stored, firing, overridden);
  }

  read(quantity: number): Term {
    if (!this.#read.has(quantity)) this.#read.set(quantity, this.#current(quantity));
    return this.#read.get(quantity)!;
  }

  #current(quantity: number): Term {
    const { component, location } = this;
    const { system } = component.problem;
    const variable = component.variableOf.get(quantity);
    const mode = quantity - activityOf(system, 0);
    if (variable === undefined && system.modes[mode]) {
      if (!component.owns({ mode })) return anyTruth();
      return location.active.has(mode) ? T.TRUE : T.FALSE;
    }
    if (variable === undefined) throw new Malformed('it reads a quantity that it does not track');
    const stored = this.stored[variable.index]!;
    const values = location
      .definitions(quantity)
      .filter((equation) => this.firing || !component.owns(equation))
      .map(({ value }) => this.term(value));
    if (values.length === 0) return stored;
    const value = values.reduce((a, b) => T.choose(anyTruth(), a, b));
    return variable.arbitrary ? T.choose(this.overridden, stored, value) : value;
  }

  term(formula: Formula): Term {
    if (!this.#terms.has(formula)) this.#terms.set(formula, this.#translate(formula));
    return this.#terms.get(formula)!;
  }

  #translate(formula: Formula): Term {
    const { precision } = this.component.problem;
    if (formula.kind === 'literal') return T.constant(precision.round(Number(formula.value)));
    if (formula.kind === 'reference') {
      const { to } = formula;
      return to.kind === 'slot' ? this.read(to.slot) : this.isActive(to.mode);
    }
    const args = formula.args.map((arg) => this.term(arg));
    if (formula.kind === 'lookup') return T.lookup(formula.table, args[0]!);
    return formula.kind === 'opaque'
      ? T.call(formula.fn, args, resultRange(formula.fn, precision))
      : T.apply(formula.operator, ...args);
  }

  /** A mode's activity as a quantity is its true one whenever its agent is on. */
  isActive(mode: number): Term {
    const { component } = this;
    const { system } = component.problem;
    if (component.owns({ mode })) return this.read(activityOf(system, mode));
    const { top, switchable, activeIn, parent } = component.index.agentOf({ mode });
    const homes = switchable ? (activeIn ?? [system.agents[parent!]!.top]) : [];
    const on = homes.length === 0 ? T.TRUE : homes.map((home) => this.isActive(home)).reduce(T.or);
    return mode === top ? on : T.and(on, this.read(activityOf(system, mode)));
  }

  /** Whether a transition's delay has passed and its guard holds. */
  enabled({ guard, after, from }: Transition): Term {
    if (after === undefined || from.side === 'entry') return this.term(guard);
    const { system, period, precision } = this.component.problem;
    const rate = ticksPerSecond(period);
    // A number becomes ticks in doubles, whatever the precision. Anything else does so at run time.
    const factor = precision.delayError
      ? T.unknown(scale(precision.delayError, rate))
      : T.constant(rate);
    const ticks =
      after.kind === 'literal'
        ? T.constant(Number(after.value) * rate)
        : T.apply('*', this.term(after), factor);
    return T.and(T.atMost(ticks, this.read(timerOf(system, from.mode))), this.term(guard));
  }
}
