// The induction itself: the start lies in a region, and no move from a region leaves the regions.
// If nothing escapes, the regions and the ticks followed from them hold every state of every run.
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { cases, enclosure, isCurved } from './branch-and-bound.ts';
import { addressKey, LONGEST_DWELL, Malformed } from './certificate.ts';
import type {
  Address,
  Bounds,
  Direction,
  Guarantee,
  Invariant,
  Limit,
  Region,
} from './certificate.ts';
import { anyOf, type Component } from './component.ts';
import { Constraints } from './constraints.ts';
import * as T from './term.ts';
import type { Term } from './term.ts';
import { Tick, type Move, type Passage, type Watcher } from './tick.ts';
import type { State, Valuation } from './valuation.ts';
import { reduced } from './zonotope.ts';

/** States that a certificate leaves out. */
export interface Escape {
  readonly address: Address;
  readonly from: 'entry' | 'bounds';
  readonly values: Bounds;
}

/** Every way in which a component's own doing changes its state. */
export interface History {
  readonly steps: (Passage & { readonly before: State; readonly region: Region })[];
  readonly jumps: Passage[];
}

/** To get within a given bound, and to sharpen one for its own sake. */
const DIVISIONS = { aimed: 200, open: 48 };

const join = (a: Bounds, b: Bounds): Bounds => a.map((range, i) => I.hull(range, b[i]!));
const isInside = (a: Bounds, b: Bounds): boolean => a.every((range, i) => I.within(range, b[i]!));

export class Induction {
  readonly regions = new Map<string, Region>();
  readonly escapes: Escape[] = [];
  /** Whether some bound rests on `LONGEST_DWELL`. */
  boundsDwell = false;
  /** Whether any tick can end. */
  hasRest = false;
  /** Kept only for an invariant that has feedback loops. */
  readonly history: History | undefined;
  readonly #component: Component;
  readonly #invariant: Invariant;
  readonly #tick: Tick;

  constructor(
    component: Component,
    invariant: Invariant,
    guarantees: ReadonlyMap<number, Guarantee>,
    watcher: Watcher,
    limits: readonly Limit[],
  ) {
    this.#component = component;
    this.#invariant = invariant;
    this.#tick = new Tick(component, guarantees, watcher, limits);
    this.history = invariant.feedback && { steps: [], jumps: (this.#tick.jumps = []) };
    for (const region of invariant.regions) {
      const { directions, entry, bounds } = region;
      const count = invariant.tracked.length + directions.length;
      const numbers = [...entry, ...bounds].flatMap(({ lo, hi }) => [lo, hi]);
      const weights = directions.flatMap((direction) => direction.weights);
      if (
        entry.length !== count ||
        bounds.length !== count ||
        numbers.some(Number.isNaN) ||
        directions.some((direction) => direction.indices.length !== direction.weights.length) ||
        !weights.every(Number.isFinite)
      )
        throw new Malformed('a region lacks a bound');
      this.regions.set(addressKey(region), region);
    }
  }

  checkStart(): void {
    T.forgetTerms();
    this.#land({ ...this.#tick.start(), resting: false }, 0);
  }

  checkRegion(region: Region): void {
    T.forgetTerms();
    const { resting, entry, transient, bounds, depth } = region;
    if (!resting) {
      const state = this.#open(region, entry);
      return void (state && this.#leave(region, state));
    }
    const first = this.#follow(region, entry, transient);
    if (first === undefined) return;
    this.#require(region, 'bounds', first, bounds);
    const last = depth > 1 ? this.#follow(region, bounds, depth) : this.#dwell(region, first);
    if (last !== undefined) this.#require(region, 'bounds', last, bounds);
  }

  #require(address: Address, from: Escape['from'], values: Bounds, bounds?: Bounds): void {
    if (!bounds || !isInside(values, bounds)) this.escapes.push({ address, from, values });
  }

  #step(region: Region, before: State): State[] {
    const between: State[] = [];
    const after = this.#tick.advance(before, between);
    this.history?.steps.push({ region, before, between, after });
    return this.#leave(region, after);
  }

  /** Makes every move from a state. Returns those that rest in the same region again. */
  #leave(region: Region, state: State): State[] {
    const { generation } = region;
    const later = Math.min(generation + 1, this.#invariant.generations);
    return this.#tick
      .moves(state)
      .flatMap((move) => this.#land(move, move.resting ? generation : later, region));
  }

  #land({ at, set, resting }: Move, generation: number, source?: Region): State[] {
    this.hasRest ||= resting;
    let parts = [{ set, flags: [] as boolean[] }];
    for (const flag of this.#invariant.flags) {
      if (this.#component.problem.system.slots[flag]?.type !== 'boolean')
        throw new Malformed('a flag is no boolean');
      parts = parts.flatMap((part) =>
        [true, false].flatMap((truth) =>
          cases([part.set], at.read(flag), truth, 1).map((where) => ({
            set: where,
            flags: [...part.flags, truth],
          })),
        ),
      );
    }
    return parts.flatMap((part) => {
      const address = { pointers: at.location.pointers, resting, generation, flags: part.flags };
      const target = this.regions.get(addressKey(address));
      if (resting && target === source) return [{ at, set: part.set }];
      const values = this.#enclose({ at, set: part.set }, target?.directions ?? [], target?.entry);
      if (values) this.#require(address, 'entry', values, target?.entry);
      return [];
    });
  }

  /**
   * Follows the states within some bounds for as long as they rest here. Returns the bounds of
   * those that are left after so many ticks, unless all have gone or come back by then.
   */
  #follow(region: Region, start: Bounds, ticks: number): Bounds | undefined {
    let last = start;
    let state = ticks > 0 ? this.#open(region, start) : undefined;
    for (let count = 0; count < ticks; count++) {
      const stays = state ? this.#step(region, state) : [];
      const all = stays.flatMap((stay) =>
        [this.#enclose(stay, region.directions, undefined)].filter((b) => b !== undefined),
      );
      if (all.every((bounds) => isInside(bounds, start))) return undefined;
      last = all.reduce(join);
      T.forgetTerms();
      state =
        stays.length === 1
          ? reduced(stays[0]!, this.#termsOf(stays[0]!.at, []), last)
          : this.#open(region, last);
    }
    return last;
  }

  /**
   * Bounds of the states one tick after those in the region. A value is also within `first` plus n
   * times what a tick can add to it, and one that always gains limits the dwell time n.
   */
  #dwell(region: Region, first: Bounds): Bounds | undefined {
    const { bounds, directions } = region;
    const before = this.#open(region, bounds);
    const stays = before ? this.#step(region, before) : [];
    if (stays.length === 0) return undefined;
    const gains = this.#termsOf(before!.at, directions).map((old, i) =>
      stays.reduce((gain, { at, set }) => {
        const now = this.#termsOf(at, directions)[i]!;
        return I.hull(gain, now === old ? I.ZERO : set.range(T.difference(now, old)));
      }, I.EMPTY),
    );
    const longest = Math.min(...gains.map((gain, i) => mostTicks(first[i]!, bounds[i]!, gain)));
    const within = (ticks: number): Bounds =>
      gains.map((gain, i) => I.add(first[i]!, I.multiply(I.hull(gain, I.ZERO), I.span(0, ticks))));
    const always = within(longest);
    const enough = always.map((range, i) => (I.within(range, bounds[i]!) ? I.ALL : bounds[i]!));
    const after = stays
      .map((stay) => this.#enclose(stay, directions, enough) ?? first)
      .reduce(join);
    return within(Math.min(longest, LONGEST_DWELL)).map((assumed, i) => {
      const certain = I.meet(after[i]!, always[i]!);
      if (i < this.#component.variables.length || I.within(certain, bounds[i]!)) return certain;
      this.boundsDwell = true;
      return I.meet(certain, assumed);
    });
  }

  /** What the bounds are of. What a slot holds while it is defined is never read, and counts as 0. */
  #termsOf(at: Valuation, directions: readonly Direction[]): Term[] {
    const values = at.stored.map((term, i) => (this.#isUnused(at, i) ? T.FALSE : term));
    return [
      ...values,
      ...directions.map(({ indices, weights }) =>
        T.sum(
          indices.map((i) => values[i]!),
          weights,
        ),
      ),
    ];
  }

  #isUnused({ location }: Valuation, index: number): boolean {
    const { quantity, arbitrary } = this.#component.variables[index]!;
    return !arbitrary && location.definitions(quantity).length > 0;
  }

  /** Undefined if there is no such state, or none with finite values. */
  #enclose(
    { at, set }: State,
    directions: readonly Direction[],
    enough: Bounds | undefined,
  ): Bounds | undefined {
    const bounds = this.#termsOf(at, directions).map((term, i) => {
      const isWorthIt = (i < at.stored.length || enough !== undefined) && isCurved(set, term);
      const range = enclosure(
        set,
        term,
        enough?.[i] ?? I.EMPTY,
        isWorthIt ? DIVISIONS[enough ? 'aimed' : 'open'] : 0,
      );
      return I.meet(range, this.#component.variables[i]?.domain ?? I.ALL);
    });
    return bounds.some(I.isEmpty) ? undefined : bounds;
  }

  /** The states within some bounds; at rest, those in which a tick can have ended. */
  #open({ pointers, directions, resting }: Region, bounds: Bounds): State | undefined {
    const { variables, problem } = this.#component;
    if (bounds.some(I.isEmpty)) return undefined;
    const at = this.#tick.valuation(
      pointers,
      variables.map((variable) => anyOf(variable, bounds[variable.index]!)),
    );
    let set: Constraints | undefined = new Constraints(problem);
    this.#termsOf(at, directions).forEach((term, i) => {
      if (i >= variables.length) set = set?.where(term, bounds[i]!);
    });
    set = (set && this.#tick.limited({ at, set }))?.tightened();
    if (resting && !at.location.isLooped) {
      set = set && this.#tick.checked({ at, set });
      for (const transition of at.location.departures.flat())
        set = set?.given(at.enabled(transition), false);
    }
    return set && !at.location.isLooped ? { at, set } : undefined;
  }
}

/** A value that gains something in every tick can stay within its bounds for only so many. */
function mostTicks(first: Interval, bounds: Interval, gain: Interval): number {
  const room = gain.lo > 0 ? (bounds.hi - first.lo) / gain.lo : (bounds.lo - first.hi) / gain.hi;
  return (gain.lo > 0 || gain.hi < 0) && !I.isEmpty(gain) && room >= 0
    ? room * (1 + 1e-9) + 1
    : Infinity;
}
