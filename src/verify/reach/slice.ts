import type { Formula, Transition } from '../../elaborate/system.ts';
import { literal } from '../../expression/tree.ts';
import { Subject } from './subject.ts';

/**
 * The system with only what can bear on some agents' modes and on some formulas. There, every run
 * of the whole is a run of the slice. Undefined if nothing can be left out.
 */
export function sliced(
  subject: Subject,
  homes: readonly number[],
  formulas: readonly Formula[],
): Subject | undefined {
  const { system, equationsOf, transitionsOf } = subject;
  // Any equation can close a loop, and so decide whether a safe mode is entered.
  if (system.transitions.some(({ fallback }) => fallback !== undefined)) return undefined;
  const agents = new Set(homes);
  const needed = new Set<number>();
  const need = (formula: Formula | undefined): void => {
    for (const resource of formula ? subject.readsOf(formula) : []) needed.add(resource);
  };
  formulas.forEach(need);
  for (let size = -1; size < agents.size + needed.size;) {
    size = agents.size + needed.size;
    for (const resource of needed) {
      for (const writer of subject.writersOf(resource)) agents.add(writer);
      for (const { value } of equationsOf.get(resource) ?? []) need(value);
    }
    for (const agent of agents) {
      const { parent, trigger } = system.agents[agent]!;
      agents.add(parent ?? agent);
      need(trigger);
      for (const { guard, after, assignments } of transitionsOf.get(agent) ?? []) {
        [
          guard,
          after,
          ...assignments.filter(({ slot }) => needed.has(slot)).map(({ value }) => value),
        ].forEach(need);
      }
    }
  }
  const equations = system.equations.filter(({ slot }) => needed.has(slot));
  if (equations.length === system.equations.length) return undefined;
  const conditions = system.conditions.filter(
    (condition) =>
      agents.has(subject.agentOf(condition).id) &&
      subject.readsOf(condition.holds).every((r) => needed.has(r)),
  );
  const transitions = system.transitions.map((transition): Transition => {
    const assignments = transition.assignments.filter(({ slot }) => needed.has(slot));
    if (agents.has(system.modes[transition.owner]!.agent)) return { ...transition, assignments };
    return {
      ...transition,
      assignments,
      after: undefined,
      guard: literal(transition.from.side === 'entry'),
    };
  });
  const [keptEquations, keptConditions] = [renumbering(equations), renumbering(conditions)];
  const modes = system.modes.map((mode) => ({
    ...mode,
    locals: mode.locals.filter((slot) => needed.has(slot)),
    equations: mode.equations.flatMap((id) => keptEquations.get(id) ?? []),
    conditions: mode.conditions.flatMap((id) => keptConditions.get(id) ?? []),
  }));
  const slice = {
    ...system,
    modes,
    transitions,
    equations: equations.map((equation, id) => ({ ...equation, id })),
    conditions: conditions.map((condition, id) => ({ ...condition, id })),
  };
  return new Subject(slice, subject.precision, subject.initial, {
    priority: subject.priority,
    isSlice: true,
  });
}

function renumbering(kept: readonly { readonly id: number }[]): Map<number, number> {
  return new Map(kept.map(({ id }, index) => [id, index]));
}
