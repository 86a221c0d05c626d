// Finds the sets of agents that, followed together, see every equation of some feedback loop.
import { components } from '../../elaborate/graph.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { View } from '../reach/view.ts';

export interface Host {
  readonly agents: readonly number[];
  /** The slots that only these agents change, by steps, and the inputs that they read. */
  readonly states: readonly number[];
}

const MOST_STATES = 64;
const MOST_HOSTS = 4;

/** The one that sees the most comes first. A host that adds no state is left out. */
export function hostsOf(analysis: Analysis): Host[] {
  const { subject } = analysis;
  const lags = lagging(analysis);
  const steady = subject.system.agents.filter(({ sampled }) => !sampled).map(({ id }) => id);
  const together =
    steady.filter((agent) => subject.isModal(agent)).length <= 1 && !subject.parting
      ? [steady]
      : [];
  const own = subject.groups.map((group) => [
    ...new Set([...analysis.composition(group[0]!), ...group]),
  ]);
  const unknowns = ({ dimensions }: View): number => dimensions.filter(({ wild }) => wild).length;
  const all = [...own, ...together]
    .map((agents) => analysis.view(agents, true))
    .filter(({ pauses, lead }) => !pauses && lead.rate.phase === 0)
    .map((view) => ({ view, states: statesOf(view, lags) }))
    .filter(({ states }) => states.length <= MOST_STATES)
    .sort((a, b) => b.states.length - a.states.length || unknowns(a.view) - unknowns(b.view));
  const hosts: Host[] = [];
  const covered = new Set<number>();
  for (const { view, states } of all) {
    if (!states.some((slot) => lags.has(slot) && !covered.has(slot))) continue;
    for (const slot of states) covered.add(slot);
    hosts.push({ agents: [...view.agents], states });
  }
  return hosts.slice(0, MOST_HOSTS);
}

function statesOf({ subject, dimensions }: View, lags: ReadonlySet<number>): number[] {
  return dimensions
    .filter(({ resource, whole, input, wild, drifts, jumps }) => {
      const equations = subject.equationsOf.get(resource) ?? [];
      const isStored = equations.every(({ kind }) => kind !== 'define');
      const isStepped = lags.has(resource) || equations.some(({ kind }) => kind === 'next');
      return !whole && !wild && !drifts && !jumps && isStored && (input || isStepped);
    })
    .map(({ resource }) => resource);
}

/** The numbers whose steps depend on themselves. An integral of anything else never settles. */
function lagging({ subject }: Analysis): Set<number> {
  const { slots } = subject.system;
  const graph = slots.map(({ id }) =>
    (subject.equationsOf.get(id) ?? [])
      .flatMap(({ value }) => subject.readsOf(value))
      .filter((read) => slots[read]?.type === 'number'),
  );
  const cycles = components(graph).filter(
    ([first, second]) => second !== undefined || graph[first!]!.includes(first!),
  );
  const isStepped = (slot: number): boolean =>
    subject.equationsOf.get(slot)!.some(({ kind }) => kind !== 'define');
  return new Set(cycles.flat().filter(isStepped));
}
