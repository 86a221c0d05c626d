import { formulasOf } from '../elaborate/describe.ts';
import { components, type Graph } from '../elaborate/graph.ts';
import type { Formula, System } from '../elaborate/system.ts';
import { references } from '../expression/tree.ts';
import { MinHeap } from './heap.ts';

/**
 * The order in which agents try their transitions. An agent waits for every agent whose
 * transitions can change what its own read, directly or through equations, unless the influence
 * runs both ways. Otherwise the order is that of declaration, parents first.
 */
export function transitionPriority(system: System): number[] {
  const { agents, modes, transitions } = system;
  const switching = new Set(transitions.map(({ owner }) => modes[owner]!.agent));
  const graph = influences(system);
  const groups = components(graph);
  const groupOf = new Int32Array(graph.length);
  groups.forEach((members, group) => members.forEach((node) => (groupOf[node] = group)));

  const waitingFor = new Int32Array(groups.length);
  const followers: number[][] = groups.map(() => []);
  graph.forEach((causes, node) => {
    for (const cause of causes) {
      if (groupOf[cause] === groupOf[node]) continue;
      waitingFor[groupOf[node]!]!++;
      followers[groupOf[cause]!]!.push(groupOf[node]!);
    }
  });

  const ready = new MinHeap(agents.length);
  const unplaced = new Int32Array(groups.length);
  const finished: number[] = [];
  const release = (group: number): void => {
    for (const node of groups[group]!) {
      if (!switching.has(node)) continue;
      ready.push(node);
      unplaced[group]!++;
    }
    if (unplaced[group] === 0) finished.push(group);
  };
  groups.forEach((_, group) => waitingFor[group] === 0 && release(group));

  const order: number[] = [];
  while (finished.length > 0 || ready.size > 0) {
    const group = finished.pop();
    if (group !== undefined) {
      for (const follower of followers[group]!)
        if (--waitingFor[follower]! === 0) release(follower);
      continue;
    }
    const agent = ready.pop();
    order.push(agent);
    if (--unplaced[groupOf[agent]!]! === 0) finished.push(groupOf[agent]!);
  }
  return order;
}

/** Edges lead from effect to cause. The nodes: agents' transitions, whether they run, slots. */
function influences(system: System): Graph {
  const { agents, modes } = system;
  const runs = (agent: number): number => agents.length + agent;
  const slot = (id: number): number => 2 * agents.length + id;
  const graph = Array.from({ length: slot(system.slots.length) }, (): number[] => []);
  const reads = (node: number, formula: Formula): void => {
    for (const read of references(formula)) {
      graph[node]!.push(read.kind === 'slot' ? slot(read.slot) : modes[read.mode]!.agent);
    }
  };
  for (const { id, parent, activeIn, trigger } of agents) {
    graph[id]!.push(runs(id));
    if (parent !== undefined) graph[runs(id)]!.push(activeIn ? parent : runs(parent));
    if (trigger !== undefined) reads(runs(id), trigger);
  }
  for (const { agent, locals } of modes) for (const id of locals) graph[slot(id)]!.push(agent);
  for (const equation of system.equations) {
    const { agent, parent } = modes[equation.mode]!;
    const defines = equation.kind === 'define';
    graph[slot(equation.slot)]!.push(defines && parent !== undefined ? agent : runs(agent));
    if (defines) reads(slot(equation.slot), equation.value);
  }
  for (const transition of system.transitions) {
    const { agent } = modes[transition.owner]!;
    for (const formula of formulasOf(transition)) reads(agent, formula);
    for (const assignment of transition.assignments) graph[slot(assignment.slot)]!.push(agent);
  }
  return graph;
}
