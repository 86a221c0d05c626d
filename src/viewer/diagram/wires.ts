// Elaboration turns connections into shared slots and equations, so they are read back from who
// owns, writes and reads each slot.
import { readName } from '../../elaborate/describe.ts';
import { groupBy } from '../../elaborate/graph.ts';
import type { Formula, Read, System, VariableNode } from '../../elaborate/system.ts';
import { references } from '../../expression/tree.ts';
import { modeKey } from '../shared/scene.ts';

/** All that passes one way between two children of an agent, or between it and a child. */
export interface Wire {
  /** The keys of agents. */
  readonly from: string;
  readonly to: string;
  /** Whether both ends may write. */
  readonly shared: boolean;
  readonly lines: string[];
}

/** A value on its way from one agent to another, in which it may go into a variable. */
interface Flow {
  readonly from: number;
  readonly to: number;
  readonly read: Read;
  readonly into?: Read;
  readonly shared?: boolean;
}

/** By agent: the wires inside it. A flow is drawn in each agent that it passes through. */
export function wiresOf(system: System): Wire[][] {
  const { agents, variables } = system;
  const inside = agents.map(() => new Map<string, Wire>());
  const names = new Map(variables.toReversed().map((it) => [`${it.agent} ${it.slot}`, it]));
  const within = (agent: number, outer: number): boolean =>
    agent >= outer && agent < agents[outer]!.end;
  const nameIn = (agent: number, read: Read): string | undefined =>
    read.kind === 'slot' ? names.get(`${agent} ${read.slot}`)?.name : undefined;
  const pathIn = (agent: number, read: Read): string | undefined => {
    const [prefix, whole] = [`${agents[agent]!.path}.`, readName(system, read)];
    return whole.startsWith(prefix) ? whole.slice(prefix.length) : undefined;
  };

  for (const { from, to, read, into = read, shared = false } of flowsOf(system)) {
    const add = (owner: number, source: number, target: number): void => {
      // Where the owner has no name for it, the child's is enough.
      const nameAt = (end: number, it: Read): string | undefined =>
        nameIn(end, it) ?? (end === owner ? undefined : pathIn(end, it));
      const [a, b] = [nameAt(source, read), nameAt(target, target === to ? into : read)];
      const line =
        a && b && a !== b ? `${a} ${shared ? '↔' : '→'} ${b}` : (a ?? b ?? readName(system, read));
      const ends = [source, target].map((id) => modeKey(agents[id]!.path, ''));
      const [wires, key] = [inside[owner]!, `${source} ${target} ${shared}`];
      if (!wires.has(key)) wires.set(key, { from: ends[0]!, to: ends[1]!, shared, lines: [] });
      const { lines } = wires.get(key)!;
      if (!lines.includes(line)) lines.push(line);
    };
    /** Draws the way between an end and the agent that holds both, and returns its last stop. */
    const climb = (end: number, other: number, outward: boolean): number => {
      let at = end;
      while (!within(other, at) && !within(other, agents[at]!.parent!)) {
        const parent = agents[at]!.parent!;
        if (outward) add(parent, at, parent);
        else add(parent, parent, at);
        at = parent;
      }
      return at;
    };
    if (from === to) continue;
    const [source, target] = [climb(from, to, true), climb(to, from, false)];
    add(within(target, source) ? source : agents[source]!.parent!, source, target);
  }
  return inside.map((wires) => [...wires.values()]);
}

function flowsOf(system: System): Flow[] {
  const { agents, conditions, equations, modes, slots, transitions, variables } = system;
  const flows: Flow[] = [];
  const signals = new Set(
    transitions.flatMap(({ on, raises }) => (on === undefined ? raises : [...raises, on])),
  );
  const signalNames = new Set([...signals].map((flag) => slots[flag]!.name));
  /** Without what was generated, and without signals and their parameters, which are followed apart. */
  const drivers = new Map<number, VariableNode>(
    variables
      .filter(({ slot, path }) => slots[slot]!.name === path && !signals.has(slot))
      .filter(({ path }) => !signalNames.has(path.slice(0, Math.max(0, path.lastIndexOf('.')))))
      .map((it) => [it.slot, it]),
  );
  const sharers = new Set(
    variables.filter(({ role }) => role === 'shared').map(({ agent, slot }) => `${agent} ${slot}`),
  );
  const ownerOf = (read: Read): number | undefined =>
    read.kind === 'slot' ? drivers.get(read.slot)?.agent : modes[read.mode]!.agent;
  const feeds = (parent: number, slot: number): boolean => {
    const driver = drivers.get(slot);
    return driver?.role === 'input' && agents[driver.agent]!.parent === parent;
  };

  const reads = (to: number, formula: Formula): void => {
    for (const read of references(formula)) {
      // What an agent shares is drawn already, and what it feeds to a child is its own.
      if (read.kind === 'slot' && (sharers.has(`${to} ${read.slot}`) || feeds(to, read.slot)))
        continue;
      const from = ownerOf(read);
      if (from !== undefined) flows.push({ from, to, read });
    }
  };
  const writes = (writer: number, slot: number, value: Formula, always: boolean): void => {
    const into: Read = { kind: 'slot', slot };
    const to = ownerOf(into);
    if (to === undefined || sharers.has(`${writer} ${slot}`)) return reads(writer, value);
    if (!feeds(writer, slot)) {
      flows.push({ from: writer, to, read: into });
      return reads(writer, value);
    }
    // A parent that feeds a child only joins the sources to it, and a fixed value joins nothing.
    const sources = references(value);
    if (sources.length === 0 && !always) flows.push({ from: writer, to, read: into });
    for (const read of sources) {
      const from = ownerOf(read);
      flows.push(from === undefined ? { from: writer, to, read: into } : { from, to, read, into });
    }
  };

  for (const { agent, slot, role } of variables) {
    const from = drivers.get(slot)?.agent;
    if (from === undefined || role === 'local') continue;
    flows.push({ from, to: agent, read: { kind: 'slot', slot }, shared: role === 'shared' });
  }
  for (const { mode, slot, value } of equations) {
    const { agent, parent, fade } = modes[mode]!;
    // A fade only mixes what its two ends do.
    if (fade === undefined) writes(agent, slot, value, parent === undefined);
  }
  const listeners = groupBy(transitions, ({ on }) => on);
  for (const { owner, when, after, assignments, raises } of transitions) {
    const { agent } = modes[owner]!;
    for (const formula of after ? [when, after] : [when]) reads(agent, formula);
    for (const { slot, value } of assignments) writes(agent, slot, value, false);
    for (const slot of raises) {
      const hearers = new Set(listeners.get(slot)?.map((it) => modes[it.owner]!.agent));
      for (const to of hearers) flows.push({ from: agent, to, read: { kind: 'slot', slot } });
    }
  }
  for (const { kind, mode, holds } of conditions) {
    if (kind === 'invariant') reads(modes[mode]!.agent, holds);
  }
  for (const { parent, trigger } of agents) if (trigger) reads(parent!, trigger);
  return flows;
}
