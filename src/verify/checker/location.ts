// Where control is in a component's agents, history included, and what applies there.
import type { Condition, Equation, Port, Transition } from '../../elaborate/system.ts';
import { pointersKey, type Pointers } from './certificate.ts';
import type { Component } from './component.ts';
import { leadingToCycles, mayLoop, slotsIn } from './loops.ts';

export class Location {
  readonly pointers: Pointers;
  readonly active = new Set<number>();
  /** The modes whose timers run: the active ones, and those that an agent that is off will resume. */
  readonly timed = new Set<number>();
  /** By tracked slot: the active equations that are followed. */
  readonly equations = new Map<number, Equation[]>();
  readonly conditions: Condition[] = [];
  /** For each member that is on: the transitions that it tries, in order. */
  readonly departures: Transition[][] = [];
  /** The top mode of the first member that has yet to take its entry transitions. */
  readonly unentered: number | undefined;
  /** Whether the followed equations close an algebraic loop, so that the engine never gets here. */
  readonly isLooped: boolean;
  readonly #component: Component;
  readonly #all: Map<string, Location>;
  #mayLoop: boolean | undefined;

  /** `all` makes equal locations one object. */
  static at(component: Component, pointers: Pointers, all: Map<string, Location>): Location {
    const key = pointersKey(pointers);
    if (!all.has(key)) all.set(key, new Location(component, pointers, all));
    return all.get(key)!;
  }

  private constructor(component: Component, pointers: Pointers, all: Map<string, Location>) {
    const { agents, modes, equations, conditions, transitions } = component.problem.system;
    [this.#component, this.pointers, this.#all] = [component, pointers, all];
    const isOn = (id: number): boolean => {
      const { switchable, activeIn, parent } = agents[id]!;
      if (id === component.lead.id || !switchable) return true;
      return activeIn?.some((mode) => this.active.has(mode)) ?? isOn(parent!);
    };
    const followed = [...component.borrowed];
    for (const agent of [...component.members].sort((a, b) => a - b)) {
      const departures: Transition[] = [];
      for (let id = agents[agent]!.top; id >= 0; id = pointers.get(id) ?? -1) {
        this.timed.add(id);
        if (!isOn(agent)) continue;
        const [mode, sub] = [modes[id]!, pointers.get(id)];
        this.active.add(id);
        followed.push(...mode.equations.map((e) => equations[e]!));
        this.conditions.push(...mode.conditions.map((c) => conditions[c]!));
        const exiting = mode.transitions
          .map((t) => transitions[t]!)
          .filter((t) => t.from.side === 'exit');
        const hasFinished = sub !== undefined && sub < 0;
        const isAt = ({ mode: from, point }: Port): boolean =>
          from === sub && (point === undefined || pointers.get(sub) === -1 - point);
        departures.push(
          ...exiting.filter(({ from }) => from.mode === id && !hasFinished),
          ...exiting.filter(({ from }) => isAt(from)),
        );
      }
      if (departures.length > 0) this.departures.push(departures);
    }
    for (const equation of followed.filter(({ slot }) => component.variableOf.has(slot)))
      this.equations.set(equation.slot, [...(this.equations.get(equation.slot) ?? []), equation]);
    this.unentered = component.index.priority
      .map((agent) => agents[agent]!.top)
      .find((top) => this.active.has(top) && !pointers.has(top));
    const reads = (slot: number): number[] =>
      this.definitions(slot).flatMap(({ value }) => slotsIn(value));
    this.isLooped = leadingToCycles([...this.equations.keys()], reads).size > 0;
  }

  definitions(slot: number): Equation[] {
    return this.equations.get(slot)?.filter(({ kind }) => kind === 'define') ?? [];
  }

  /** False only if no loop is closed here, whatever modes the other agents are in. */
  get mayLoop(): boolean {
    return (this.#mayLoop ??= mayLoop(this.#component, this.active));
  }

  /** Where a transition leads, the locals that it resets, and whether an entry transition must follow. */
  after({ owner, to }: Transition): { location: Location; reset: number[]; needsEntry: boolean } {
    const { modes } = this.#component.problem.system;
    const pointers = new Map(this.pointers).set(
      owner,
      to.side === 'exit' ? -1 - to.point! : to.mode,
    );
    const target = modes[to.mode]!;
    const afresh =
      to.side === 'entry' && (to.point !== undefined || (pointers.get(to.mode) ?? 0) < 0);
    const forgotten = afresh ? modes.slice(target.id, target.end) : [];
    for (const { id } of forgotten) pointers.delete(id);
    return {
      location: Location.at(this.#component, pointers, this.#all),
      reset: forgotten.flatMap(({ locals }) => locals),
      needsEntry: to.side === 'entry' && target.submodes.length > 0 && !pointers.has(to.mode),
    };
  }
}
