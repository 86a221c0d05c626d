import { EVERY_TICK, nestRate } from '../../elaborate/rate.ts';
import type { AgentNode, Rate, System } from '../../elaborate/system.ts';
import { factor, type FactoredTimes } from './factored.ts';
import { FiringTimes } from './firing-times.ts';

/** When an agent has work: something of its own to do, or a child that has. */
export interface AgentTimes {
  /** It has work at no other tick. */
  readonly ticks: FiringTimes;
  /** Whether it has work at all of `ticks`. A trigger or a configuration may skip some. */
  readonly exact: boolean;
  /** Its times factored by its parent's; the root's, by every tick. */
  readonly factored: FactoredTimes;
}

const ALWAYS = new FiringTimes([EVERY_TICK]);

/**
 * By agent, its firing times. One with equations, conditions or transitions, or with a trigger to
 * test, has its own rate. Any other has the union of its children's times.
 *
 * Below a trigger, rates count the triggered agent's firings, which may fall on any of its ticks.
 * So there `ticks` is that agent's, and only `factored` tells the rates apart.
 */
export function firingTimesOf(system: System): AgentTimes[] {
  const { agents } = system;
  const isTriggered = (agent: AgentNode | undefined): boolean => agent?.trigger !== undefined;
  const parentOf = ({ parent }: AgentNode): AgentNode | undefined => agents[parent ?? -1];

  // Rates and times here count the firings of the nearest triggered ancestor, or else ticks.
  const rates: Rate[] = [];
  const outermostTriggered: (number | undefined)[] = [];
  for (const agent of agents) {
    const parent = parentOf(agent);
    const outer = parent === undefined || isTriggered(parent) ? EVERY_TICK : rates[parent.id]!;
    rates.push(nestRate(outer, { period: agent.every, phase: agent.phase }));
    const above = parent && outermostTriggered[parent.id];
    outermostTriggered.push(above ?? (isTriggered(agent) ? agent.id : undefined));
  }

  const times: FiringTimes[] = agents.map(() => ALWAYS);
  const exact: boolean[] = agents.map(() => false);
  for (const agent of agents.toReversed()) {
    const { id, children, switchable } = agent;
    const own = isTriggered(agent) || hasOwnWork(system, agent);
    times[id] = new FiringTimes(own ? [rates[id]!] : children.flatMap((c) => times[c]!.rates));
    const certain = !switchable && outermostTriggered[id] === undefined;
    exact[id] = certain && (own || children.every((child) => exact[child]));
  }

  return agents.map((agent): AgentTimes => {
    const parent = parentOf(agent);
    const own = times[agent.id]!;
    const outer = parent === undefined || isTriggered(parent) ? ALWAYS : times[parent.id]!;
    return {
      ticks: own.rates.length === 0 ? own : times[outermostTriggered[agent.id] ?? agent.id]!,
      exact: exact[agent.id]!,
      factored: factor(own, outer),
    };
  });
}

function hasOwnWork({ modes }: System, { top }: AgentNode): boolean {
  return modes
    .slice(top, modes[top]!.end)
    .some((mode) => mode.equations.length + mode.conditions.length + mode.transitions.length > 0);
}
