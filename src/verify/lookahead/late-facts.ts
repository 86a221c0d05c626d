import type { Condition, Equation, Formula } from '../../elaborate/system.ts';
import { Context } from '../math/context.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { inDomains, survivesOverflow } from '../math/definedness.ts';
import { findDoubt } from '../math/search.ts';
import { and, Rank, symbol, type Term } from '../math/term.ts';
import type { Fact, Guarantees, Jump } from '../reach/facts.ts';
import { termOf } from '../reach/frame.ts';
import type { Location } from '../reach/location.ts';
import type { Stepper } from '../reach/stepper.ts';
import type { View } from '../reach/view.ts';
import { causesOf, closure, effectsOf, isTransition, sources, type Cause } from './causes.ts';

/** It takes a pass over the whole model, and is the same for every question about a location. */
const straying = new WeakMap<Location, ReadonlySet<number>>();

/**
 * What others still guarantee while a view stays at a location past its guards. The facts are of runs
 * in which it switches on time, so a lookahead that trusted them all would assume what it proves.
 * Where a fact may rest on that, the range comes from the equations and actions alone.
 */
export class LateFacts implements Guarantees {
  readonly #view: View;
  readonly #facts: Guarantees;
  readonly #location: Location;
  readonly #relevant: ReadonlySet<number>;
  readonly #ranges = new Map<number, Interval>();
  #assumed: ReadonlySet<number> | undefined;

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
    if (!this.#relevant.has(slot) || !this.#mayStray(slot)) return this.#facts.jumps(slot);
    return this.#held(slot)
      .filter(isTransition)
      .map((cause) => ({
        agent: this.#view.subject.agentOf(cause).id,
        before: I.ALL,
        after: this.#valueOf(cause.value!),
      }));
  }

  range(fact: Fact, resource: number): Interval {
    const known = this.#facts.range(fact, resource);
    if (!this.#relevant.has(resource)) return known;
    // Between ticks, a value is not yet where the tick's transitions will leave it.
    if (fact !== 'rate')
      return this.evolves(resource) || this.#mayStray(resource) ? this.#rangeOf(resource) : known;
    return this.#held(resource)
      .filter((cause) => cause.kind === 'diff' && sources(cause).some((r) => this.#mayStray(r)))
      .reduce((all, { value }) => I.hull(all, this.#valueOf(value!)), known);
  }

  /**
   * Whether a late switch may take what is behind the relevant resources out of an operation's domain,
   * or to an overflow that gives NaN. A range says nothing of that: NaN passes through any clamp.
   */
  mayBeUndefined(): boolean {
    const causes = (r: number): readonly Cause[] => (this.#mayStray(r) ? this.#held(r) : []);
    const isFollowed = ({ resource, value }: Cause): boolean =>
      this.#location.equations.get(resource)?.some((e) => e.value === value) ?? false;
    const direct = [...this.#relevant].flatMap(causes).filter((cause) => !isFollowed(cause));
    const readsOf = (some: readonly Cause[]): number[] => some.flatMap(({ reads }) => reads);
    const behind = closure(readsOf(direct), (r) => readsOf(causes(r)));
    const { precision } = this.#view.subject;
    const mayFail = (term: Term): boolean => {
      const isNumber = and(inDomains(term), survivesOverflow(term, [], precision.largest));
      return findDoubt(new Context(precision), isNumber, 8) !== undefined;
    };
    return [...direct, ...[...behind].flatMap(causes)].some(
      ({ value }) => value && mayFail(this.#termOf(value)),
    );
  }

  /** Whether a resource can change between the end of one tick and the transitions of the next. */
  evolves(resource: number): boolean {
    const view = this.#view;
    const { subject } = view;
    const hasRate = (read: number): boolean => subject.system.slots[read]?.rate !== undefined;
    // A sampled agent passes on at the start of a tick what happened in earlier ones.
    return this.#equationsBehind(resource).some(
      (equation) =>
        equation.kind !== 'define' ||
        subject.readsOf(equation.value).some(hasRate) ||
        (subject.agentOf(equation).sampled && !view.isOwn(equation)),
    );
  }

  /** Whether a transition can change a resource at once. */
  switches(resource: number): boolean {
    const { subject } = this.#view;
    const isSet = (read: number): boolean => subject.isBit(read) || subject.assigners.has(read);
    return (
      isSet(resource) ||
      this.#equationsBehind(resource).some((equation) => {
        const { top, switchable } = subject.agentOf(equation);
        return equation.mode !== top || switchable || subject.readsOf(equation.value).some(isSet);
      })
    );
  }

  #equationsBehind(resource: number): Equation[] {
    const { subject } = this.#view;
    const of = (slot: number): readonly Equation[] => subject.equationsOf.get(slot) ?? [];
    const reads = (slot: number): number[] => of(slot).flatMap((e) => subject.readsOf(e.value));
    return [...closure([resource], reads)].flatMap(of);
  }

  readonly #every = (resource: number): readonly Cause[] => causesOf(this.#view.subject, resource);

  /** The causes that can apply while the view is at its location. */
  readonly #held = (resource: number): readonly Cause[] =>
    this.#every(resource).filter(
      (cause) =>
        !this.#view.isOwn(cause) || (!isTransition(cause) && this.#location.active.has(cause.mode)),
    );

  /** Whether a late switch may take a resource out of its known range. */
  #mayStray(resource: number): boolean {
    if (!straying.has(this.#location)) {
      const { subject } = this.#view;
      const isHeldEffect = (source: number, effect: number): boolean =>
        this.#held(effect).some((cause) => sources(cause).includes(source));
      const steered = this.#steered();
      // A view that assumes a condition may draw bounds from it on anything with the same causes.
      const suspect = this.#behind(
        this.#assumedByOthers().filter(
          (it) => this.#readsOf(it).some((r) => steered.has(r)) && this.#mayInform(it),
        ),
      );
      const origins = [...steered].filter(
        (r) => suspect.has(r) || this.#held(r).some(this.#isCutShort),
      );
      const found = closure(origins, (r) =>
        effectsOf(subject, r).filter((e) => isHeldEffect(r, e)),
      );
      straying.set(this.#location, found);
    }
    return straying.get(this.#location)!.has(resource);
  }

  /** Whether the facts may know only what a steered cause does until the view switches on time. */
  readonly #isCutShort = (cause: Cause): boolean => {
    const view = this.#view;
    if (!view.isOwn(cause)) return this.#isAssumed(cause.resource);
    return cause.kind !== 'define' || this.#varies(cause);
  };

  /**
   * Whether a definition can change during a stay. Inputs count only for a sampled view: the facts
   * of any other hold what it makes of each new input before a guard is tried.
   */
  #varies({ reads }: Cause): boolean {
    const view = this.#view;
    const behind = closure(reads, (r) => this.#held(r).flatMap((cause) => cause.reads));
    return [...behind].some(
      (resource) =>
        (view.lead.sampled && view.subject.system.slots[resource]?.free) ||
        this.#held(resource).some((cause) => cause.kind !== 'define' || !view.isOwn(cause)),
    );
  }

  /** The resources on which the view's transitions bear. */
  #steered(): Set<number> {
    const { subject, modal, lead } = this.#view;
    const own = subject.system.modes.filter(({ agent }) => modal.includes(agent));
    const seeds = [...own.map(({ id }) => subject.bit(id)), ...subject.switchesOf(lead.id)];
    return closure(seeds, (source) => effectsOf(subject, source));
  }

  /**
   * Other views know nothing of when this one switches, unless they assume a condition that holds
   * only because it does so on time.
   */
  #isAssumed(resource: number): boolean {
    return (this.#assumed ??= this.#behind(this.#assumedByOthers())).has(resource);
  }

  #assumedByOthers(): Condition[] {
    const { subject } = this.#view;
    return subject.system.conditions.filter(
      (condition) => subject.isPermanent(condition) || !this.#view.isOwn(condition),
    );
  }

  #readsOf({ holds, mode }: Condition): number[] {
    const { subject } = this.#view;
    return [
      ...subject.readsOf(holds),
      ...(subject.isPermanent({ mode }) ? [] : [subject.bit(mode)]),
    ];
  }

  #behind(conditions: readonly Condition[]): Set<number> {
    const reads = conditions.flatMap((condition) => this.#readsOf(condition));
    return closure(reads, (r) => this.#every(r).flatMap(sources));
  }

  /** Whether a condition can tell another view more than the known ranges do. */
  #mayInform(condition: Condition): boolean {
    const { subject } = this.#view;
    const { precision } = subject;
    // No other view reads what it can neither follow nor has facts of, so none inherits this.
    const isPrivate = (r: number): boolean =>
      !this.covers(r) &&
      subject.writersOf(r).every((agent) => this.#view.agents.has(agent)) &&
      (subject.assigners.has(r) ||
        (subject.equationsOf.get(r) ?? []).some((e) => !subject.isPermanent(e)));
    if (this.#view.isOwn(condition) && subject.readsOf(condition.holds).some(isPrivate))
      return false;
    const holds = this.#termOf(condition.holds, (slot) =>
      this.#isKnown(slot) ? this.#facts.range('ever', slot) : I.around(precision.largest),
    );
    return new Context(precision).range(holds).lo < 1;
  }

  #isKnown(resource: number): boolean {
    return this.covers(resource) || this.#view.subject.writersOf(resource).length === 0;
  }

  #rangeOf(resource: number): Interval {
    const { subject } = this.#view;
    const known = this.#facts.range('ever', resource);
    const covered = this.#isKnown(resource);
    if (covered && !this.#mayStray(resource)) return known;
    if (subject.isBit(resource)) return I.UNIT;
    if (this.#ranges.has(resource)) return this.#ranges.get(resource)!;
    const boolean = subject.system.slots[resource]!.type === 'boolean';
    const anything = boolean ? I.UNIT : I.around(subject.precision.largest);
    // This is also the answer for an equation that reads its own slot.
    this.#ranges.set(resource, anything);
    const causes = covered ? this.#held(resource) : this.#every(resource);
    let range = causes.reduce((all, { value }) => I.hull(all, this.#valueOf(value!)), known);
    if (causes.some(({ kind }) => kind === 'diff')) range = I.hull(range, anything);
    // An overflow stays in the range, since what reads it may make NaN of it.
    this.#ranges.set(resource, boolean ? I.meet(range, anything) : range);
    return this.#ranges.get(resource)!;
  }

  #valueOf(value: Formula): Interval {
    return new Context(this.#view.subject.precision).range(this.#termOf(value));
  }

  #termOf(value: Formula, rangeOf = (slot: number): Interval => this.#rangeOf(slot)): Term {
    const symbols = new Map<number, Term>();
    return termOf(value, this.#view.subject.precision, (to) => {
      if (to.kind !== 'slot') return symbol(I.UNIT, Rank.signal, true);
      if (!symbols.has(to.slot)) symbols.set(to.slot, symbol(rangeOf(to.slot)));
      return symbols.get(to.slot)!;
    });
  }
}
