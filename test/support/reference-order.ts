// The order in which the reference interpreter lets agents switch.

export function reads(tree) {
  if (tree === undefined) return [];
  return tree.kind === 'reference' ? [tree.to] : (tree.args ?? []).flatMap(reads);
}

const agentOf = (system, mode) => system.agents[system.modes[mode].agent];

/** A writer before its readers, then declaration order. */
export function priorityOrder(system) {
  const { agents, transitions } = system;
  const left = agents.filter((a) => transitions.some((t) => agentOf(system, t.owner) === a));
  const causes = new Map(left.map((agent) => [agent, influencersOf(system, agent)]));
  const precedes = (a, b) => causes.get(b).has(a) && !causes.get(a).has(b);
  const order = [];
  while (left.length > 0) {
    const next = left.findIndex((agent) => !left.some((other) => precedes(other, agent)));
    order.push(...left.splice(next, 1));
  }
  return order;
}

/** The agents whose transitions can change, however indirectly, what this agent's do. */
function influencersOf(system, start) {
  const { agents, modes, equations, transitions } = system;
  const found = new Set();
  const seenSlots = new Set();
  const switches = (agent) => {
    if (found.has(agent)) return;
    found.add(agent);
    fires(agent);
    for (const t of transitions.filter(({ owner }) => agentOf(system, owner) === agent)) {
      [t.guard, t.after, ...t.assignments.map(({ value }) => value)].forEach(formula);
    }
  };
  const fires = (agent) => {
    formula(agent.trigger);
    if (agent.parent !== undefined) (agent.activeIn ? switches : fires)(agents[agent.parent]);
  };
  const formula = (tree) =>
    reads(tree).forEach((read) =>
      read.kind === 'slot' ? slot(read.slot) : switches(agentOf(system, read.mode)),
    );
  const slot = (id) => {
    if (seenSlots.has(id)) return;
    seenSlots.add(id);
    for (const t of transitions)
      if (t.assignments.some((a) => a.slot === id)) switches(agentOf(system, t.owner));
    for (const mode of modes) if (mode.locals.includes(id)) switches(agents[mode.agent]);
    for (const { kind, mode, value } of equations.filter((e) => e.slot === id)) {
      (kind === 'define' && modes[mode].parent !== undefined ? switches : fires)(
        agentOf(system, mode),
      );
      if (kind === 'define') formula(value);
    }
  };
  switches(start);
  return found;
}
