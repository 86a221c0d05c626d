import type { Elaboration } from '../../elaborate/elaborate.ts';
import type { Table } from '../../elaborate/renumbering.ts';
import type { Equation, System } from '../../elaborate/system.ts';
import type { Agent } from '../../model/agent.ts';
import type { Variable } from '../../model/variable.ts';
import type { Catalogue } from './catalogue.ts';
import type { Extent } from './extent.ts';
import { originsOf } from './revision.ts';

/** The row of something that a rule has removed, until another takes its id. */
export const VACANT = Object.freeze({ id: -1 });

/**
 * Where the rows of an elaborated extent go in the running system. What is there already keeps its
 * id, what is new takes a vacant one, and a row that is not to be taken over has -1.
 */
export class Placing {
  readonly part: System;
  readonly ids: Readonly<Record<Table, number[]>>;
  /** These five are by id in the part. */
  readonly agents: readonly Agent[];
  readonly variables: readonly Variable[];
  readonly isNew: readonly boolean[];
  readonly isRedone: readonly boolean[];
  readonly homes: readonly number[];
  /** By id in the running system: each new slot, and the one whose value it starts with. */
  readonly newSlots = new Map<number, number | undefined>();
  readonly #catalogue: Catalogue;
  readonly #extent: Extent;

  /** `part` is the elaboration's system at the engine's period. */
  constructor(catalogue: Catalogue, extent: Extent, elaboration: Elaboration, part: System) {
    const { system, agentIds } = catalogue;
    const { homes, sources } = originsOf(part);
    this.#catalogue = catalogue;
    this.#extent = extent;
    this.part = part;
    this.agents = [...elaboration.agentIds.keys()];
    this.variables = [...elaboration.variableIds.keys()];
    this.homes = homes;
    const known = this.agents.map((agent) => agentIds.get(agent));
    this.isNew = known.map((id) => id === undefined);
    this.isRedone = known.map((id) => id === undefined || extent.isRedone(id));

    const fresh = (table: Table): (() => number) => vacancies(system[table]);
    const [agent, equation, condition] = [fresh('agents'), fresh('equations'), fresh('conditions')];
    const isRedone = (mode: number): boolean => this.isRedone[part.modes[mode]!.agent]!;
    this.ids = {
      agents: known.map((id) => id ?? agent()),
      modes: [],
      variables: [],
      transitions: part.transitions.map(() => -1),
      slots: [],
      equations: part.equations.map((it) => (this.isRedone[this.#ownerOf(it)] ? equation() : -1)),
      conditions: part.conditions.map(({ mode }) => (isRedone(mode) ? condition() : -1)),
    };
    this.#placeAgentsParts(known);
    this.#placeSlots(sources);
  }

  /** What the spine holds for a component below it, such as a connection's equation, goes with that. */
  #ownerOf({ mode, slot }: Equation): number {
    const { id, end, top } = this.part.agents[this.part.modes[mode]!.agent]!;
    const home = this.homes[slot]!;
    const onSpine = this.#extent.spine.has(this.#catalogue.agentIds.get(this.agents[id]!)!);
    return onSpine && mode === top && id < home && home < end ? home : id;
  }

  /** An agent that stays has the same modes, variables and transitions, in the same order. */
  #placeAgentsParts(known: readonly (number | undefined)[]): void {
    const { part, ids } = this;
    const { system } = this.#catalogue;
    const modes = vacancies(system.modes);
    const [variable, transition] = [vacancies(system.variables), vacancies(system.transitions)];
    for (const { id, top, variables } of part.agents) {
      const was = system.agents[known[id] ?? -1];
      const count = part.modes[top]!.end - top;
      const first = was?.top ?? modes(count);
      for (let nth = 0; nth < count; nth++) {
        ids.modes.push(first + nth);
        const before = was && system.modes[first + nth]!.transitions;
        part.modes[top + nth]!.transitions.forEach((it, i) => {
          ids.transitions[it] = before?.[i] ?? transition();
        });
      }
      variables.forEach((it, i) => (ids.variables[it] = was?.variables[i] ?? variable()));
    }
  }

  #placeSlots(sources: readonly number[]): void {
    const { part, ids, homes } = this;
    const { system, revision } = this.#catalogue;
    const vacancy = vacancies(system.slots);
    const fresh = (value?: number): number => {
      const id = vacancy();
      this.newSlots.set(id, value);
      return id;
    };
    const hidden = new Map<string, number>();
    const hosts = new Set(
      homes.filter((_, slot) => sources[slot]! < 0).map((it) => ids.agents[it]),
    );
    if (hosts.size > 0) {
      revision.homes.forEach(
        (home, id) => hosts.has(home) && hidden.set(system.slots[id]!.name, id),
      );
    }
    for (const { id, name } of part.slots) {
      const [home, source] = [homes[id]!, sources[id]!];
      if (this.isNew[home]) ids.slots.push(fresh());
      else if (source < 0) ids.slots.push(hidden.get(name) ?? (this.isRedone[home] ? fresh() : -1));
      else {
        const { slot, path } = system.variables[ids.variables[source]!]!;
        const stays = !this.isRedone[home] || system.slots[slot]!.name === path;
        ids.slots.push(stays ? slot : fresh(slot));
      }
    }
  }
}

/** Hands out runs of ids: first those that are vacant, then those past the end. */
function vacancies(table: readonly { readonly id: number }[]): (count?: number) => number {
  let [from, end] = [0, table.length];
  return (count = 1) => {
    while (from < table.length) {
      const first = table.indexOf(VACANT, from);
      if (first < 0) break;
      from = first + 1;
      while (from < first + count && table[from] === VACANT) from++;
      if (from === first + count) return first;
    }
    from = table.length;
    return (end += count) - count;
  };
}
