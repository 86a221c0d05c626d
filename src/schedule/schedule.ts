import { agentsWithConfigurations } from '../elaborate/activity.ts';
import { dependencyOrder, groupBy, type Access } from '../elaborate/graph.ts';
import { stepsOf, type Step } from '../elaborate/steps.ts';
import type { AgentNode, System } from '../elaborate/system.ts';
import { isBlock, partition, type Block, type Boundary, type Part } from './partition.ts';
import { transitionPriority } from './priority.ts';

/**
 * One call in a tick: consecutive equations of one agent, one gate, or a `loop` of steps that are
 * cyclic in the union of all modes and get their order during the run.
 */
export interface Task extends Access {
  readonly kind: 'equations' | 'gate' | 'loop';
  readonly steps: readonly Step[];
}

export interface Schedule {
  readonly system: System;
  /** By agent: its reduced evaluation graph. The root's is empty unless it was asked for. */
  readonly graphs: readonly (readonly Block[])[];
  /** Evaluating these in order makes every algebraic equation current. */
  readonly tasks: readonly Task[];
  /** The agents that have transitions, in the order in which they are tried. */
  readonly priority: readonly number[];
}

/** Schedules each agent, leaves first, from its own steps and its children's graphs alone. */
export function schedule(system: System, { rootGraph = false } = {}): Schedule {
  const steps = stepsOf(system);
  const own = groupBy(steps, (step) => ownerOf(system, step));
  const spans = new Spans(system, steps);
  const graphs: Block[][] = system.agents.map(() => []);
  const ordered = ({ id, children }: AgentNode): Part[] =>
    order([...(own.get(id) ?? []), ...children.flatMap((child) => graphs[child]!)]);
  for (const agent of system.agents.slice(rootGraph ? 0 : 1).toReversed()) {
    graphs[agent.id] = partition(ordered(agent), spans.boundaryOf(agent));
  }
  const tasks: Task[] = [];
  collectTasks(ordered(system.agents[0]!), tasks, agentsWithConfigurations(system));
  return { system, graphs, tasks, priority: transitionPriority(system) };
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

/** A configuration's equations get tasks of their own, so that they can be skipped with it. */
function collectTasks(
  parts: readonly Part[],
  tasks: Task[],
  configuring: ReadonlySet<number>,
): void {
  const add = (kind: Task['kind'], steps: readonly Step[]): void => {
    if (steps.length > 0) tasks.push({ kind, steps, ...accessOf(steps) });
  };
  let run: Step[] = [];
  const extendsRun = ({ equation, agent, mode }: Step): boolean =>
    equation !== undefined &&
    agent === run[0]?.agent &&
    (mode === run[0].mode || !configuring.has(agent));
  for (const part of parts) {
    if (isBlock(part) || !extendsRun(part)) {
      add('equations', run);
      run = [];
    }
    if (isBlock(part)) {
      if (part.kind === 'loop') add('loop', part.parts as Step[]);
      else collectTasks(part.parts, tasks, configuring);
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
