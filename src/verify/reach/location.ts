// The locations of a view, and how a transition leads from one to the next, as in docs/semantics.md.
import { append } from '../../elaborate/graph.ts';
import type { Condition, Equation, Port, Transition } from '../../elaborate/system.ts';
import { OutOfBudget } from '../budget.ts';
import type { View } from './view.ts';

const MOST_LOCATIONS = 3000;

/** By mode: the id of its active or remembered sub-mode, or `-1 - n` at its n-th exit. */
type Pointers = ReadonlyMap<number, number>;

/** Where control is in a view's agents, history included, and what applies there. */
export class Location {
  readonly key: string;
  readonly pointers: Pointers;
  readonly active = new Set<number>();
  /** The modes whose time is running: the active ones, and those of agents that are off. */
  readonly timed = new Set<number>();
  /** By slot: the active equations that the view follows. */
  readonly equations = new Map<number, Equation[]>();
  readonly conditions: Condition[] = [];
  /** By agent: the transitions that it tries, in order. */
  readonly departures = new Map<number, Transition[]>();
  /** The innermost active mode of each agent that is on. */
  readonly leaves = new Map<number, number>();
  /** The first agent that has yet to take its entry transitions. */
  readonly unentered: number | undefined;

  constructor(view: View, pointers: Pointers, key: string) {
    const { agents, modes, equations, conditions, transitions } = view.subject.system;
    this.key = key;
    this.pointers = pointers;
    const isOn = (id: number): boolean => {
      const { switchable, activeIn, parent } = agents[id]!;
      if (id === view.lead.id || !switchable) return true;
      return activeIn?.some((mode) => this.active.has(mode)) ?? isOn(parent!);
    };
    for (const agent of [...view.agents].sort((a, b) => a - b)) {
      for (let id = agents[agent]!.top; id >= 0; id = pointers.get(id) ?? -1) this.timed.add(id);
      if (!isOn(agent)) continue;
      for (let id = agents[agent]!.top; id >= 0; id = pointers.get(id) ?? -1) {
        const mode = modes[id]!;
        this.active.add(id);
        this.leaves.set(agent, id);
        for (const e of mode.equations) append(this.equations, equations[e]!.slot, equations[e]!);
        this.conditions.push(...mode.conditions.map((c) => conditions[c]!));
        const exiting = mode.transitions
          .map((t) => transitions[t]!)
          .filter((t) => t.from.side === 'exit');
        const sub = pointers.get(id);
        const own = exiting.filter(({ from }) => from.mode === id && !(sub! < 0));
        const inner = exiting.filter(
          ({ from }) =>
            from.mode === sub &&
            (from.point === undefined || pointers.get(sub) === -1 - from.point),
        );
        for (const transition of [...own, ...inner]) append(this.departures, agent, transition);
      }
    }
    for (const equation of view.borrowed) append(this.equations, equation.slot, equation);
    this.unentered = view.modal.find((agent) => isOn(agent) && !pointers.has(agents[agent]!.top));
  }

  defines(slot: number): boolean {
    return this.equations.get(slot)?.some(({ kind }) => kind === 'define') ?? false;
  }
}

export interface Arrival {
  readonly location: Location;
  /** The locals that return to their initial values. */
  readonly reset: readonly number[];
  /** Whether an entry transition of the target must follow. */
  readonly needsEntry: boolean;
}

/** The locations of one view. Equal locations are one object. */
export class Locations {
  readonly #view: View;
  readonly #known = new Map<string, Location>();

  constructor(view: View) {
    this.#view = view;
  }

  at(pointers: Pointers): Location {
    const key = [...pointers].sort(([a], [b]) => a - b).join(' ');
    let location = this.#known.get(key);
    if (location === undefined) {
      if (this.#known.size >= MOST_LOCATIONS) {
        throw new OutOfBudget(
          `its modes and their history have over ${MOST_LOCATIONS} combinations`,
        );
      }
      this.#known.set(key, (location = new Location(this.#view, pointers, key)));
    }
    return location;
  }

  /** The location at which a mode is innermost and nothing is remembered. */
  inside(leaf: number): Location {
    const { modes } = this.#view.subject.system;
    const pointers = new Map<number, number>();
    if (modes[leaf]!.exits.length > 0 && modes[leaf]!.submodes.length > 0) pointers.set(leaf, -1);
    for (let id = leaf; modes[id]!.parent !== undefined; id = modes[id]!.parent!) {
      pointers.set(modes[id]!.parent!, id);
    }
    return this.at(pointers);
  }

  after(from: Location, owner: number, to: Port): Arrival {
    const { modes } = this.#view.subject.system;
    const pointers = new Map(from.pointers);
    const reset: number[] = [];
    pointers.set(owner, to.side === 'exit' ? -1 - to.point! : to.mode);
    if (to.side === 'exit') return { location: this.at(pointers), reset, needsEntry: false };
    const target = modes[to.mode]!;
    if (to.point !== undefined || pointers.get(to.mode)! < 0) {
      for (const { id, locals } of modes.slice(target.id, target.end)) {
        pointers.delete(id);
        reset.push(...locals);
      }
    }
    const needsEntry = target.submodes.length > 0 && !pointers.has(to.mode);
    return { location: this.at(pointers), reset, needsEntry };
  }
}
