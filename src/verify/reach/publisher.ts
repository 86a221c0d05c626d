import type { Equation, Transition } from '../../elaborate/system.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { isCurved, sharpRange } from '../math/search.ts';
import type { Term } from '../math/term.ts';
import type { Fact, Facts, Jump } from './facts.ts';
import type { State } from './frame.ts';
import type { Observer } from './observer.ts';
import type { View } from './view.ts';

const SHARPENING = 16;

/** The ranges of some resources in one set of states in which a tick can end. */
export type Sighting = ReadonlyMap<number, Interval>;

/** Gathers what a view guarantees of the resources that other views rely on. */
export class Publisher implements Observer {
  readonly sightings: Sighting[] = [];
  readonly #view: View;
  readonly #sharpens: boolean;
  readonly #resources: ReadonlySet<number>;
  /** Those for which the view sees every end of a tick. */
  readonly #watched: readonly number[];
  readonly #found = { ever: new Map(), settled: new Map(), rate: new Map() } as Record<
    Fact,
    Map<number, Interval>
  >;
  readonly #jumps = new Map<string, Jump & { slot: number; transition: number }>();

  constructor(view: View, resources: readonly number[], sharpens: boolean) {
    const { subject, lead } = view;
    this.#view = view;
    this.#sharpens = sharpens;
    this.#resources = new Set(resources);
    this.#watched = resources.filter((r) => !lead.switchable && subject.ownerOf(r) !== undefined);
    for (const resource of resources) {
      if (subject.isPlain(lead.id) && this.#watched.includes(resource)) continue;
      this.#found.ever.set(resource, subject.startRange(resource));
    }
    for (const resource of lead.sampled ? this.#watched : []) {
      this.#found.settled.set(resource, subject.startRange(resource));
    }
  }

  #add(fact: Fact, resource: number, state: State, term: Term): void {
    const old = this.#found[fact].get(resource) ?? I.EMPTY;
    this.#found[fact].set(resource, I.hull(old, this.#rangeOf(state, term, old)));
  }

  moment(state: State): void {
    for (const r of this.#resources) this.#add('ever', r, state, state.frame.read(r));
  }

  latched(state: State): void {
    this.moment(state);
    for (const r of this.#watched) this.#add('settled', r, state, state.frame.read(r));
  }

  quiet(state: State): void {
    const { frame, context } = state;
    for (const r of this.#watched) this.#add('settled', r, state, frame.read(r));
    if (!this.#view.subject.isPlain(this.#view.lead.id)) return;
    const shared = this.#view.dimensions.filter(({ jumps, whole }) => jumps && whole);
    const seen = [...this.#resources, ...shared.map(({ resource }) => resource)];
    this.sightings.push(new Map(seen.map((r) => [r, context.range(frame.read(r))])));
  }

  rate(state: State, { slot }: Equation, rate: Term): void {
    if (this.#resources.has(slot)) this.#add('rate', slot, state, rate);
  }

  assigned(state: State, { id, owner }: Transition, slot: number, value: Term): void {
    if (!this.#resources.has(slot)) return;
    const old = this.#jumps.get(`${slot} ${id}`);
    this.#add('ever', slot, state, value);
    this.#jumps.set(`${slot} ${id}`, {
      slot,
      transition: id,
      agent: this.#view.subject.system.modes[owner]!.agent,
      before: I.hull(old?.before ?? I.EMPTY, state.context.range(state.frame.read(slot))),
      after: I.hull(old?.after ?? I.EMPTY, this.#rangeOf(state, value, old?.after)),
    });
  }

  publish(facts: Facts): void {
    for (const fact of ['ever', 'settled', 'rate'] as const) {
      for (const [resource, range] of this.#found[fact]) facts.add(fact, resource, range);
    }
    for (const jump of this.#jumps.values()) facts.addJump(jump.slot, jump.transition, jump);
  }

  #rangeOf({ context }: State, term: Term, enough = I.EMPTY): Interval {
    const range = context.range(term);
    if (!this.#sharpens || I.within(range, enough) || term.whole || !isCurved(context, term))
      return range;
    return sharpRange(context, term, SHARPENING, enough);
  }
}
