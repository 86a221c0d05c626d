// The tick of docs/semantics.md, on sets of states of one component. Every move that the engine can
// make from a state in the set is among the moves given, until the first fault.
import type { Equation, Port, Transition } from '../../elaborate/system.ts';
import * as I from '../arithmetic/interval.ts';
import { cases } from './branch-and-bound.ts';
import { clockOf, timerOf, type Guarantee, type Limit, type Pointers } from './certificate.ts';
import { anyOf, type Component } from './component.ts';
import { Constraints } from './constraints.ts';
import { Interference } from './interference.ts';
import { Location } from './location.ts';
import * as T from './term.ts';
import type { Term } from './term.ts';
import { Valuation, type State } from './valuation.ts';

/** Is shown every moment of every run, each before anything is assumed of it. */
export interface Watcher {
  /** The inputs of a tick have been latched. */
  latched(state: State): void;
  /** Equations are current after a step or a transition, in the middle of a chain of entries too. */
  moment(state: State): void;
  /** No transition of a member is enabled. */
  quiet(state: State): void;
  /** The tick is about to be checked. */
  ended(state: State): void;
  /** An equation's value is kept: a step of a state, or a definition that stops applying. */
  stored(state: State, equation: Equation, value: Term): void;
  derivative(state: State, equation: Equation, rate: Term): void;
  tried(state: State, transition: Transition, enabled: Term): void;
  assigned(state: State, transition: Transition, slot: number, value: Term): void;
  /** No entry transition of a mode is enabled. */
  blocked(state: State, mode: number): void;
}

/** After a transition and its entry transitions, or at the end of a tick that passed its checks. */
export interface Move extends State {
  readonly resting: boolean;
}

/** A step from one firing to the next, or one transition. */
export interface Passage {
  /** Undefined for the start. */
  readonly before: State | undefined;
  /** The ticks in between, in which only other agents take steps. */
  readonly between: readonly State[];
  readonly after: State;
}

export class Tick {
  /** While set, it is told of each transition and of the start, before limits are assumed of them. */
  jumps: Passage[] | undefined;
  readonly #component: Component;
  readonly #others: Interference;
  readonly #watcher: Watcher;
  readonly #locations = new Map<string, Location>();

  constructor(
    component: Component,
    guarantees: ReadonlyMap<number, Guarantee>,
    watcher: Watcher,
    limits: readonly Limit[] = [],
  ) {
    this.#component = component;
    this.#others = new Interference(component, guarantees, limits);
    this.#watcher = watcher;
  }

  valuation(pointers: Pointers, stored: readonly Term[]): Valuation {
    return new Valuation(
      this.#component,
      Location.at(this.#component, pointers, this.#locations),
      stored,
    );
  }

  /** Before the discrete step of the first firing. */
  start(): State {
    const component = this.#component;
    const stored = component.variables.map((v) => anyOf(v, component.startOf(v.quantity)));
    const state = {
      at: this.valuation(new Map(), stored),
      set: new Constraints(component.problem),
    };
    this.jumps?.push({ before: undefined, between: [], after: state });
    return component.lead.rate.phase > 0 ? this.#others.pause(state) : state;
  }

  limited(state: State): Constraints | undefined {
    return this.#others.limited(state);
  }

  /** The states in which every condition holds. A run goes on from no other end of a tick. */
  checked({ at, set }: State): Constraints | undefined {
    let left: Constraints | undefined = set;
    for (const { holds } of [...at.location.conditions, ...this.#component.inherited])
      if (this.#component.canRead(holds)) left = left?.given(at.term(holds), true);
    return left;
  }

  /** Steps 3 and 4, as far as the first transition of a member or the end of the tick. */
  moves(before: State): Move[] {
    const others = this.#others;
    const { at, set: all } = others.react(
      this.#component.pauses ? others.pause(before) : before,
      true,
    );
    const inTime = this.#inTime(at, all);
    const set = inTime && others.limited({ at, set: inTime });
    if (set === undefined || at.location.isLooped) return [];
    this.#watcher.moment({ at, set });
    const { unentered, departures } = at.location;
    if (unentered !== undefined)
      return this.#enter({ at, set }, { mode: unentered, side: 'entry', point: undefined });
    // Whichever member goes first is covered.
    const moves = departures.flatMap((transitions) => this.#choose({ at, set }, transitions).moves);
    const quiet = departures.flat().reduce((sets, t) => cases(sets, at.enabled(t), false), [set]);
    for (const part of quiet) {
      this.#watcher.quiet({ at, set: part });
      const settled = others.settled({ at, set: part });
      if (settled === undefined) continue;
      this.#watcher.ended({ at, set: settled });
      const passed = this.checked({ at, set: settled });
      if (passed) moves.push({ at, set: passed, resting: true });
    }
    return moves;
  }

  #inTime(at: Valuation, set: Constraints): Constraints | undefined {
    const { system, lastTick } = this.#component.problem;
    return lastTick === undefined ? set : set.where(at.read(clockOf(system)), I.span(0, lastTick));
  }

  /** Takes the first of some transitions that is enabled. `left` are the states that have none. */
  #choose(
    { at, set }: State,
    transitions: readonly Transition[],
  ): { moves: Move[]; left: Constraints[] } {
    const moves: Move[] = [];
    let left = [set];
    for (const transition of transitions) {
      const enabled = at.enabled(transition);
      for (const part of left) {
        this.#watcher.tried({ at, set: part }, transition, enabled);
        for (const taken of cases([part], enabled, true, 8))
          moves.push(...this.#take({ at, set: taken }, transition));
      }
      left = cases(left, enabled, false);
    }
    return { moves, left };
  }

  #enter(state: State, { mode, point }: Port): Move[] {
    const { modes, transitions } = this.#component.problem.system;
    const entries = modes[mode]!.transitions.map((id) => transitions[id]!).filter(
      ({ from }) => from.side === 'entry' && from.point === point,
    );
    const { moves, left } = this.#choose(state, entries);
    for (const set of left) this.#watcher.blocked({ at: state.at, set }, mode);
    return moves;
  }

  #take(state: State, transition: Transition): Move[] {
    const [component, watcher, { at, set }] = [this.#component, this.#watcher, state];
    const { system, precision } = component.problem;
    const { owner, to, assignments, fallback } = transition;
    const { location, reset, needsEntry } = at.location.after(transition);
    const mayBeRefused = fallback !== undefined && (needsEntry || location.mayLoop);
    const refused = mayBeRefused ? this.#take(state, system.transitions[fallback]!) : [];
    if (location.isLooped) return refused;

    const stored = component.variables.map(({ quantity, index, rank }) => {
      const timed = quantity - timerOf(system, 0);
      if (timed > owner && timed < system.modes[owner]!.end) return T.unknown(I.ZERO, rank, true);
      const stopping =
        location.definitions(quantity).length > 0 ? [] : at.location.definitions(quantity);
      for (const equation of stopping) watcher.stored(state, equation, at.read(quantity));
      return stopping.length > 0 ? at.read(quantity) : at.stored[index]!;
    });
    const assign = (slot: number, value: () => Term): void => {
      const variable = component.variableOf.get(slot);
      if (variable) watcher.assigned(state, transition, slot, (stored[variable.index] = value()));
    };
    for (const { slot, value } of assignments) assign(slot, () => at.term(value));
    for (const slot of reset)
      assign(slot, () => T.constant(precision.round(system.slots[slot]!.initial)));

    const arrived = { at: new Valuation(component, location, stored), set };
    this.jumps?.push({ before: state, between: [], after: arrived });
    if (!needsEntry) return [...refused, { ...arrived, resting: false }];
    const inside = this.#others.react(arrived, false);
    watcher.moment(inside);
    return [...refused, ...this.#enter(inside, to)];
  }

  /** Steps 1 and 2: from the end of one firing to the discrete step of the next. */
  advance(rest: State, between: State[] = []): State {
    const [component, others] = [this.#component, this.#others];
    const { lead, variables, problem } = component;
    if (!lead.sampled) return this.#step(rest);
    let state = {
      ...rest,
      at: rest.at.with(
        variables.map(({ quantity }) => rest.at.read(quantity)),
        false,
      ),
    };
    if (component.pauses) state = others.pause(others.count(state, T.constant(lead.rate.period)));
    // A sampled agent fires before any transition of its tick.
    else
      for (let left = lead.rate.period; left > 0; left--) {
        state = others.react(this.#step(state), left > 1);
        if (left > 1) between.push(state);
      }

    const stored = [...state.at.stored];
    for (const equation of [...rest.at.location.equations.values()].flat()) {
      if (equation.kind === 'define' || !component.owns(equation)) continue;
      const { index } = component.variableOf.get(equation.slot)!;
      const pending = rest.at.term(equation.value);
      const seconds = lead.stepTicks * problem.period;
      stored[index] =
        equation.kind === 'next' ? pending : this.#euler(stored[index]!, seconds, pending);
      this.#watcher.stored(state, equation, stored[index]);
    }
    return { at: state.at.with(stored, true), set: state.set };
  }

  #step(rest: State): State {
    const [component, others, watcher] = [this.#component, this.#others, this.#watcher];
    const { period } = component.problem;
    const latched = others.latch(rest);
    const { at } = latched;
    let { set } = latched;
    if (at.firing) watcher.latched(latched);
    const stored = component.variables.map((variable) => {
      const old = at.stored[variable.index]!;
      // Two equations for one slot would have stopped the run at the end of the last tick.
      const [equation] = at.location.equations.get(variable.quantity) ?? [];
      if (equation === undefined && variable.drifts) {
        // The rate may be 0, so this bound leaves out no state from which a member steps.
        const moved = this.#euler(
          old,
          period,
          T.unknown(I.hull(I.ZERO, others.promised(variable, 'rate'))),
        );
        set = set.where(moved, I.hull(set.range(old), others.promised(variable, 'ever'))) ?? set;
        return moved;
      }
      if (!equation || equation.kind === 'define' || (!at.firing && component.owns(equation)))
        return old;
      const given = (equation.kind === 'next' ? rest.at : at).term(equation.value);
      if (equation.kind === 'diff') watcher.derivative(latched, equation, given);
      const value = equation.kind === 'next' ? given : this.#euler(old, period, given);
      watcher.stored(latched, equation, value);
      return value;
    });
    return others.count({ at: at.with(stored), set }, T.TRUE);
  }

  #euler(value: Term, seconds: number, rate: Term): Term {
    const step = T.constant(this.#component.problem.precision.round(seconds));
    return T.apply('+', value, T.apply('*', step, rate));
  }
}
