import { modeColumn, present, transitionEnds, variablesOf } from '../elaborate/describe.ts';
import type { AgentNode, VariableNode } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import type { Reconfiguration } from '../engine/rules/reconfigurer.ts';
import type { FastInput } from '../runtime/rate-watch.ts';
import type { Statistics } from '../runtime/statistics.ts';

export interface ModeVisits {
  readonly entries: number;
  readonly seconds: number;
}

export interface VariableRange {
  readonly min: number | boolean;
  readonly max: number | boolean;
  readonly final: number | boolean;
  readonly unit?: string;
}

export interface CountedTransition {
  readonly agent: string;
  readonly from: string;
  readonly to: string;
  readonly count: number;
  readonly at: string;
}

/** What a run did, as `--json` prints it. */
export interface Summary {
  readonly period: number;
  readonly ticks: number;
  readonly time: number;
  /** Transitions taken, entry transitions aside. */
  readonly switches: number;
  readonly lateSwitches: number;
  readonly late: readonly CountedTransition[];
  /** The inputs that moved faster than their `rate`. */
  readonly fastInputs: readonly FastInput[];
  /** Transitions to safe modes, each with the time and the loop of its first refusal. */
  readonly refused: readonly (CountedTransition & { time: number; loop: string })[];
  readonly changes: readonly Reconfiguration[];
  /** By mode column, then by mode path. */
  readonly modes: Record<string, Record<string, ModeVisits>>;
  readonly variables: Record<string, VariableRange>;
}

export function summarise({ period }: Engine, statistics: Statistics): Summary {
  const { system } = statistics;
  const { transitions, modes, slots } = system;
  const ticks = Math.max(0, statistics.instants - 1);
  const entries = new Float64Array(modes.length);
  for (const { id, to } of present(transitions))
    if (to.side === 'entry') entries[to.mode]! += statistics.taken[id]!;
  const counted = (id: number, counts: Float64Array): CountedTransition => {
    const transition = transitions[id]!;
    const [from, to] = transitionEnds(system, transition);
    const agent = system.agents[modes[transition.owner]!.agent]!.path;
    return { agent, from, to, count: counts[id]!, at: `${transition.site}` };
  };
  const visits = ({ top }: AgentNode): Record<string, ModeVisits> =>
    Object.fromEntries(
      modes
        .slice(top + 1, modes[top]!.end)
        .filter(
          ({ id, submodes }) => statistics.dwell[id]! > 0 || (!submodes.length && entries[id]! > 0),
        )
        .map(({ id, path }) => [
          path,
          { entries: entries[id]!, seconds: statistics.dwell[id]! * period },
        ]),
    );
  const rangeOf = (variable: VariableNode): VariableRange => {
    const { type, unit } = slots[variable.slot]!;
    const typed = (value: number): number | boolean => (type === 'boolean' ? value !== 0 : value);
    const { min, max, final } = statistics.rangeOf(variable);
    return { min: typed(min), max: typed(max), final: typed(final), ...(unit && { unit }) };
  };
  const variables = statistics.instants > 0 ? variablesOf(system) : [];
  return {
    period,
    ticks,
    time: ticks * period,
    switches: statistics.switches,
    lateSwitches: statistics.lateSwitches,
    late: transitions
      .filter(({ id }) => statistics.late[id]! > 0)
      .map(({ id }) => counted(id, statistics.late)),
    fastInputs: [...statistics.rates.found.values()],
    refused: [...statistics.loops].map(([id, first]) => ({
      ...counted(id, statistics.taken),
      ...first,
    })),
    changes: statistics.changes,
    modes: Object.fromEntries(statistics.agents.map((agent) => [modeColumn(agent), visits(agent)])),
    variables: Object.fromEntries(variables.map((it) => [it.path, rangeOf(it)])),
  };
}
