// Bounds every state that a view can reach, given the others' guarantees: a worklist over locations,
// with widening. The result becomes a certificate's regions.
import type { Formula } from '../../elaborate/system.ts';
import type { Budget } from '../budget.ts';
import { isEmpty } from '../arithmetic/interval.ts';
import type { State } from './frame.ts';
import type { Observer } from './observer.ts';
import { followFlowpipe } from './flowpipe.ts';
import type { Location } from './location.ts';
import {
  boundsWithin,
  joinBounds,
  meetBounds,
  Template,
  type Bounds,
  type Detail,
} from './template.ts';
import { boundDwell, type Dwell } from './dwell.ts';
import type { Stepper } from './stepper.ts';
import { widened } from './thresholds.ts';
import type { Dimension } from './view.ts';

/** States that have just jumped to a location, or that have just come to rest there. */
export interface Node {
  readonly key: string;
  readonly resting: boolean;
  readonly template: Template;
  /** How many jumps lead here, as far as that is told apart. */
  readonly generation: number;
  readonly flags: readonly boolean[];
  bounds: Bounds;
  readonly growths: number[];
  readonly incoming: Map<Node | undefined, Bounds>;
  outgoing: Set<Node>;
  /** Whether a tick can lead from here to here. */
  repeats: boolean;
  dwell: Dwell | undefined;
}

export interface Method {
  /** Whether to follow each dwell tick by tick. */
  readonly flowpipes: boolean;
  readonly detail: Detail;
  /** Whether to keep no booleans apart. One that changes within a mode hides how long the mode lasts. */
  readonly mergesFlags?: boolean;
  /** Formulas to be proved, from which bounds take their hints. */
  readonly goals: readonly Formula[];
}

const PATIENCE = 4;
const MOST_FLAGS = 3;
const MOST_GENERATIONS = 40;

/** A superset of the states that a view can reach, found by abstract interpretation. */
export class Exploration {
  readonly stepper: Stepper;
  readonly nodes = new Map<string, Node>();
  readonly #method: Method;
  readonly #budget: Budget;
  readonly #templates = new Map<Location, Template>();
  /** Boolean states whose values are kept apart, like modes. */
  readonly flags: readonly Dimension[];
  /** Jumps are counted up to this many. */
  readonly generations: number;
  readonly #waiting = new Set<Node>();
  #widened = false;

  constructor(stepper: Stepper, method: Method, budget: Budget) {
    const { view } = stepper;
    const { system, equationsOf } = view.subject;
    this.stepper = stepper;
    this.#method = method;
    stepper.isCoarse = method.detail === 'coarse';
    this.#budget = budget;
    this.generations =
      method.flowpipes && stepper.timing.lastTick !== undefined ? MOST_GENERATIONS : 0;
    this.flags = view.dimensions
      .filter(({ resource, followed, wild }) => {
        const defined = equationsOf.get(resource)?.some(({ kind }) => kind === 'define');
        return followed && !wild && !defined && system.slots[resource]?.type === 'boolean';
      })
      .slice(0, method.mergesFlags ? 0 : MOST_FLAGS);

    const first = new Map<Node, Bounds>();
    this.#collect(stepper.start(), false, 0, first);
    for (const [node, bounds] of first) this.#grow(node, undefined, bounds);
    for (const node of this.#waiting) {
      this.#waiting.delete(node);
      for (const [target, bounds] of this.#visit(node)) this.#grow(target, node, bounds);
    }
    for (let pass = 0; this.#widened && pass < 2; pass++) this.#narrow();
  }

  get boundsDwell(): boolean {
    return [...this.nodes.values()].some(({ dwell }) => dwell?.boundsDwell);
  }

  /** The states in which ticks end. */
  get rests(): State[] {
    return [...this.nodes.values()].flatMap(({ dwell }) => dwell?.states ?? []);
  }

  /** Shows every move from every reachable state to an observer. */
  observe(observer: Observer, budget: Budget): void {
    const { stepper } = this;
    const ignore = (): void => {};
    stepper.observer = observer;
    try {
      for (const node of this.nodes.values()) {
        for (const state of this.#departures(node)) {
          budget.check();
          stepper.settle(state, { jumped: ignore, rested: ignore });
        }
      }
    } finally {
      stepper.observer = {};
    }
  }

  *#departures({ resting, dwell, template, bounds }: Node): Generator<State> {
    if (bounds.some(isEmpty)) return;
    if (resting) for (const state of dwell?.states ?? []) yield this.stepper.advance(state);
    else yield* [template.open(bounds)].filter((state) => state !== undefined);
  }

  #visit(node: Node): Map<Node, Bounds> {
    const { stepper } = this;
    const { resting, template, bounds, generation } = node;
    const budget = this.#budget;
    const found = new Map<Node, Bounds>();
    if (resting && !bounds.some(isEmpty)) {
      const keep = (state: State): State | undefined =>
        this.#sort(state, true, generation).find(([key]) => key === node.key)?.[1];
      const dwell = this.#method.flowpipes ? followFlowpipe : boundDwell;
      node.dwell = dwell({ stepper, template, budget, keep }, bounds);
    }
    const later = Math.min(generation + 1, this.generations);
    for (const state of this.#departures(node)) {
      budget.check();
      stepper.settle(state, {
        jumped: (end) => this.#collect(end, false, later, found),
        rested: (end) => this.#collect(end, true, generation, found, resting ? node : undefined),
      });
    }
    for (const target of node.outgoing) if (!found.has(target)) target.incoming.delete(node);
    node.outgoing = new Set(found.keys());
    return found;
  }

  /** Divides states by their flags, and names the node of each part. */
  #sort(state: State, resting: boolean, generation: number): [string, State][] {
    const { frame } = state;
    let parts: [string, State][] = [[`${resting} ${generation} ${frame.location.key}:`, state]];
    for (const { index } of this.flags) {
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
    found: Map<Node, Bounds>,
    except?: Node,
  ): void {
    const { location } = state.frame;
    if (!this.#templates.has(location)) {
      this.#templates.set(
        location,
        new Template(this.stepper, location, this.#method.goals, this.#method.detail),
      );
    }
    const template = this.#templates.get(location)!;
    for (const [key, part] of this.#sort(state, resting, generation)) {
      if (key === except?.key) {
        except.repeats = true;
        continue;
      }
      const bounds = template.enclose(part, this.nodes.get(key)?.bounds);
      if (bounds === undefined) continue;
      let node = this.nodes.get(key);
      if (node === undefined) {
        const links = { incoming: new Map(), outgoing: new Set<Node>(), dwell: undefined };
        node = {
          key,
          resting,
          template,
          generation,
          flags: [...key.split(':')[1]!].map((digit) => digit === '1'),
          bounds,
          repeats: false,
          growths: bounds.map(() => 0),
          ...links,
        };
        this.nodes.set(key, node);
        this.#waiting.add(node);
      }
      found.set(node, joinBounds(found.get(node) ?? bounds, bounds));
    }
  }

  #grow(node: Node, source: Node | undefined, more: Bounds): void {
    const { dimensions, subject } = this.stepper.view;
    const { growths, template } = node;
    node.incoming.set(source, more);
    if (boundsWithin(more, node.bounds)) return;
    const joined = joinBounds(node.bounds, more);
    const fresh = this.#waiting.has(node);
    const patience = this.#method.detail === 'coarse' ? PATIENCE / 2 : PATIENCE;
    node.bounds = node.bounds.map((old, i) => {
      if (boundsWithin([more[i]!], [old])) return old;
      if (fresh || ++growths[i]! <= patience) return joined[i]!;
      this.#widened = true;
      const thresholds = growths[i]! > 5 * patience ? [] : template.thresholds[i]!;
      return widened(
        old,
        more[i]!,
        thresholds,
        dimensions[i] ? subject.precision.largest : Infinity,
      );
    });
    this.#waiting.add(node);
  }

  /** What follows in one move from true bounds is true, and often tighter. */
  #narrow(): void {
    const known = new Set(this.nodes.values());
    for (const node of known) {
      const arriving = [...node.incoming.values()];
      const bounds = meetBounds(
        node.bounds,
        arriving.length > 0 ? arriving.reduce(joinBounds) : node.bounds,
      );
      if (boundsWithin(node.bounds, bounds)) continue;
      node.bounds = bounds;
      for (const [target, more] of this.#visit(node)) target.incoming.set(node, more);
    }
    // Widening is not monotone, so a tighter start can find a node that no run reaches.
    for (const [key, node] of this.nodes) if (!known.has(node)) this.nodes.delete(key);
  }
}
