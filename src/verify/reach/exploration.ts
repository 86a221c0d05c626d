import type { Formula } from '../../elaborate/system.ts';
import type { Budget } from '../budget.ts';
import { isEmpty } from '../math/interval.ts';
import type { State } from './frame.ts';
import type { Observer } from './observer.ts';
import { followStay } from './pipe.ts';
import type { Place } from './place.ts';
import { boundsWithin, joinBounds, meetBounds, Shape, type Bounds } from './shape.ts';
import { boundStay, type Stay } from './stay.ts';
import type { Stepper } from './stepper.ts';
import { widened } from './thresholds.ts';
import type { Dimension } from './view.ts';

/** States that have just jumped to a place, or that have just come to rest there. */
export interface Station {
  readonly key: string;
  readonly resting: boolean;
  readonly shape: Shape;
  /** How many jumps lead here, as far as that is told apart. */
  readonly generation: number;
  bounds: Bounds;
  readonly growths: number[];
  readonly incoming: Map<Station | undefined, Bounds>;
  outgoing: Set<Station>;
  stay: Stay | undefined;
}

export interface Method {
  /** Whether to follow each stay tick by tick. */
  readonly pipes: boolean;
  /** Formulas to be proved, from which bounds take their hints. */
  readonly goals: readonly Formula[];
}

const PATIENCE = 4;
const MOST_FLAGS = 3;
const MOST_GENERATIONS = 40;

/** A superset of the states that a view can reach, found by abstract interpretation. */
export class Exploration {
  readonly stepper: Stepper;
  readonly stations = new Map<string, Station>();
  readonly #method: Method;
  readonly #budget: Budget;
  readonly #shapes = new Map<Place, Shape>();
  /** Boolean states whose values are kept apart, like modes. */
  readonly #flags: readonly Dimension[];
  readonly #waiting = new Set<Station>();
  #widened = false;

  constructor(stepper: Stepper, method: Method, budget: Budget) {
    const { view } = stepper;
    const { system, equationsOf } = view.subject;
    this.stepper = stepper;
    this.#method = method;
    this.#budget = budget;
    this.#flags = view.dimensions
      .filter(({ resource, followed, wild }) => {
        const defined = equationsOf.get(resource)?.some(({ kind }) => kind === 'define');
        return followed && !wild && !defined && system.slots[resource]?.type === 'boolean';
      })
      .slice(0, MOST_FLAGS);

    const first = new Map<Station, Bounds>();
    this.#collect(stepper.start(), false, 0, first);
    for (const [station, bounds] of first) this.#grow(station, undefined, bounds);
    for (const station of this.#waiting) {
      this.#waiting.delete(station);
      for (const [target, bounds] of this.#visit(station)) this.#grow(target, station, bounds);
    }
    for (let pass = 0; this.#widened && pass < 2; pass++) this.#narrow();
  }

  get mortal(): boolean {
    return [...this.stations.values()].some(({ stay }) => stay?.mortal);
  }

  /** The states in which ticks end. */
  get rests(): State[] {
    return [...this.stations.values()].flatMap(({ stay }) => stay?.states ?? []);
  }

  /** Shows every move from every reachable state to an observer. */
  observe(observer: Observer, budget: Budget): void {
    const { stepper } = this;
    const ignore = (): void => {};
    stepper.observer = observer;
    try {
      for (const station of this.stations.values()) {
        for (const state of this.#departures(station)) {
          budget.check();
          stepper.settle(state, { jumped: ignore, rested: ignore });
        }
      }
    } finally {
      stepper.observer = {};
    }
  }

  *#departures({ resting, stay, shape, bounds }: Station): Generator<State> {
    if (bounds.some(isEmpty)) return;
    if (resting) for (const state of stay?.states ?? []) yield this.stepper.advance(state);
    else yield* [shape.open(bounds)].filter((state) => state !== undefined);
  }

  #visit(station: Station): Map<Station, Bounds> {
    const { stepper } = this;
    const { resting, shape, bounds, generation } = station;
    const budget = this.#budget;
    const found = new Map<Station, Bounds>();
    if (resting && !bounds.some(isEmpty)) {
      const keep = (state: State): State | undefined =>
        this.#sort(state, true, generation).find(([key]) => key === station.key)?.[1];
      const stay = this.#method.pipes ? followStay : boundStay;
      station.stay = stay({ stepper, shape, budget, keep }, bounds);
    }
    const timed = this.#method.pipes && stepper.timing.lastTick !== undefined;
    const later = timed ? Math.min(generation + 1, MOST_GENERATIONS) : 0;
    for (const state of this.#departures(station)) {
      budget.check();
      stepper.settle(state, {
        jumped: (end) => this.#collect(end, false, later, found),
        rested: (end) => this.#collect(end, true, generation, found, resting ? station : undefined),
      });
    }
    for (const target of station.outgoing) if (!found.has(target)) target.incoming.delete(station);
    station.outgoing = new Set(found.keys());
    return found;
  }

  /** Divides states by their flags, and names the station of each part. */
  #sort(state: State, resting: boolean, generation: number): [string, State][] {
    const { frame } = state;
    let parts: [string, State][] = [[`${resting} ${generation} ${frame.place.key}:`, state]];
    for (const { index } of this.#flags) {
      parts = parts.flatMap(([key, part]) => {
        const known = part.context.truth(frame.values[index]!);
        if (known !== undefined) return [[key + Number(known), part]];
        return [true, false].flatMap((truth): [string, State][] => {
          const context = part.context.given(frame.values[index]!, truth);
          return context ? [[key + Number(truth), { frame, context }]] : [];
        });
      });
    }
    return parts;
  }

  #collect(
    state: State,
    resting: boolean,
    generation: number,
    found: Map<Station, Bounds>,
    except?: Station,
  ): void {
    const { place } = state.frame;
    if (!this.#shapes.has(place)) {
      this.#shapes.set(place, new Shape(this.stepper, place, this.#method.goals));
    }
    const shape = this.#shapes.get(place)!;
    for (const [key, part] of this.#sort(state, resting, generation)) {
      if (key === except?.key) continue;
      const bounds = shape.enclose(part, this.stations.get(key)?.bounds);
      if (bounds === undefined) continue;
      let station = this.stations.get(key);
      if (station === undefined) {
        const links = { incoming: new Map(), outgoing: new Set<Station>(), stay: undefined };
        station = {
          key,
          resting,
          shape,
          generation,
          bounds,
          growths: bounds.map(() => 0),
          ...links,
        };
        this.stations.set(key, station);
        this.#waiting.add(station);
      }
      found.set(station, joinBounds(found.get(station) ?? bounds, bounds));
    }
  }

  #grow(station: Station, source: Station | undefined, more: Bounds): void {
    const { dimensions, subject } = this.stepper.view;
    const { growths, shape } = station;
    station.incoming.set(source, more);
    if (boundsWithin(more, station.bounds)) return;
    const joined = joinBounds(station.bounds, more);
    const fresh = this.#waiting.has(station);
    station.bounds = station.bounds.map((old, i) => {
      if (boundsWithin([more[i]!], [old])) return old;
      if (fresh || ++growths[i]! <= PATIENCE) return joined[i]!;
      this.#widened = true;
      const thresholds = growths[i]! > 5 * PATIENCE ? [] : shape.thresholds[i]!;
      return widened(
        old,
        more[i]!,
        thresholds,
        dimensions[i] ? subject.precision.largest : Infinity,
      );
    });
    this.#waiting.add(station);
  }

  /** What follows in one move from true bounds is true, and often tighter. */
  #narrow(): void {
    const known = new Set(this.stations.values());
    for (const station of known) {
      const arriving = [...station.incoming.values()];
      const bounds = meetBounds(
        station.bounds,
        arriving.length > 0 ? arriving.reduce(joinBounds) : station.bounds,
      );
      if (boundsWithin(station.bounds, bounds)) continue;
      station.bounds = bounds;
      for (const [target, more] of this.#visit(station)) target.incoming.set(station, more);
    }
    // Widening is not monotone, so a tighter start can find a station that no run reaches.
    for (const [key, station] of this.stations) if (!known.has(station)) this.stations.delete(key);
  }
}
