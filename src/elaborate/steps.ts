import { slotsRead, agentName } from './describe.ts';
import type { Access } from './graph.ts';
import type { AgentNode, Equation, System } from './system.ts';

/**
 * The unit of dependency order: an algebraic equation, or the gate of a sampled agent, which
 * decides whether it fires in this tick and if so advances its state. A resource is a slot or,
 * below 0, an agent's decision to fire.
 */
export interface Step extends Access {
  /** The agent whose equation it is, or which it gates. */
  readonly agent: number;
  /** It runs only while this mode is active. */
  readonly mode: number;
  /** Undefined for a gate. */
  readonly equation: Equation | undefined;
}

/** It is its own inverse. */
export function firingResource(agent: number): number {
  return -1 - agent;
}

/** The equations in all the modes of an agent. */
export function equationsOf(system: System, { top }: AgentNode): Equation[] {
  const equations: Equation[] = [];
  for (let mode = top; mode < system.modes[top]!.end; mode++) {
    for (const id of system.modes[mode]!.equations) equations.push(system.equations[id]!);
  }
  return equations;
}

export function stepsOf(system: System): Step[] {
  const steps: Step[] = [];
  for (const agent of system.agents) {
    const firing = agent.sampled ? [firingResource(agent.id)] : [];
    const states = new Set<number>();
    for (const equation of equationsOf(system, agent)) {
      if (equation.kind !== 'define') {
        states.add(equation.slot);
        continue;
      }
      const reads = [...slotsRead(equation.value), ...firing];
      steps.push({
        agent: agent.id,
        mode: equation.mode,
        equation,
        reads,
        writes: [equation.slot],
      });
    }
    if (!agent.sampled) continue;
    const parent = system.agents[agent.parent!]!;
    const reads = agent.trigger === undefined ? [] : slotsRead(agent.trigger);
    if (parent.sampled) reads.push(firingResource(parent.id));
    const writes = [...firing, ...states];
    steps.push({ agent: agent.id, mode: agent.top, equation: undefined, reads, writes });
  }
  return steps;
}

/** `a -> b -> a`, for steps of which each reads what the one before it writes. */
export function loopText(system: System, loop: readonly Step[]): string {
  const names = loop.map(({ equation, agent }) =>
    equation === undefined
      ? `the trigger of ${agentName(system, agent)}`
      : system.slots[equation.slot]!.name,
  );
  return [...names, names[0]].join(' -> ');
}

export const LOOP_FIX = 'Break it with a state: give one of these a diff() or next() equation.';
