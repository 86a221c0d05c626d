import type { Equation } from '../../elaborate/system.ts';
import { Context } from '../math/context.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { Rank, symbol } from '../math/term.ts';
import type { Fact, Guarantees, Jump } from '../reach/facts.ts';
import { termOf } from '../reach/frame.ts';
import type { Location } from '../reach/location.ts';
import type { Stepper } from '../reach/stepper.ts';
import type { View } from '../reach/view.ts';

/**
 * What others still guarantee while a view stays at a location past its guards. The facts are of runs
 * in which it switches on time, so a lookahead that trusted them all would assume what it proves.
 * Where a fact may rest on that, the range comes from the equations alone.
 */
export class LateFacts implements Guarantees {
  readonly #view: View;
  readonly #facts: Guarantees;
  readonly #location: Location;
  readonly #relevant: ReadonlySet<number>;
  readonly #ranges = new Map<number, Interval>();
  readonly #straying = new Map<number, boolean>();

  /** Of resources other than the `relevant` ones, it repeats the facts. */
  constructor({ view, surroundings }: Stepper, location: Location, relevant: ReadonlySet<number>) {
    this.#view = view;
    this.#facts = surroundings.facts;
    this.#location = location;
    this.#relevant = relevant;
  }

  covers(resource: number): boolean {
    return this.#facts.covers(resource);
  }

  jumps(slot: number): Iterable<Jump> {
    return this.#facts.jumps(slot);
  }

  range(fact: Fact, resource: number): Interval {
    const known = this.#facts.range(fact, resource);
    if (!this.#relevant.has(resource) || !this.evolves(resource)) return known;
    // Between ticks, a value is not yet where the tick's transitions will leave it.
    if (fact !== 'rate') return this.#rangeOf(resource);
    return this.#equations(resource)
      .filter(({ kind, value }) => {
        const reads = this.#view.subject.readsOf(value);
        return kind === 'diff' && reads.some((read) => this.#mayStray(read));
      })
      .reduce((all, equation) => I.hull(all, this.#valueOf(equation)), known);
  }

  /** Whether a resource can change between the end of one tick and the transitions of the next. */
  evolves(resource: number): boolean {
    const view = this.#view;
    const { subject } = view;
    const hasRate = (read: number): boolean => subject.system.slots[read]?.rate !== undefined;
    return this.#behind([resource], this.#every).some((equation) => {
      const { kind, slot, value } = equation;
      if (kind !== 'define' || subject.readsOf(value).some(hasRate)) return true;
      // A sampled agent passes on at the start of a tick what transitions did in earlier ones.
      const agent = subject.agentOf(equation);
      if (!agent.sampled || view.isOwn(equation)) return false;
      return agent.rate.phase > 0 || view.isTriggered(agent) || this.switches(slot);
    });
  }

  /** Whether a transition can change a resource at once. */
  switches(resource: number): boolean {
    const { subject } = this.#view;
    const isSet = (read: number): boolean => subject.isBit(read) || subject.assigners.has(read);
    return (
      isSet(resource) ||
      this.#behind([resource], this.#every).some((equation) => {
        const { top, switchable } = subject.agentOf(equation);
        return equation.mode !== top || switchable || subject.readsOf(equation.value).some(isSet);
      })
    );
  }

  readonly #every = (resource: number): readonly Equation[] =>
    this.#view.subject.equationsOf.get(resource) ?? [];

  /** Those that can apply while the view is at its location. */
  readonly #equations = (resource: number): readonly Equation[] =>
    this.#every(resource).filter((e) => !this.#view.isOwn(e) || this.#location.active.has(e.mode));

  /** The equations of some resources, and of all that those read. */
  #behind(seeds: readonly number[], of: (resource: number) => readonly Equation[]): Equation[] {
    const found = new Set(seeds);
    for (const resource of found) {
      for (const { value } of of(resource))
        for (const read of this.#view.subject.readsOf(value)) found.add(read);
    }
    return [...found].flatMap(of);
  }

  /** Whether a late switch may take a resource out of its known range. */
  #mayStray(resource: number): boolean {
    if (!this.#straying.has(resource)) {
      const states = this.#behind([resource], this.#equations).filter((e) => e.kind !== 'define');
      this.#straying.set(
        resource,
        states.some((e) => this.#isSteered(e.slot) && (this.#view.isOwn(e) || this.#isAssumed(e))),
      );
    }
    return this.#straying.get(resource)!;
  }

  /** Whether the view's transitions bear on a slot. */
  #isSteered(slot: number): boolean {
    const view = this.#view;
    const { subject } = view;
    const isSet = (resource: number): boolean =>
      (subject.isBit(resource)
        ? subject.writersOf(resource)
        : subject.assigners.get(resource)
      )?.some((agent) => view.agents.has(agent)) ?? false;
    const isSwitched = (equation: Equation): boolean => {
      const { top, switchable } = subject.agentOf(equation);
      return view.isOwn(equation) && (equation.mode !== top || switchable);
    };
    return this.#behind([slot], this.#every).some(
      (e) => isSwitched(e) || [e.slot, ...subject.readsOf(e.value)].some(isSet),
    );
  }

  /**
   * Other views know nothing of when this one switches, unless they assume a condition that holds
   * only because it does so on time.
   */
  #isAssumed(equation: Equation): boolean {
    const { subject } = this.#view;
    const reads = subject.system.conditions
      .filter((condition) => subject.isPermanent(condition) || !this.#view.isOwn(condition))
      .flatMap(({ holds }) => subject.readsOf(holds));
    return this.#behind(reads, this.#every).includes(equation);
  }

  #rangeOf(slot: number): Interval {
    const { subject } = this.#view;
    const known = this.#facts.range('ever', slot);
    const covered = this.covers(slot) || subject.writersOf(slot).length === 0;
    if (covered && !this.#mayStray(slot)) return known;
    if (this.#ranges.has(slot)) return this.#ranges.get(slot)!;
    const boolean = subject.system.slots[slot]!.type === 'boolean';
    const anything = boolean ? I.UNIT : I.around(subject.precision.largest);
    // This is also the answer for an equation that reads its own slot.
    this.#ranges.set(slot, anything);
    const equations = covered ? this.#equations(slot) : this.#every(slot);
    if (equations.some(({ kind }) => kind === 'diff') || (!covered && subject.assigners.has(slot)))
      return anything;
    const range = equations.reduce((all, equation) => I.hull(all, this.#valueOf(equation)), known);
    this.#ranges.set(slot, I.meet(range, anything));
    return this.#ranges.get(slot)!;
  }

  #valueOf({ value }: Equation): Interval {
    const { precision } = this.#view.subject;
    const term = termOf(value, precision, (to) =>
      to.kind === 'slot' ? symbol(this.#rangeOf(to.slot)) : symbol(I.UNIT, Rank.signal, true),
    );
    return new Context(precision).range(term);
  }
}
