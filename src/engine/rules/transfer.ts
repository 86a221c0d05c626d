import type { Elaboration } from '../../elaborate/elaborate.ts';
import { shouldBeOn } from '../mode-tree.ts';
import type { State } from '../state.ts';

/**
 * Copies the state of every agent that two structures share. Such an agent has the same modes,
 * variables and transitions in the same order, at other indices. Returns where the transitions went.
 */
export function transfer(
  from: Elaboration,
  old: State,
  to: Elaboration,
  fresh: State,
): Map<number, number> {
  const [before, after] = [from.system, to.system];
  const copySlot = (was: number, is: number): void => {
    fresh.values[is] = old.values[was]!;
    fresh.values[fresh.pendingAt(is)] = old.values[old.pendingAt(was)]!;
  };
  const transitions = new Map<number, number>();
  const isNew = new Set(after.agents.map(({ id }) => id));
  fresh.values[fresh.tickAt] = old.values[old.tickAt]!;
  for (const [agent, id] of to.agentIds) {
    const was = before.agents[from.agentIds.get(agent) ?? -1];
    if (was === undefined) continue;
    const is = after.agents[id]!;
    isNew.delete(id);
    for (const at of ['enteringAt', 'onAt', 'waitAt', 'primedAt', 'stageAt'] as const) {
      fresh.cells[fresh[at](id)] = old.cells[old[at](was.id)]!;
    }
    for (let mode = is.top, source = was.top; mode < after.modes[is.top]!.end; mode++, source++) {
      fresh.cells[fresh.pointerAt(mode)] = old.cells[old.pointerAt(source)]!;
      fresh.cells[fresh.activeAt(mode)] = old.cells[old.activeAt(source)]!;
      fresh.values[fresh.enteredAt(mode)] = old.values[old.enteredAt(source)]!;
      const moved = after.modes[mode]!.transitions;
      before.modes[source]!.transitions.forEach((transition, i) =>
        transitions.set(transition, moved[i]!),
      );
    }
    is.variables.forEach((variable, i) => {
      const { slot, path } = after.variables[variable]!;
      if (after.slots[slot]!.name === path)
        copySlot(before.variables[was.variables[i]!]!.slot, slot);
    });
  }
  // The slots of fades and signals are named after their agent, up to a slash.
  const hidden = new Map(
    before.slots.flatMap(({ name, id }) => (name.includes('/') ? [[name, id]] : [])),
  );
  const newPaths = new Set([...isNew].map((id) => after.agents[id]!.path));
  for (const { name, id } of hidden.size > 0 ? after.slots : []) {
    if (hidden.has(name) && !newPaths.has(name.slice(0, name.indexOf('/'))))
      copySlot(hidden.get(name)!, id);
  }
  for (const id of isNew) fresh.cells[fresh.onAt(id)] = Number(shouldBeOn(fresh, id));
  return transitions;
}
