import { formulasOf, slotsRead } from '../elaborate/describe.ts';
import { append } from '../elaborate/graph.ts';
import { equationsOf } from '../elaborate/steps.ts';
import type { AgentNode, System, VariableNode } from '../elaborate/system.ts';
import { firingTimesOf, type AgentTimes } from './firing-times/index.ts';
import type { Block } from './partition.ts';
import { evaluationGraphs } from './schedule.ts';

/** `dynamic` adds no false dependency. `step-get` gives at most two functions, and may. */
export type Clustering = 'dynamic' | 'step-get';

export const CLUSTERINGS: readonly Clustering[] = ['dynamic', 'step-get'];

export interface InterfaceFunction {
  readonly name: string;
  /** Names of ports. */
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Indices into the agent's graph. A block in several functions runs for the first only. */
  readonly blocks: readonly number[];
}

/** What a parent needs to know to schedule an agent (Lublinerman and Tripakis). */
export interface AgentProfile {
  /** `moore`: it has state, and no input can change an output in the same tick. */
  readonly class: 'combinational' | 'moore' | 'other';
  readonly graph: readonly Block[];
  readonly functions: readonly InterfaceFunction[];
  /** Pairs of function names: the first is called before the second. */
  readonly dependencies: readonly (readonly [string, string])[];
  readonly times: AgentTimes;
}

/** By agent, its profile. */
export function profilesOf(system: System, clustering: Clustering = 'dynamic'): AgentProfile[] {
  const { graphs } = evaluationGraphs(system, true);
  const times = firingTimesOf(system);
  return system.agents.map((agent) => {
    const graph = graphs[agent.id]!;
    const ports = agent.variables.map((id) => system.variables[id]!);
    const inputs = ports.filter(({ role }) => role === 'input' || role === 'shared');
    const outputs = ports.filter(({ role }) => role === 'output');
    const getters = gettersOf(graph, inputs, outputs);
    const direct = getters.some((getter) => getter.inputs.length > 0);
    const kind = !hasState(system, agent)
      ? 'combinational'
      : direct || switchesOn(system, agent, inputs)
        ? 'other'
        : 'moore';

    const whole = clustering === 'step-get' && kind !== 'moore';
    const used = new Set(whole ? [] : getters.flatMap(({ blocks }) => blocks));
    const step = {
      name: 'step',
      inputs: namesOf(inputs),
      outputs: whole ? namesOf(outputs) : [],
      blocks: [...graph.keys()].filter((block) => !used.has(block)),
    };
    const needsStep = kind !== 'combinational' || step.blocks.length > 0;
    const functions = whole ? [step] : needsStep ? [...getters, step] : getters;
    const dependencies =
      !whole && needsStep ? getters.map(({ name }) => [name, 'step'] as const) : [];
    return { class: kind, graph, functions, dependencies, times: times[agent.id]! };
  });
}

/** One function for each set of inputs on which some output depends, so at most one an output. */
function gettersOf(
  graph: readonly Block[],
  inputs: VariableNode[],
  outputs: VariableNode[],
): InterfaceFunction[] {
  const writers = new Map<number, number[]>();
  graph.forEach(({ writes }, block) => writes.forEach((slot) => append(writers, slot, block)));
  const inputSlots = new Set(inputs.map(({ slot }) => slot));
  const groups = new Map<string, { inputs: string[]; outputs: string[]; blocks: Set<number> }>();
  for (const output of outputs) {
    const blocks = new Set(writers.get(output.slot));
    const read = new Set(blocks.size === 0 ? [output.slot] : []);
    for (const block of blocks) {
      for (const slot of graph[block]!.reads) {
        read.add(slot);
        if (!inputSlots.has(slot)) for (const writer of writers.get(slot) ?? []) blocks.add(writer);
      }
    }
    const needed = namesOf(inputs.filter(({ slot }) => read.has(slot)));
    const key = JSON.stringify(needed);
    const group = groups.get(key) ?? { inputs: needed, outputs: [], blocks: new Set() };
    group.outputs.push(output.name);
    blocks.forEach((block) => group.blocks.add(block));
    groups.set(key, group);
  }
  return [...groups.values()].map((group, i) => ({
    name: groups.size === 1 ? 'get' : `get${i + 1}`,
    ...group,
    blocks: [...group.blocks].sort((a, b) => a - b),
  }));
}

/** Modes and held outputs are state too. */
function hasState(system: System, { id, end }: AgentNode): boolean {
  return system.agents
    .slice(id, end)
    .some(
      (agent) =>
        system.modes[agent.top]!.submodes.length > 0 ||
        (agent.id > id && (agent.every > 1 || agent.phase > 0 || agent.trigger !== undefined)) ||
        equationsOf(system, agent).some(({ kind }) => kind !== 'define'),
    );
}

/** Whether an input reaches a transition, which can then change an output in the same tick. */
function switchesOn(system: System, { id, end, top }: AgentNode, inputs: VariableNode[]): boolean {
  const feeds = new Map<number, number[]>();
  for (const { kind, slot, value } of system.agents
    .slice(id, end)
    .flatMap((a) => equationsOf(system, a))) {
    if (kind === 'define') for (const read of slotsRead(value)) append(feeds, read, slot);
  }
  const reached = new Set(inputs.map(({ slot }) => slot));
  for (const slot of reached) for (const next of feeds.get(slot) ?? []) reached.add(next);
  return system.modes
    .slice(top, system.modes[system.agents[end - 1]!.top]!.end)
    .flatMap(({ transitions }) => transitions.map((t) => system.transitions[t]!))
    .some(
      (t) =>
        reached.has(t.on!) ||
        formulasOf(t)
          .flatMap(slotsRead)
          .some((slot) => reached.has(slot)),
    );
}

function namesOf(ports: readonly VariableNode[]): string[] {
  return ports.map(({ name }) => name);
}
