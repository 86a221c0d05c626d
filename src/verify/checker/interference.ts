// All that the outside and the other agents can do to a component, if they keep their guarantees.
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { clockOf, timerOf, type Guarantee, type Limit } from './certificate.ts';
import { anyOf, type Component, type Variable } from './component.ts';
import type { Constraints } from './constraints.ts';
import * as T from './term.ts';
import type { Term } from './term.ts';
import { anyTruth, type State } from './valuation.ts';

export class Interference {
  readonly #component: Component;
  readonly #guarantees: ReadonlyMap<number, Guarantee>;
  readonly #limits: readonly Limit[];

  constructor(
    component: Component,
    guarantees: ReadonlyMap<number, Guarantee>,
    limits: readonly Limit[],
  ) {
    this.#limits = limits.filter(({ slots }) =>
      slots.every((slot) => component.variableOf.has(slot)),
    );
    this.#component = component;
    this.#guarantees = guarantees;
  }

  promised({ quantity }: Variable, when: 'ever' | 'settled' | 'rate'): Interval {
    const guarantee = this.#guarantees.get(quantity);
    if (guarantee === undefined) return I.ALL;
    return when === 'settled' ? I.meet(guarantee.ever, guarantee.settled) : guarantee[when];
  }

  /** Step 1: new inputs, and what others' equations make of them. */
  latch(state: State): State {
    return this.#change(state, T.FALSE, (variable, old) => {
      if (variable.input) return anyOf(variable, this.#component.startOf(variable.quantity));
      return variable.arbitrary ? this.#rewritten(state, variable, old, 'settled') : old;
    });
  }

  /** Others' equations follow a change and, with `transitions`, they take any number of those. */
  react(state: State, transitions: boolean): State {
    return this.#change(state, anyTruth(), (variable, old) => {
      if (variable.arbitrary) return this.#rewritten(state, variable, old, 'ever');
      return transitions ? this.#assigned(state, variable, old) : old;
    });
  }

  /** Any number of ticks pass in which the component takes no part. */
  pause(state: State): State {
    const ticks = T.unknown(I.span(0, 2 ** 53), T.Rank.signal, true);
    return this.#change(this.count(state, ticks), anyTruth(), (variable, old) => {
      const { input, arbitrary, drifts, borrowed, quantity } = variable;
      if (input) return anyOf(variable, this.#component.startOf(quantity));
      if (arbitrary || drifts || borrowed) return this.#rewritten(state, variable, old, 'ever');
      return this.#assigned(state, variable, old);
    });
  }

  /** Advances the clock, and the timers that run. */
  count(state: State, ticks: Term): State {
    const { system } = this.#component.problem;
    return this.#change(state, state.at.overridden, ({ quantity }, old) => {
      const runs =
        quantity === clockOf(system) || state.at.location.timed.has(quantity - timerOf(system, 0));
      return runs ? T.sum([old, ticks], [1, 1]) : old;
    });
  }

  /** The states that keep the limits of the feedback loops. */
  limited({ at, set }: State): Constraints | undefined {
    if (this.#limits.length === 0) return set;
    const isPlain = ({ slots, weights }: Limit): boolean => slots.length === 1 && weights[0] === 1;
    let left = set.within(
      this.#limits.filter(isPlain).map(({ slots, range }) => [at.read(slots[0]!), range]),
    );
    for (const { slots, weights, range } of this.#limits.filter((limit) => !isPlain(limit)))
      left = left?.where(
        T.sum(
          slots.map((slot) => at.read(slot)),
          weights,
        ),
        range,
      );
    return left;
  }

  /** The states in which the others, too, have come to the end of the tick. */
  settled({ at, set }: State): Constraints | undefined {
    let left: Constraints | undefined = set.given(at.overridden, false);
    for (const variable of this.#component.variables) {
      if (variable.own || variable.borrowed) continue;
      left = left?.where(at.stored[variable.index]!, this.promised(variable, 'settled'));
    }
    return left;
  }

  #rewritten({ set }: State, variable: Variable, old: Term, when: 'ever' | 'settled'): Term {
    return anyOf(
      variable,
      I.hull(variable.own ? set.range(old) : I.EMPTY, this.promised(variable, when)),
    );
  }

  #assigned({ set }: State, variable: Variable, old: Term): Term {
    if (variable.assigners.length === 0) return old;
    const jumps = this.#guarantees.get(variable.quantity)?.jumps;
    if (jumps === undefined) return anyOf(variable, I.ALL);
    const open = new Set(jumps.filter(({ agent }) => variable.assigners.includes(agent)));
    let [range, changed] = [set.range(old), false];
    for (let before = Infinity; open.size < before;) {
      before = open.size;
      for (const jump of open) {
        if (I.isEmpty(I.meet(jump.before, range))) continue;
        [range, changed] = [I.hull(range, jump.after), true];
        open.delete(jump);
      }
    }
    return changed ? anyOf(variable, range) : old;
  }

  #change(
    { at, set }: State,
    overridden: Term,
    change: (variable: Variable, old: Term) => Term,
  ): State {
    const stored = this.#component.variables.map((variable) =>
      change(variable, at.stored[variable.index]!),
    );
    return { at: at.with(stored, at.firing, overridden), set };
  }
}
