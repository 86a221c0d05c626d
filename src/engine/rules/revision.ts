import type { Elaboration } from '../../elaborate/elaborate.ts';
import type { Revisions } from '../../elaborate/structure.ts';
import type { System } from '../../elaborate/system.ts';
import type { Agent } from '../../model/agent.ts';
import type { Variable } from '../../model/variable.ts';
import type { Schedule } from '../../schedule/schedule.ts';

/** One structure of a model that has rules. It never changes, so a snapshot can return to it. */
export interface Revision {
  readonly schedule: Schedule;
  /** By id: the objects that the rows were made from. */
  readonly agents: readonly (Agent | undefined)[];
  readonly variables: readonly (Variable | undefined)[];
  /** By agent: the others that it names, otherwise than in a connection that a rule could edit. */
  readonly mentions: readonly (readonly number[] | undefined)[];
  /** By slot: the agent whose variable names it, or for which it was made; -1 if it is vacant. */
  readonly homes: readonly number[];
  readonly declarations: Revisions;
  /** A fingerprint of the changes that led to it: undefined for the original. */
  readonly history: string | undefined;
}

export function firstRevision(model: Elaboration, schedule: Schedule): Revision {
  const { system, agentIds, variableIds, mentions } = model;
  return {
    schedule,
    agents: [...agentIds.keys()],
    variables: [...variableIds.keys()],
    mentions: system.agents.map(({ id }) => mentions.get(id)).map((named) => named && [...named]),
    homes: originsOf(system).homes,
    declarations: new Map(),
    history: undefined,
  };
}

/** By slot: its home, and the variable that names it or else -1. */
export function originsOf({ agents, slots, variables }: System): {
  homes: number[];
  sources: number[];
} {
  const sources = slots.map(() => -1);
  for (const { id, slot, path } of variables) if (slots[slot]!.name === path) sources[slot] = id;
  const byPath = new Map(agents.map(({ path, id }) => [path, id]));
  // A slot with no variable is named after its agent, up to a slash.
  const homes = slots.map(({ id, name }) =>
    sources[id]! < 0
      ? byPath.get(name.slice(0, name.indexOf('/')))!
      : variables[sources[id]!]!.agent,
  );
  return { homes, sources };
}

/** An agent and all below it, parents first. */
export function subtreeOf({ agents }: System, agent: number): number[] {
  const found = [agent];
  for (const id of found) for (const child of agents[id]!.children) found.push(child);
  return found;
}
