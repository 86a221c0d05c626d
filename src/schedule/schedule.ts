import { agentsOpenToRules, agentsWithConfigurations } from '../elaborate/activity.ts';
import { dependencyOrder, groupBy, type Access } from '../elaborate/graph.ts';
import { stepsOf, type Step } from '../elaborate/steps.ts';
import type { AgentNode, System } from '../elaborate/system.ts';
import { references } from '../expression/tree.ts';
import { conductOf, type Conduct } from './conduct.ts';
import { isBlock, partition, type Block, type Boundary, type Part } from './partition.ts';
import { transitionPriority } from './priority.ts';

/**
 * One call in a tick: consecutive equations of one agent, one gate, or a `loop` of steps that are
 * cyclic in the union of all modes and get their order during the run.
 */
export interface Task extends Access {
  readonly kind: 'equations' | 'gate' | 'loop';
  readonly steps: readonly Step[];
  /** The agents on whose modes it depends. */
  readonly watches: readonly number[];
}

export interface Schedule {
  readonly system: System;
  /** In preorder. */
  readonly agents: readonly AgentNode[];
  /** By agent. One that a rule has not touched keeps its conduct, and its tasks. */
  readonly conducts: readonly Conduct[];
  /** Evaluating these in order makes every algebraic equation current. */
  readonly tasks: readonly Task[];
  /** The agents that have transitions, in the order in which they are tried. */
  readonly priority: readonly number[];
}

export function schedule(system: System): Schedule {
  const { agents } = system;
  const conducts = agents.map((agent) => conductOf(system, agent));
  const priority = transitionPriority(system, agents, conducts);
  return { system, agents, conducts, tasks: tasksOf(system), priority };
}

export function tasksOf(system: System): Task[] {
  const configuring = agentsWithConfigurations(system);
  const open = agentsOpenToRules(system);
  // A configuration's equations get tasks of their own, so that they can be skipped with it. And a
  // rule may put anything between two equations of an agent above it.
  const together = (first: Step, next: Step): boolean =>
    next.agent === first.agent &&
    !open.has(next.agent) &&
    (next.mode === first.mode || !configuring.has(next.agent));
  const tasks: Task[] = [];
  collectTasks(system, evaluationGraphs(system, false).top, tasks, together);
  return tasks;
}

/**
 * Schedules each agent, leaves first, from its own steps and its children's graphs alone. Gives each
 * one's reduced evaluation graph, the root's only if asked, and the root's parts in order.
 */
export function evaluationGraphs(
  system: System,
  rootGraph: boolean,
): { graphs: Block[][]; top: Part[] } {
  const steps = stepsOf(system);
  const own = groupBy(steps, (step) => ownerOf(system, step));
  const spans = new Spans(system, steps);
  const graphs: Block[][] = system.agents.map(() => []);
  const ordered = ({ id, children }: AgentNode): Part[] =>
    order([...(own.get(id) ?? []), ...children.flatMap((child) => graphs[child]!)]);
  for (const agent of system.agents.slice(rootGraph ? 0 : 1).toReversed()) {
    graphs[agent.id] = partition(ordered(agent), spans.boundaryOf(agent));
  }
  return { graphs, top: ordered(system.agents[0]!) };
}

export function taskOf(
  { agents, modes }: System,
  kind: Task['kind'],
  steps: readonly Step[],
): Task {
  const watches = new Set<number>();
  for (const { agent, equation } of steps) {
    watches.add(agent);
    const formula = equation?.value ?? agents[agent]!.trigger;
    for (const read of formula === undefined ? [] : references(formula)) {
      if (read.kind === 'active') watches.add(modes[read.mode]!.agent);
    }
  }
  const { reads, writes } = accessOf(steps);
  return { kind, steps, reads, writes, watches: [...watches] };
}

/** A parent decides when its child fires, so a gate is the parent's step. */
function ownerOf(system: System, { agent, equation }: Step): number {
  return equation === undefined ? system.agents[agent]!.parent! : agent;
}

/** Blocks are opened, a level at a time, only where they lie on a cycle. */
function order(parts: readonly Part[]): Part[] {
  return dependencyOrder(parts).flatMap(({ members, cyclic }): Part[] => {
    if (!cyclic) return members;
    if (!members.some(isBlock)) return [{ kind: 'loop', parts: members, ...accessOf(members) }];
    return order(members.flatMap((part) => (isBlock(part) ? part.parts : [part])));
  });
}

function collectTasks(
  system: System,
  parts: readonly Part[],
  tasks: Task[],
  together: (first: Step, next: Step) => boolean,
): void {
  const add = (kind: Task['kind'], steps: readonly Step[]): void => {
    if (steps.length > 0) tasks.push(taskOf(system, kind, steps));
  };
  let run: Step[] = [];
  const extendsRun = (step: Step): boolean =>
    step.equation !== undefined && run.length > 0 && together(run[0]!, step);
  for (const part of parts) {
    if (isBlock(part) || !extendsRun(part)) {
      add('equations', run);
      run = [];
    }
    if (isBlock(part)) {
      if (part.kind === 'loop') add('loop', part.parts as Step[]);
      else collectTasks(system, part.parts, tasks, together);
    } else if (part.equation === undefined) add('gate', [part]);
    else run.push(part);
  }
  add('equations', run);
}

function accessOf(parts: readonly Access[]): Access {
  if (parts.length === 1) return { reads: parts[0]!.reads, writes: parts[0]!.writes };
  return {
    reads: [...new Set(parts.flatMap(({ reads }) => reads))],
    writes: [...new Set(parts.flatMap(({ writes }) => writes))],
  };
}

/** For each resource, the first and last agent in preorder that reads it, and that writes it. */
class Spans {
  readonly #system: System;
  readonly #readers = new Map<number, [number, number]>();
  readonly #writers = new Map<number, [number, number]>();
  readonly #gates = new Map<number, Step>();

  constructor(system: System, steps: readonly Step[]) {
    this.#system = system;
    for (const step of steps) {
      const owner = ownerOf(system, step);
      for (const resource of step.reads) widen(this.#readers, resource, owner);
      for (const resource of step.writes) widen(this.#writers, resource, owner);
      if (step.equation === undefined) this.#gates.set(step.agent, step);
    }
  }

  /** Ports count whether or not they are connected, so a graph is the same in any embedding. */
  boundaryOf(agent: AgentNode): Boundary {
    const [inputs, outputs] = [new Set<number>(), new Set<number>()];
    for (const { role, slot } of agent.variables.map((id) => this.#system.variables[id]!)) {
      if (role === 'input' || role === 'shared') inputs.add(slot);
      if (role === 'output' || role === 'shared') outputs.add(slot);
    }
    const clocks = new Set(this.#gates.get(agent.id)?.writes);
    const escapes = (span: [number, number] | undefined): boolean =>
      span !== undefined && (span[0] < agent.id || span[1] >= agent.end);
    return {
      isInput: (resource) => inputs.has(resource) || escapes(this.#writers.get(resource)),
      isOutput: (resource) => outputs.has(resource) || escapes(this.#readers.get(resource)),
      isClock: (resource) => clocks.has(resource),
    };
  }
}

function widen(spans: Map<number, [number, number]>, resource: number, agent: number): void {
  const [first, last] = spans.get(resource) ?? [agent, agent];
  spans.set(resource, [Math.min(first, agent), Math.max(last, agent)]);
}
