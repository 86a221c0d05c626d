// What must be true at each moment that the induction shows: that a component keeps its guarantees,
// and that its claims hold. Whatever is not shown here is recorded.
import type { Equation, Transition } from '../../elaborate/system.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { enclosure, isCurved, proves } from './branch-and-bound.ts';
import { Malformed, type Guarantee, type Jump, type SafetyClaim } from './certificate.ts';
import type { Component } from './component.ts';
import type { Constraints } from './constraints.ts';
import { Finiteness } from './finiteness.ts';
import * as T from './term.ts';
import type { Term } from './term.ts';
import type { Watcher } from './tick.ts';
import type { State } from './valuation.ts';

/** Values that a guarantee leaves out. */
export type Breach = { readonly quantity: number } & (
  | { readonly of: 'ever' | 'settled' | 'rate'; readonly range: Interval }
  | { readonly of: 'jumps'; readonly jump: Jump }
);

/** A goal that dividing its states did not prove. */
export interface OpenGoal extends State {
  readonly goal: Term;
  readonly atEnd: boolean;
}

/** Ranges of some quantities. At the end of every tick, one of a component's outcomes holds. */
export type Outcome = ReadonlyMap<number, Interval>;

const DIVISIONS = { goal: 1500, guarantee: 32 };

export class Obligations implements Watcher {
  readonly breaches: Breach[] = [];
  readonly open = new Map<SafetyClaim, OpenGoal[]>();
  readonly outcomes: Outcome[] = [];
  readonly #component: Component;
  readonly #guarantees: ReadonlyMap<number, Guarantee>;
  readonly #claims: readonly SafetyClaim[];
  readonly #finite = new Map<number, SafetyClaim>();
  readonly #trusted: ReadonlySet<number>;
  readonly #cleared = new WeakMap<Constraints, Set<Term>>();

  /** `guarantees` are those that it has to keep. Others take the `trusted` slots to be finite. */
  constructor(
    component: Component,
    guarantees: ReadonlyMap<number, Guarantee>,
    claims: readonly SafetyClaim[],
    trusted: ReadonlySet<number>,
  ) {
    [this.#component, this.#guarantees] = [component, guarantees];
    [this.#claims, this.#trusted] = [claims, trusted];
    for (const claim of claims) {
      if (!this.#sees(claim))
        throw new Malformed('a claim is about something that it does not follow');
      if (claim.kind === 'finite') {
        if (this.#finite.has(claim.agent)) throw new Malformed('two claims are the same');
        this.#finite.set(claim.agent, claim);
      }
      this.open.set(claim, []);
    }
  }

  #sees(claim: SafetyClaim): boolean {
    const component = this.#component;
    const { slots, conditions } = component.problem.system;
    if (claim.kind === 'travel') return component.isSteady;
    if (claim.kind === 'condition') return component.owns(conditions[claim.condition]!);
    if (claim.kind === 'entry') return component.owns(claim);
    const isMissed = ({ id }: { id: number }): boolean =>
      !component.variableOf.has(id) && component.index.writersOf(id).includes(claim.agent);
    return component.members.has(claim.agent) && !slots.some(isMissed);
  }

  latched(state: State): void {
    this.#current(state);
    this.#keep('settled', state);
  }

  moment(state: State): void {
    const { agents } = this.#component.problem.system;
    this.#current(state);
    for (const [agent, claim] of this.#finite) {
      for (const child of state.at.location.active.has(agents[agent]!.top)
        ? agents[agent]!.children
        : []) {
        const { trigger } = agents[child]!;
        if (trigger) this.#finiteness(claim, state).of(state.at.term(trigger));
      }
    }
  }

  /** An agent that is switched off from outside keeps whatever its equations gave at that moment. */
  #current(state: State): void {
    this.#keep('ever', state);
    this.#definitions(state, (slot) => this.#component.lead.switchable || this.#trusted.has(slot));
  }

  quiet(state: State): void {
    const { variables, isSteady } = this.#component;
    this.#keep('settled', state);
    if (!isSteady || this.#guarantees.size === 0) return;
    const shared = variables.filter(({ whole, assigners }) => whole && assigners.length > 0);
    const seen = [...this.#guarantees.keys(), ...shared.map(({ quantity }) => quantity)];
    this.outcomes.push(
      new Map(seen.map((quantity) => [quantity, state.set.range(state.at.read(quantity))])),
    );
  }

  ended(state: State): void {
    const { at, set } = state;
    const { system, precision } = this.#component.problem;
    this.#definitions(state, () => true);
    for (const claim of this.#claims) {
      let goal = T.TRUE;
      if (claim.kind === 'travel') {
        const [min, max] = [claim.min, claim.max].map((limit) =>
          T.constant(precision.round(limit)),
        );
        goal = T.and(T.atMost(min!, at.read(claim.slot)), T.atMost(at.read(claim.slot), max!));
      } else if (claim.kind === 'condition') {
        const { mode, holds } = system.conditions[claim.condition]!;
        if (at.location.active.has(mode)) goal = at.term(holds);
      }
      this.#finiteness(claim, state).of(goal);
      this.#require(claim, { at, set, goal, atEnd: true });
    }
  }

  stored(state: State, equation: Equation, value: Term): void {
    const claim = this.#finiteOf(equation.mode);
    if (claim) this.#finiteness(claim, state).ofNumber(value);
  }

  derivative({ set }: State, equation: Equation, rate: Term): void {
    if (this.#component.owns(equation)) this.#confirm('rate', equation.slot, set, rate);
  }

  tried(state: State, { owner }: Transition, enabled: Term): void {
    const claim = this.#finiteOf(owner);
    if (claim) this.#finiteness(claim, state).of(enabled);
  }

  assigned(state: State, { owner }: Transition, slot: number, value: Term): void {
    const claim = this.#finiteOf(owner);
    if (claim) this.#finiteness(claim, state).ofNumber(value);
    const jumps = this.#guarantees.get(slot)?.jumps;
    if (jumps === undefined) return;
    const { at, set } = state;
    const agent = this.#component.index.agentOf({ mode: owner }).id;
    const before = this.#values(slot, set, at.read(slot), I.ALL);
    const after = (enough: Interval): Interval => this.#values(slot, set, value, enough);
    const fitting = jumps.filter((jump) => jump.agent === agent && I.within(before, jump.before));
    if (
      I.isEmpty(before) ||
      [I.ALL, undefined].some((quick) =>
        fitting.some((jump) => I.within(after(quick ?? jump.after), jump.after)),
      )
    )
      return;
    this.breaches.push({
      quantity: slot,
      of: 'jumps',
      jump: { agent, before, after: after(I.EMPTY) },
    });
  }

  blocked(state: State, mode: number): void {
    for (const claim of this.#claims)
      if (claim.kind === 'entry' && claim.mode === mode)
        this.#require(claim, { ...state, goal: T.FALSE, atEnd: false });
  }

  #keep(of: 'ever' | 'settled', { at, set }: State): void {
    for (const quantity of this.#guarantees.keys())
      this.#confirm(of, quantity, set, at.read(quantity));
  }

  #confirm(of: 'ever' | 'settled' | 'rate', quantity: number, set: Constraints, term: Term): void {
    const promised = this.#guarantees.get(quantity)?.[of] ?? I.ALL;
    const range = this.#values(of === 'rate' ? undefined : quantity, set, term, promised);
    if (!I.within(range, promised)) this.breaches.push({ quantity, of, range });
  }

  /** The finite ones: any other fails the claim that its writer's values are finite. */
  #values(quantity: number | undefined, set: Constraints, term: Term, enough: Interval): Interval {
    const domain =
      this.#component.variableOf.get(quantity ?? -1)?.domain ?? I.around(set.precision.largest);
    return I.meet(
      domain,
      enclosure(
        set,
        term,
        I.within(domain, enough) ? I.ALL : enough,
        isCurved(set, term) ? DIVISIONS.guarantee : 0,
      ),
    );
  }

  #definitions(state: State, matters: (slot: number) => boolean): void {
    const { location } = state.at;
    for (const slot of this.#finite.size > 0 ? location.equations.keys() : []) {
      for (const equation of matters(slot) ? location.definitions(slot) : [])
        this.stored(state, equation, state.at.term(equation.value));
    }
  }

  #finiteOf(mode: number): SafetyClaim | undefined {
    return this.#finite.get(this.#component.index.agentOf({ mode }).id);
  }

  /** An operation that two claims share is the first one's to prove. */
  #finiteness(claim: SafetyClaim, { at, set }: State): Finiteness {
    if (!this.#cleared.has(set)) this.#cleared.set(set, new Set());
    const require = (where: Constraints, goal: Term): void =>
      this.#require(claim, { at, set: where, goal, atEnd: false });
    return new Finiteness(set, require, this.#cleared.get(set));
  }

  #require(claim: SafetyClaim, open: OpenGoal): void {
    const earlier = this.open.get(claim)!;
    if (open.set.truth(open.goal) === true) return;
    if (!proves(open.set, open.goal, DIVISIONS.goal / (earlier.length > 0 ? 20 : 1)))
      earlier.push(open);
  }
}
