import { print } from '../expression/print.ts';
import { references } from '../expression/tree.ts';
import type { AgentNode, Formula, Port, Read, System, Transition, VariableNode } from './system.ts';

/** An agent's path, or its class for the root. */
export function agentName(system: System, agent: number): string {
  const { path, className } = system.agents[agent]!;
  return path || className || 'the root agent';
}

/** The trace column that holds an agent's active mode path. */
export function modeColumn({ path }: AgentNode): string {
  return path === '' ? 'mode' : `${path}.mode`;
}

/** A table without the rows that rules have left vacant. */
export function present<Row extends { readonly id: number }>(rows: readonly Row[]): Row[] {
  return rows.filter(({ id }) => id >= 0);
}

/** The agents in preorder. */
export function agentsOf({ agents }: System): AgentNode[] {
  const found: AgentNode[] = [];
  const visit = (id: number): void => {
    found.push(agents[id]!);
    agents[id]!.children.forEach(visit);
  };
  visit(0);
  return found;
}

/** The variables, by agent in preorder. */
export function variablesOf(system: System): VariableNode[] {
  const found: VariableNode[] = [];
  for (const agent of agentsOf(system)) {
    for (const id of agent.variables) found.push(system.variables[id]!);
  }
  return found;
}

/** The agents whose behaviour has sub-modes. */
export function modalAgents(system: System): AgentNode[] {
  return agentsOf(system).filter(({ top }) => system.modes[top]!.submodes.length > 0);
}

/** `rf is in walk/up`, or just `rf` for a top mode. */
export function whereabouts(system: System, mode: number): string {
  const { agent, path } = system.modes[mode]!;
  return path === '' ? agentName(system, agent) : `${agentName(system, agent)} is in ${path}`;
}

export function readName(system: System, read: Read): string {
  if (read.kind === 'slot') return system.slots[read.slot]!.name;
  const { agent, path } = system.modes[read.mode]!;
  return [system.agents[agent]!.path, path, 'active'].filter(Boolean).join('.');
}

export function formulaText(system: System, formula: Formula): string {
  return print(formula, (read) => readName(system, read));
}

/** The slots that a formula reads, each once. */
export function slotsRead(formula: Formula): number[] {
  const slots = new Set<number>();
  for (const read of references(formula)) if (read.kind === 'slot') slots.add(read.slot);
  return [...slots];
}

/** Everything that a transition evaluates. */
export function formulasOf({ guard, after, assignments }: Transition): Formula[] {
  return [guard, ...(after === undefined ? [] : [after]), ...assignments.map(({ value }) => value)];
}

/** `walk/up` for a default point, `getUp.standing` for a named one. */
export function portName(system: System, { mode, side, point }: Port): string {
  const { path, entries, exits } = system.modes[mode]!;
  if (point === undefined) return path;
  return [path, (side === 'entry' ? entries : exits)[point]].filter(Boolean).join('.');
}

/** The two ends of a transition; a default entry as the source reads `walk.entry`. */
export function transitionEnds(system: System, { from, to }: Transition): [string, string] {
  const source = portName(system, from);
  const fromDefaultEntry = from.side === 'entry' && from.point === undefined;
  return [
    fromDefaultEntry ? [source, 'entry'].filter(Boolean).join('.') : source,
    portName(system, to),
  ];
}
