import { append } from '../../elaborate/graph.ts';
import type { AgentNode, System, Transition } from '../../elaborate/system.ts';
import { references } from '../../expression/tree.ts';

/** What an exploration follows. Whatever it leaves out may do anything. */
export interface Participants {
  /** The agents whose modes are followed. */
  readonly agents: ReadonlySet<number>;
  /** Those whose fades are timed. */
  readonly fading: ReadonlySet<number>;
  /** Whether `after`, `every` and `phase` are timed. */
  readonly timed: boolean;
}

/** An agent and its ancestors. */
export function lineage({ agents }: System, agent: number): AgentNode[] {
  const line: AgentNode[] = [];
  for (let at: number | undefined = agent; at !== undefined; at = agents[at]!.parent) {
    line.push(agents[at]!);
  }
  return line;
}

export function transitionsOf({ agents, modes, transitions }: System, agent: number): Transition[] {
  const { top } = agents[agent]!;
  return modes
    .slice(top, modes[top]!.end)
    .flatMap((m) => m.transitions.map((t) => transitions[t]!));
}

/**
 * The flags by which agents hear signals, each with the transitions that write it. They are known by
 * what they do: no variable names them, only constants are assigned, and each tick clears them.
 */
export function inboxesOf(system: System): Map<number, Transition[]> {
  const inboxes = new Map<number, Transition[]>();
  const others = new Set([
    ...system.variables.map(({ slot }) => slot),
    ...system.modes.flatMap(({ locals }) => locals),
  ]);
  for (const { kind, mode, slot, value } of system.equations) {
    const clears = kind === 'next' && mode === 0 && value.kind === 'literal' && !value.value;
    if (clears && !system.slots[slot]!.initial) inboxes.set(slot, []);
    else others.add(slot);
  }
  for (const transition of system.transitions) {
    for (const { slot, value } of transition.assignments) {
      if (value.kind !== 'literal') others.add(slot);
      else if (inboxes.has(slot)) append(inboxes, slot, transition);
    }
  }
  for (const slot of others) inboxes.delete(slot);
  return inboxes;
}

/** Participants for the embeddings of one child, each more exact and more costly than the last. */
export function participantsFor(
  system: System,
  child: number,
  inboxes: ReadonlyMap<number, readonly Transition[]>,
): Participants[] {
  const { agents, modes } = system;
  const followers = (agent: number): number[] =>
    agents[agent]!.children.filter((id) => agents[id]!.embeddings.length > 0);
  const switchers = (agent: number): number[] =>
    lineage(system, agent).flatMap(({ activeIn, parent }) => (activeIn ? [parent!] : []));
  const influences = (agent: number): number[] =>
    transitionsOf(system, agent)
      .flatMap(({ guard }) => references(guard))
      .flatMap((read) =>
        read.kind === 'active' ? [read.mode] : (inboxes.get(read.slot) ?? []).map((t) => t.owner),
      )
      .map((mode) => modes[mode]!.agent);

  const core = closure([child], followers).add(agents[child]!.parent!);
  const near = closure(core, switchers);
  const all = closure(near, (agent) => [...switchers(agent), ...influences(agent)]);
  return [
    { agents: near, fading: core, timed: false },
    { agents: near, fading: near, timed: true },
    ...(all.size > near.size ? [false, true] : []).map((timed) => ({
      agents: all,
      fading: timed ? all : core,
      timed,
    })),
  ];
}

function closure(seeds: Iterable<number>, next: (agent: number) => number[]): Set<number> {
  const found = new Set(seeds);
  for (const agent of found) for (const other of next(agent)) found.add(other);
  return found;
}
