// What an elaborated extent shows to be missing from it. A change is taken over only from an extent
// that these leave as it is.
import type { Transition } from '../../elaborate/system.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';
import type { Catalogue } from './catalogue.ts';
import type { Extent } from './extent.ts';
import type { Placing } from './placing.ts';

interface Attempt {
  readonly catalogue: Catalogue;
  readonly extent: Extent;
  readonly placing: Placing;
  /** The agents that the change removes. */
  readonly gone: ReadonlySet<number>;
}

export function widen(attempt: Attempt): void {
  if (reusesAnInstance(attempt) || changesALimit(attempt)) attempt.extent.whole = true;
  else for (const step of [followRenamings, followSignals, findRivals]) step(attempt);
}

function reusesAnInstance({ catalogue, placing }: Attempt): boolean {
  const { part, isNew, variables } = placing;
  return (
    part.agents.some(({ id, parent }) => !isNew[id] && isNew[parent ?? 0]) ||
    part.variables.some(
      ({ id, agent }) => isNew[agent] && catalogue.variableIds.has(variables[id]!),
    )
  );
}

/** A slot whose source declares no range or rate has the narrowest of all its readers'. */
function changesALimit({ catalogue, placing, gone }: Attempt): boolean {
  const { system, revision } = catalogue;
  const { part, ids, isNew, isRedone, newSlots, variables } = placing;
  const narrows = (reader: Variable, slot: number): boolean => {
    const { range, rate } = reader[DECLARED].options;
    if ((range ?? rate) === undefined || newSlots.has(slot)) return false;
    const { name, free } = system.slots[slot]!;
    const home = system.agents[revision.homes[slot]!]!;
    const source = home.variables.find((id) => system.variables[id]!.path === name)!;
    const own = revision.variables[source]![DECLARED].options;
    return (
      (free && range !== undefined && !own.range) || (rate !== undefined && own.rate === undefined)
    );
  };
  const leaves = (id: number): boolean =>
    narrows(revision.variables[id]!, system.variables[id]!.slot);
  return (
    [...gone].some((agent) => system.agents[agent]!.variables.some(leaves)) ||
    part.variables.some(({ id, agent, slot }) => {
      const was = isNew[agent] ? undefined : system.variables[ids.variables[id]!]!;
      if (!isRedone[agent] || was?.slot === ids.slots[slot]) return false;
      return narrows(variables[id]!, ids.slots[slot]!) || (was !== undefined && leaves(was.id));
    }) ||
    part.slots.some(({ id, free }) => {
      const stays = isRedone[placing.homes[id]!] && !newSlots.has(ids.slots[id]!);
      return stays && system.slots[ids.slots[id]!]!.free !== free;
    })
  );
}

/** Whatever reads a variable that has changed its slot must be redone. */
function followRenamings({ catalogue, extent, placing }: Attempt): void {
  const { part, ids, isNew, variables } = placing;
  const { system } = catalogue;
  const moved = part.variables.filter(({ id, agent, slot }) => {
    if (isNew[agent] || !extent.needed.has(variables[id]!)) return false;
    const was = system.slots[system.variables[ids.variables[id]!]!.slot]!;
    return was.id !== ids.slots[slot] || was.name !== part.slots[slot]!.name;
  });
  for (const { id } of moved) {
    const { netlist } = catalogue;
    const links = [...netlist.from(variables[id]!), ...netlist.into(variables[id]!)];
    const shared = variables[id]![DECLARED].role === 'shared' || links.some(({ joins }) => joins);
    if (shared) extent.whole = true;
    else extent.redoReadersOf(variables[id]!);
  }
}

/**
 * A raise sets the inbox of each agent that waits for the signal, and its flag has an equation that
 * clears it for as long as anything raises it.
 */
function followSignals({ catalogue, extent, placing, gone }: Attempt): void {
  const { system, revision } = catalogue;
  const { part, ids, isNew, isRedone, homes } = placing;
  /** By what is done with them: flags that redone agents raise, and that agents which come or go raise or await. */
  const [raised, unsettled, awaited] = [new Set<number>(), new Set<number>(), new Set<number>()];
  for (const { owner, on, raises } of part.transitions) {
    const { agent } = part.modes[owner]!;
    for (const flag of raises) if (isRedone[agent]) raised.add(ids.slots[flag]!);
    for (const flag of raises) if (isNew[agent]) unsettled.add(ids.slots[flag]!);
    if (on !== undefined && isNew[agent]) awaited.add(ids.slots[on]!);
  }
  const agentOf = ({ owner }: Transition): number => system.modes[owner]!.agent;
  for (const { top } of [...gone].map((id) => system.agents[id]!)) {
    for (const mode of system.modes.slice(top, system.modes[top]!.end)) {
      for (const { on, raises } of mode.transitions.map((id) => system.transitions[id]!)) {
        for (const flag of raises) unsettled.add(flag);
        if (on !== undefined) awaited.add(on);
      }
    }
  }
  const unraised = new Set(ids.slots.filter((_, slot) => isRedone[homes[slot]!]));
  system.transitions.forEach((transition) => {
    const { id, on, raises } = transition;
    if (id < 0 || (on === undefined && raises.length === 0)) return;
    if (gone.size > 0 && gone.has(agentOf(transition))) return;
    if (on !== undefined && raised.has(on)) extent.needSlot(agentOf(transition), on);
    for (const flag of raises) {
      unsettled.delete(flag);
      if (awaited.has(flag)) extent.redo(agentOf(transition));
      if (unraised.delete(flag)) extent.needSlot(agentOf(transition), flag);
    }
  });
  for (const flag of unsettled) if (!placing.newSlots.has(flag)) extent.redo(revision.homes[flag]!);
}

/** To find two writers of a shared variable, the extent must have both. */
function findRivals({ catalogue, extent, placing }: Attempt): void {
  const { system } = catalogue;
  const { part, ids, isRedone } = placing;
  const shared = new Set(part.variables.flatMap((it) => (it.role === 'shared' ? it.slot : [])));
  const flags = new Set(part.transitions.flatMap(({ raises }) => raises));
  const [equated, assigned] = [new Set<number>(), new Set<number>()];
  const note = (slots: Set<number>, mode: number, slot: number): void => {
    const counts = isRedone[part.modes[mode]!.agent] && shared.has(slot) && !flags.has(slot);
    if (counts) slots.add(ids.slots[slot]!);
  };
  for (const { mode, slot } of part.equations) note(equated, mode, slot);
  for (const { owner, assignments } of part.transitions) {
    for (const { slot } of assignments) note(assigned, owner, slot);
  }
  if (equated.size + assigned.size === 0) return;
  const need = (mode: number, slot: number): void =>
    extent.needSlot(system.modes[mode]!.agent, slot);
  for (const { mode, slot } of system.equations) {
    if (equated.has(slot) || assigned.has(slot)) need(mode, slot);
  }
  for (const { id, owner, assignments } of equated.size > 0 ? system.transitions : []) {
    if (id >= 0) for (const { slot } of assignments) if (equated.has(slot)) need(owner, slot);
  }
}
