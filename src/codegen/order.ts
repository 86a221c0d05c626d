// When the controller evaluates what, worked out from the schedule.
import { formulasOf, slotsRead } from '../elaborate/describe.ts';
import { groupBy, type Access } from '../elaborate/graph.ts';
import type { Step } from '../elaborate/steps.ts';
import type { System } from '../elaborate/system.ts';
import type { Schedule } from '../schedule/schedule.ts';

/** One call: a gate, a loop, or an agent's definition of one variable in whichever mode is active. */
export interface Unit extends Access {
  readonly steps: readonly Step[];
  readonly isLoop: boolean;
}

export interface Order {
  /** What carries a new input to a derivative. */
  readonly beforeFlow: readonly Unit[];
  /** What must be current for every transition. */
  readonly eager: readonly Unit[];
  /** What the discrete step can neither see nor switch off, so that once a tick is enough. */
  readonly late: readonly Unit[];
}

export function orderOf(schedule: Schedule): Order {
  const units = unitsOf(schedule);
  const late = lateUnits(schedule.system, units);
  return {
    beforeFlow: unitsBeforeFlow(schedule.system, units),
    eager: units.filter((unit) => !late.has(unit)),
    late: units.filter((unit) => late.has(unit)),
  };
}

function unitsOf({ tasks }: Schedule): Unit[] {
  const keyOf = ({ agent, writes }: Step): string => `${agent} ${writes[0]}`;
  const alike = groupBy(
    tasks.flatMap(({ kind, steps }) => (kind === 'loop' ? [] : steps)),
    keyOf,
  );
  return tasks.flatMap(({ kind, steps, reads, writes }): Unit[] => {
    if (kind === 'loop') return [{ steps, reads, writes, isLoop: true }];
    // Readers come after all of a slot's writers, so the place of the last one serves for each.
    return steps.flatMap((step) => {
      const group = alike.get(keyOf(step))!;
      if (step !== group.at(-1)) return [];
      return {
        steps: group,
        reads: group.flatMap((it) => it.reads),
        writes: step.writes,
        isLoop: false,
      };
    });
  });
}

function lateUnits(system: System, units: readonly Unit[]): Set<Unit> {
  const { agents, equations, transitions } = system;
  const writers = groupBy(equations, ({ slot }) => slot);
  const needed = new Set(
    transitions.flatMap((transition) => [
      ...formulasOf(transition).flatMap(slotsRead),
      ...transition.assignments.map(({ slot }) => slot),
    ]),
  );
  const late = new Set<Unit>();
  for (const unit of units.toReversed()) {
    const { equation, agent, mode } = unit.steps[0]!;
    const { top, switchable } = agents[agent]!;
    const permanent = !unit.isLoop && equation !== undefined && mode === top && !switchable;
    if (permanent && writers.get(equation.slot)!.length === 1 && !needed.has(equation.slot)) {
      late.add(unit);
    } else for (const read of unit.reads) needed.add(read);
  }
  return late;
}

function unitsBeforeFlow(system: System, units: readonly Unit[]): Unit[] {
  const { agents, modes, slots, equations } = system;
  const changed = new Set(slots.flatMap(({ id, free }) => (free ? id : [])));
  const affected = units.filter(({ steps, reads, writes }) => {
    if (steps.every(({ agent }) => agents[agent]!.sampled)) return false;
    if (!reads.some((read) => changed.has(read))) return false;
    for (const slot of writes) changed.add(slot);
    return true;
  });
  const flows = equations.filter(
    (e) => e.kind === 'diff' && !agents[modes[e.mode]!.agent]!.sampled,
  );
  const needed = new Set(flows.flatMap(({ value }) => slotsRead(value)));
  const wanted = affected.toReversed().filter(({ reads, writes }) => {
    if (!writes.some((slot) => needed.has(slot))) return false;
    for (const read of reads) needed.add(read);
    return true;
  });
  return wanted.reverse();
}
