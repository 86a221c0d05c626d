import { rewrite, walk } from '../expression/tree.ts';
import { formulasOf } from './describe.ts';
import type { Formula, System } from './system.ts';

/** Whether any formula reads `dt`. */
export function readsPeriod({ agents, equations, conditions, transitions }: System): boolean {
  let found = false;
  const search = (formula: Formula): void =>
    walk(formula, (node) => (found ||= node.kind === 'literal' && node.written === 'dt'));
  for (const { value } of equations) search(value);
  for (const { holds } of conditions) search(holds);
  for (const { trigger } of agents) if (trigger) search(trigger);
  for (const transition of transitions) formulasOf(transition).forEach(search);
  return found;
}

/** The system with each `dt` set to its agent's period. A back end calls this before it reads formulas. */
export function atPeriod(system: System, period: number): System {
  if (!readsPeriod(system)) return system;
  const { agents, modes, equations, conditions, transitions } = system;
  const at = (formula: Formula, mode: number): Formula => {
    const value = agents[modes[mode]!.agent]!.stepTicks * period;
    return rewrite(formula, (node) =>
      node.kind === 'literal' && node.written === 'dt' ? { ...node, value } : node,
    );
  };
  return {
    ...system,
    agents: agents.map((it) => ({
      ...it,
      trigger: it.trigger && at(it.trigger, agents[it.parent!]!.top),
    })),
    equations: equations.map((it) => ({ ...it, value: at(it.value, it.mode) })),
    conditions: conditions.map((it) => ({ ...it, holds: at(it.holds, it.mode) })),
    transitions: transitions.map((it) => ({
      ...it,
      guard: at(it.guard, it.owner),
      when: at(it.when, it.owner),
      after: it.after && at(it.after, it.owner),
      assignments: it.assignments.map(({ slot, value }) => ({ slot, value: at(value, it.owner) })),
    })),
  };
}
