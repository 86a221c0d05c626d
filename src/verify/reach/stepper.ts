// The search's tick. It should give every move of the engine; the checker has its own to make sure.
import type { Condition, Equation, Port, Transition } from '../../elaborate/system.ts';
import { Context } from '../math/context.ts';
import * as I from '../arithmetic/interval.ts';
import { allCases, cases } from '../math/search.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import type { Limit } from '../checker/certificate.ts';
import type { Guarantees } from './facts.ts';
import { Frame, type State } from './frame.ts';
import type { Observer } from './observer.ts';
import { Locations, type Location } from './location.ts';
import { fresh, Surroundings } from './surroundings.ts';
import type { View } from './view.ts';

export interface Timing {
  readonly period: number;
  /** The last tick that matters; undefined for all time. */
  readonly lastTick: number | undefined;
  /** What feedback loops are assumed to keep to. */
  readonly limits?: readonly Limit[];
}

/** Where the moves from a state go. What has no receiver is not worked out. */
export interface Moves {
  /** After `count` transitions of one agent, down to a leaf. */
  readonly jumped?: (state: State, agent: number, count: number) => void;
  /** At the end of a tick that passed its checks. */
  readonly rested?: (state: State) => void;
}

const LONG_CONDITION = 50;

/** The tick of docs/semantics.md, on sets of states of one view. */
export class Stepper {
  readonly view: View;
  readonly timing: Timing;
  readonly locations: Locations;
  readonly surroundings: Surroundings;
  observer: Observer = {};
  /** While set, only these of the others' resources follow a transition. */
  reacting: ReadonlySet<number> | undefined;
  /** Whether to assume only the conditions that are short once definitions are written out. */
  isCoarse = false;
  readonly #short = new Map<Location, readonly Condition[]>();

  constructor(view: View, facts: Guarantees, timing: Timing) {
    this.view = view;
    this.timing = timing;
    this.locations = new Locations(view);
    this.surroundings = new Surroundings(view, facts);
  }

  /** Seconds that one of the view's own Euler steps covers. */
  get step(): number {
    return this.view.lead.stepTicks * this.timing.period;
  }

  start(): State {
    const { view } = this;
    const values = view.dimensions.map((d) => fresh(d, view.subject.startRange(d.resource)));
    const frame = new Frame(view, this.locations.at(new Map()), values);
    const state = { frame, context: new Context(view.subject.precision) };
    return view.lead.rate.phase > 0 ? this.surroundings.pause(state) : state;
  }

  /** Steps 3 and 4, as far as the first transition or the end of the tick. */
  settle(before: State, moves: Moves): void {
    const { view, surroundings } = this;
    const paused = view.pauses ? surroundings.pause(before) : before;
    const { frame, context } = surroundings.disturb(paused, true);
    const state = { frame, context: this.timing.limits ? context.fork() : context };
    if (this.assumeLimits(state)) this.move(state, moves);
  }

  assumeLimits({ frame, context }: State): boolean {
    const known = (this.timing.limits ?? [])
      .filter(({ slots }) => slots.every((slot) => this.view.dimensionOf.has(slot)))
      .map((limit) => ({ ...limit, terms: limit.slots.map((slot) => frame.read(slot)) }));
    const plain = known.filter(({ terms }) => terms.length === 1);
    return (
      known.length === 0 ||
      (context.note(plain.map(({ terms, range }) => [terms[0]!, range])) &&
        known.every(
          ({ terms, weights, range }) =>
            terms.length === 1 || context.restrict(T.sum(terms, weights), range),
        ))
    );
  }

  /** As `settle`, with no time for other agents to act first. */
  move(state: State, { jumped, rested }: Moves): void {
    const { view, observer } = this;
    const { frame, context } = state;
    const { location } = frame;
    observer.moment?.(state);
    if (location.unentered !== undefined) {
      const { top } = view.subject.system.agents[location.unentered]!;
      if (jumped) this.#enter(state, { mode: top, side: 'entry', point: undefined }, 0, jumped);
      return;
    }
    let quiet = [context];
    for (const transitions of location.departures.values()) {
      const take = jumped && ((from: State, t: Transition): void => this.#take(from, t, 1, jumped));
      if (quiet[0] === context && quiet.length === 1) {
        quiet = this.#try(frame, quiet, transitions, take);
        continue;
      }
      // Which agent goes first is left open.
      if (take) this.#try(frame, [context], transitions, take);
      quiet = this.#try(frame, quiet, transitions, undefined);
    }
    if (rested === undefined) return;
    for (const part of quiet) {
      const end = { frame, context: part.fork() };
      observer.quiet?.(end);
      if (!this.surroundings.assumeSettled(end) || !this.#isInTime(end)) continue;
      observer.ended?.(end);
      if (this.assumeChecked(end)) rested(end);
    }
  }

  #isInTime({ frame, context }: State): boolean {
    const { lastTick } = this.timing;
    if (lastTick === undefined) return true;
    return context.restrict(frame.read(this.view.subject.clock), I.span(0, lastTick));
  }

  /** A run goes on only from a tick whose conditions held. */
  assumeChecked({ frame, context }: State): boolean {
    const { location } = frame;
    const all = [...location.conditions, ...this.view.inherited];
    const isShort = ({ holds }: Condition): boolean =>
      T.subterms([frame.term(holds)]).size <= LONG_CONDITION;
    if (this.isCoarse && !this.#short.has(location)) this.#short.set(location, all.filter(isShort));
    const conditions = this.#short.get(location) ?? all;
    return conditions.every(({ holds }) => context.assume(frame.term(holds), true));
  }

  /** Whether some transition is enabled. */
  anyEnabled(frame: Frame): Term {
    const all = [...frame.location.departures.values()].flat();
    return all.map((t) => frame.enabled(t, this.timing.period)).reduce(T.or, T.FALSE);
  }

  /** Takes the first enabled transition in each case. Returns the cases that have none. */
  #try(
    frame: Frame,
    contexts: readonly Context[],
    transitions: readonly Transition[],
    take: ((state: State, transition: Transition) => void) | undefined,
  ): Context[] {
    let open = [...contexts];
    for (const transition of transitions) {
      const enabled = frame.enabled(transition, this.timing.period);
      for (const context of take ? open : []) {
        this.observer.tried?.({ frame, context }, transition, enabled);
        for (const part of cases(context, enabled, true, 4))
          take!({ frame, context: part }, transition);
      }
      open = allCases(open, enabled, false);
    }
    return open;
  }

  #enter(
    state: State,
    entry: Port,
    count: number,
    jumped: Required<Moves>['jumped'],
    refusable = false,
  ): void {
    const { modes, transitions } = this.view.subject.system;
    const choices = modes[entry.mode]!.transitions.map((id) => transitions[id]!).filter(
      ({ from }) => from.side === 'entry' && from.point === entry.point,
    );
    const { frame } = state;
    const take = (from: State, t: Transition): void =>
      this.#take(from, t, count + 1, jumped, refusable);
    for (const context of this.#try(frame, [state.context], choices, take)) {
      this.observer.stuck?.({ frame, context }, entry);
    }
  }

  #take(
    state: State,
    transition: Transition,
    count: number,
    jumped: Required<Moves>['jumped'],
    refusable = false,
  ): void {
    const { view, observer } = this;
    const { subject } = view;
    const { modes, slots } = subject.system;
    const { frame, context } = state;
    const { owner, to, assignments, fallback } = transition;
    const { location, reset, needsEntry } = this.locations.after(frame.location, owner, to);
    const closes = view.closesLoop(location.active);
    if (fallback !== undefined && (closes !== false || needsEntry)) {
      this.#take(state, subject.system.transitions[fallback]!, count, jumped, refusable);
    }
    // The engine undoes a chain that closes a loop, back to the last transition with a safe mode.
    const undoable = refusable || fallback !== undefined;
    if (closes === true && undoable) return;
    const values = view.dimensions.map(({ resource, index }) => {
      const timed = resource - subject.timer(0);
      if (timed > owner && timed < modes[owner]!.end) return T.symbol(I.ZERO, T.Rank.moving, true);
      if (!frame.location.defines(resource) || location.defines(resource))
        return frame.values[index]!;
      const held = frame.read(resource);
      observer.stored?.(state, frame.location.equations.get(resource)![0]!, held);
      return held;
    });
    const writes = [
      ...assignments.map(({ slot, value }) => [slot, frame.term(value)] as const),
      ...reset.map(
        (slot) => [slot, T.constant(subject.precision.round(slots[slot]!.initial))] as const,
      ),
    ];
    for (const [slot, value] of writes) {
      observer.assigned?.(state, transition, slot, value);
      values[view.dimensionOf.get(slot)!.index] = value;
    }
    const arrived = { frame: new Frame(view, location, values), context };
    if (!needsEntry) return jumped(arrived, modes[owner]!.agent, count);
    const inside = this.surroundings.disturb(arrived, false, this.reacting);
    observer.moment?.(inside);
    this.#enter(inside, to, count, jumped, undoable);
  }

  /**
   * Steps 1 and 2, from the end of one firing to the discrete step of the next. `passed` gets a
   * frame for each tick between them, or one for all if the view pauses.
   */
  advance(rest: State, passed?: Frame[]): State {
    const { view, surroundings } = this;
    if (!view.lead.sampled) return this.#tick(rest, () => true);
    const own = [...rest.frame.location.equations.values()].flat().filter((e) => view.isOwn(e));
    const indexOf = ({ slot }: Equation): number => view.dimensionOf.get(slot)!.index;
    const held = [...rest.frame.values];
    for (const e of own) if (e.kind === 'define') held[indexOf(e)] = rest.frame.read(e.slot);
    let state = { frame: rest.frame.with(held, false), context: rest.context };
    if (view.pauses) state = surroundings.pause(this.#count(state, view.lead.rate.period));
    if (view.pauses) passed?.push(state.frame);
    for (let tick = view.pauses ? 0 : view.lead.rate.period; tick > 0; tick--) {
      state = this.#tick(state, (equation) => !view.isOwn(equation));
      // A sampled agent fires before any transition of its tick.
      state = surroundings.disturb(state, tick > 1);
      if (tick > 1) passed?.push(state.frame);
    }
    const values = [...state.frame.values];
    for (const equation of own) {
      if (equation.kind === 'define') continue;
      const pending = rest.frame.term(equation.value);
      const index = indexOf(equation);
      values[index] =
        equation.kind === 'next' ? pending : this.#euler(values[index]!, this.step, pending);
      this.observer.stored?.(state, equation, values[index]);
    }
    return { frame: state.frame.with(values, true), context: state.context };
  }

  #euler(value: Term, step: number, rate: Term): Term {
    return T.apply(
      '+',
      value,
      T.apply('*', T.constant(this.view.subject.precision.round(step)), rate),
    );
  }

  #count(state: State, ticks: number): State {
    const { frame, context } = state;
    const values = this.view.dimensions.map((d) => {
      const old = frame.values[d.index]!;
      return this.surroundings.isTicking(state, d) ? T.sum([old, T.TRUE], [1, ticks]) : old;
    });
    return { frame: frame.with(values), context };
  }

  #tick(rest: State, applies: (equation: Equation) => boolean): State {
    const { view, observer, timing } = this;
    const { facts } = this.surroundings;
    const latched = this.surroundings.latch(rest);
    const { frame } = latched;
    const context = view.dimensions.some(({ drifts }) => drifts)
      ? rest.context.fork()
      : rest.context;
    if (frame.firing) observer.latched?.(latched);
    const values = view.dimensions.map(({ resource, index, drifts }) => {
      const old = frame.values[index]!;
      const equation = frame.location.equations.get(resource)?.[0];
      if (equation === undefined && drifts) {
        const rate = T.symbol(I.hull(I.ZERO, facts.range('rate', resource)));
        const moved = this.#euler(old, timing.period, rate);
        const known = I.hull(context.range(old), facts.range('ever', resource));
        context.restrict(moved, known);
        return moved;
      }
      if (equation === undefined || equation.kind === 'define' || !applies(equation)) return old;
      const given = (equation.kind === 'next' ? rest.frame : frame).term(equation.value);
      if (equation.kind === 'diff') observer.rate?.(latched, equation, given);
      const value = equation.kind === 'next' ? given : this.#euler(old, timing.period, given);
      observer.stored?.(latched, equation, value);
      return value;
    });
    return this.#count({ frame: frame.with(values), context }, 1);
  }
}
