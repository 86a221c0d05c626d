import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import type { Guarantees } from './facts.ts';
import type { State } from './frame.ts';
import type { Dimension, View } from './view.ts';

/** What the outside and the other agents can do to a view's state. */
export class Surroundings {
  readonly #view: View;
  readonly facts: Guarantees;

  constructor(view: View, facts: Guarantees) {
    this.#view = view;
    this.facts = facts;
  }

  /** New inputs, and what others' equations make of them. */
  latch(state: State): State {
    return this.#change(state, (dimension, old) => {
      if (dimension.input)
        return fresh(dimension, this.#view.subject.inputRange(dimension.resource));
      if (!dimension.wild) return old;
      return this.#anything(state, dimension, old, this.facts.range('settled', dimension.resource));
    });
  }

  /**
   * Others' equations follow a change and, with `transitions`, other agents take any number of
   * theirs. Only dimensions in `among` are touched, if it is given.
   */
  disturb(state: State, transitions: boolean, among?: ReadonlySet<number>): State {
    return this.#change(state, (dimension, old) => {
      const { resource, wild, jumps } = dimension;
      if (resource === this.#view.subject.overlap) return fresh(dimension, I.UNIT);
      if (among !== undefined && !among.has(resource)) return old;
      if (wild) return this.#anything(state, dimension, old, this.facts.range('ever', resource));
      return jumps && transitions ? this.#jumped(state, dimension, old) : old;
    });
  }

  /** Any number of ticks pass in which the view's agents take no part. */
  pause(state: State): State {
    const view = this.#view;
    const { subject } = view;
    return this.#change(state, (dimension, old) => {
      const { resource, input, wild, drifts, borrowed } = dimension;
      if (input) return fresh(dimension, subject.inputRange(resource));
      if (this.isTicking(state, dimension)) {
        return T.sum([old, T.symbol(I.span(0, 2 ** 53), T.Rank.signal, true)], [1, 1]);
      }
      if (!view.reliesOn(dimension)) return old;
      if (!wild && !drifts && !borrowed) return this.#jumped(state, dimension, old);
      return this.#anything(state, dimension, old, this.facts.range('ever', resource));
    });
  }

  /** Whether a dimension counts the ticks that pass. */
  isTicking({ frame }: State, { resource }: Dimension): boolean {
    const { subject } = this.#view;
    return resource === subject.clock || frame.location.timed.has(resource - subject.timer(0));
  }

  /** Assumes what others guarantee at the end of a tick. Returns false if that cannot be. */
  assumeSettled({ frame, context }: State): boolean {
    const view = this.#view;
    return view.dimensions.every(({ resource, index, wild, drifts, jumps, followed }) => {
      const value = frame.values[index]!;
      if (resource === view.subject.overlap) return context.assume(value, false);
      if (followed || !(wild || drifts || jumps)) return true;
      return context.restrict(value, this.facts.range('settled', resource));
    });
  }

  #anything({ context }: State, dimension: Dimension, old: Term, range: Interval): Term {
    return fresh(dimension, dimension.own ? I.hull(context.range(old), range) : range);
  }

  #jumped({ context }: State, dimension: Dimension, old: Term): Term {
    let range = context.range(old);
    let open = [...this.facts.jumps(dimension.resource)].filter(
      ({ agent }) => !this.#view.agents.has(agent),
    );
    let changed = false;
    for (let before = Infinity; open.length < before;) {
      before = open.length;
      open = open.filter((jump) => {
        if (jump.before.lo > range.hi || jump.before.hi < range.lo) return true;
        range = I.hull(range, jump.after);
        changed = true;
        return false;
      });
    }
    return changed ? fresh(dimension, range) : old;
  }

  #change(state: State, change: (dimension: Dimension, old: Term) => Term): State {
    const { frame, context } = state;
    const values = this.#view.dimensions.map((d) => change(d, frame.values[d.index]!));
    if (values.every((value, i) => value === frame.values[i])) return state;
    return { frame: frame.with(values), context };
  }
}

export function fresh({ rank, whole }: Dimension, range: Interval): Term {
  return T.symbol(range, rank, whole);
}
