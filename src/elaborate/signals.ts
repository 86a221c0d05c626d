import type { Value } from '../model/expression.ts';
import { Raised, Signal } from '../model/signal.ts';
import { DECLARED, type Variable } from '../model/variable.ts';
import type { Draft, Place } from './draft.ts';
import { allOf, FALSE, TRUE, valueOf } from './formulas.ts';
import type { Scope } from './scope.ts';

/** The flag slot of a signal that a place names. */
export function flagOf(
  draft: Draft,
  scope: Scope,
  signal: unknown,
  place: Place,
): number | undefined {
  if (!(signal instanceof Signal)) {
    reportNoSignal(draft, place);
    return undefined;
  }
  if (scope.visible(signal[DECLARED], place) === undefined) return undefined;
  return draft.variables[draft.variableIds.get(signal[DECLARED])!]!.slot;
}

/** The signals of a `raise` option, and the writes to their flags and parameters. */
export function raisedBy(
  draft: Draft,
  raise: unknown,
  place: Place,
): { flags: Signal[]; writes: [Variable, Value][] } {
  const flags: Signal[] = [];
  const writes: [Variable, Value][] = [];
  for (const item of [raise].flat()) {
    const raised = item instanceof Signal ? item.with({}) : item;
    if (!(raised instanceof Raised)) {
      reportNoSignal(draft, place);
      continue;
    }
    const { signal, values } = raised[DECLARED];
    const parameters = Object.entries(signal.params);
    if (!draft.problems.checkKeys(place.site, values, signal.name, Object.keys(signal.params)))
      continue;
    flags.push(signal);
    writes.push([signal[DECLARED], true]);
    for (const [name, parameter] of parameters) {
      writes.push([parameter, Object.hasOwn(values, name) ? values[name]! : parameter.initial]);
    }
  }
  return { flags, writes };
}

/**
 * Gives each agent that waits for a signal a flag of its own. A raise sets them all, a transition
 * on the signal clears its agent's, and the start of the next tick clears whatever is left.
 */
export function lowerSignals(draft: Draft): void {
  const { agents, modes, slots, transitions } = draft;
  const inboxes = new Map<number, Map<number, number>>();
  for (const transition of transitions) {
    const { on, owner, site } = transition;
    if (on === undefined) continue;
    const { agent } = modes[owner]!;
    const receivers = inboxes.get(on) ?? inboxes.set(on, new Map()).get(on)!;
    if (!receivers.has(agent)) {
      const slot = draft.hiddenSlot(`${agents[agent]!.path}/heard ${slots[on]!.name}`, 'boolean');
      receivers.set(agent, slot);
      draft.addEquation({ kind: 'next', mode: 0, slot, value: FALSE, site });
    }
    const slot = receivers.get(agent)!;
    transition.guard = allOf(valueOf(slot), transition.guard);
    if (transition.raises.includes(on)) continue;
    transition.assignments = [...transition.assignments, { slot, value: FALSE }];
  }
  const cleared = new Set<number>();
  for (const transition of transitions) {
    for (const flag of transition.raises) {
      const heard = [...(inboxes.get(flag)?.values() ?? [])].map((slot) => ({ slot, value: TRUE }));
      transition.assignments = [...transition.assignments, ...heard];
      if (cleared.has(flag)) continue;
      cleared.add(flag);
      draft.addEquation({ kind: 'next', mode: 0, slot: flag, value: FALSE, site: transition.site });
    }
  }
}

function reportNoSignal({ problems }: Draft, { site }: Place): void {
  problems.report(
    site,
    'this is not a signal',
    'Pass what signal() returned, and declare it first.',
  );
}
