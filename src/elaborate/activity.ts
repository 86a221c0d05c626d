import type { System } from './system.ts';

/** A test for the modes that are certainly active, with their agents on, whenever `mode` is. */
export function impliedBy(system: System, mode: number): (other: number) => boolean {
  const { agents, modes } = system;
  const chain = new Set<number>();
  for (let at: number | undefined = mode; at !== undefined; at = enclosing(system, at)) {
    chain.add(at);
  }
  const implied = (other: number): boolean => {
    if (chain.has(other)) return true;
    const { parent, agent } = modes[other]!;
    if (parent !== undefined) return false;
    const { activeIn, switchable } = agents[agent]!;
    return !switchable || (activeIn?.some(implied) ?? implied(enclosing(system, other)!));
  };
  return implied;
}

/** The mode around this one; for a top mode, the parent agent's mode that switches it on. */
function enclosing({ agents, modes }: System, mode: number): number | undefined {
  const { parent, agent } = modes[mode]!;
  if (parent !== undefined) return parent;
  const { activeIn, parent: parentAgent } = agents[agent]!;
  if (parentAgent === undefined) return undefined;
  return activeIn?.length === 1 ? activeIn[0] : agents[parentAgent]!.top;
}

/** Whether a mode is active in every state. */
export function isUnconditional({ agents, modes }: System, mode: number): boolean {
  const { parent, agent } = modes[mode]!;
  return parent === undefined && !agents[agent]!.switchable;
}

/** Whether `outer` is `inner` or a mode around it. */
export function encloses({ modes }: System, outer: number, inner: number): boolean {
  return outer <= inner && inner < modes[outer]!.end;
}

/** False only if the modes of the agent of `mode` rule out `other` being active with it. */
export function mayCoexist(system: System, other: number, mode: number): boolean {
  const { agents, modes } = system;
  const agent = agents[modes[other]!.agent]!;
  if (agent.id === modes[mode]!.agent) {
    return encloses(system, other, mode) || encloses(system, mode, other);
  }
  if (!agent.switchable) return true;
  return (agent.activeIn ?? [agents[agent.parent!]!.top]).some((host) =>
    mayCoexist(system, host, mode),
  );
}

/** The agents whose sub-modes switch children on and off. */
export function agentsWithConfigurations({ agents }: System): Set<number> {
  return new Set(
    agents.filter(({ activeIn }) => activeIn !== undefined).map(({ parent }) => parent!),
  );
}

/** The agents that have rules, and all above them. */
export function agentsOpenToRules({ agents, rules }: System): Set<number> {
  const open = new Set(rules.map(({ agent }) => agent));
  for (const id of open) open.add(agents[id]!.parent ?? 0);
  return open;
}
