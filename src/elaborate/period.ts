import { literal, rewrite, walk } from '../expression/tree.ts';
import { formulasOf } from './describe.ts';
import type { Formula, System } from './system.ts';

export function readsDt(formula: Formula): boolean {
  let found = false;
  walk(formula, (node) => (found ||= node.kind === 'literal' && node.written === 'dt'));
  return found;
}

/** Whether any formula reads `dt`. */
export function readsPeriod({ agents, equations, conditions, transitions }: System): boolean {
  return (
    equations.some(({ value }) => readsDt(value)) ||
    conditions.some(({ holds }) => readsDt(holds)) ||
    agents.some(({ trigger }) => trigger !== undefined && readsDt(trigger)) ||
    transitions.some((transition) => formulasOf(transition).some(readsDt))
  );
}

/** The system with each `dt` set to its agent's period. A back end calls this before it reads formulas. */
export function atPeriod(system: System, period: number): System {
  return withSteps(system, period, (value) => ({ kind: 'literal', value, written: 'dt' }));
}

/** The same with plain numbers, which stay as they are when the system is run at another period. */
export function pinnedToPeriod(system: System, period: number): System {
  return withSteps(system, period, literal);
}

function withSteps(system: System, period: number, dt: (seconds: number) => Formula): System {
  if (!readsPeriod(system)) return system;
  const { agents, modes, equations, conditions, transitions } = system;
  const at = (formula: Formula, mode: number): Formula => {
    const value = agents[modes[mode]!.agent]!.stepTicks * period;
    return rewrite(formula, (node) =>
      node.kind === 'literal' && node.written === 'dt' ? dt(value) : node,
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
