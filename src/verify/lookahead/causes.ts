// What can change each resource, at once or in time: equations, actions and changes of mode.
import { append } from '../../elaborate/graph.ts';
import type { AgentNode, Equation, Formula } from '../../elaborate/system.ts';
import { literal } from '../../expression/tree.ts';
import type { Subject } from '../reach/subject.ts';

export interface Cause {
  /** `set` is an action or the reset of a local. `switch` is any transition of the agent. */
  readonly kind: Equation['kind'] | 'set' | 'switch';
  readonly resource: number;
  readonly mode: number;
  /** What the resource becomes, or its derivative. A `switch` has none. */
  readonly value?: Formula;
  /** The resources in that value. */
  readonly reads: readonly number[];
  /** Those that decide when it applies. */
  readonly timing: readonly number[];
}

interface Graph {
  readonly causes: ReadonlyMap<number, readonly Cause[]>;
  readonly effects: ReadonlyMap<number, readonly number[]>;
}

const graphs = new WeakMap<Subject, Graph>();

function graphOf(subject: Subject): Graph {
  if (!graphs.has(subject)) {
    const [causes, effects] = [allCauses(subject), new Map<number, number[]>()];
    for (const cause of [...causes.values()].flat())
      for (const source of sources(cause)) append(effects, source, cause.resource);
    graphs.set(subject, { causes, effects });
  }
  return graphs.get(subject)!;
}

export const causesOf = (subject: Subject, resource: number): readonly Cause[] =>
  graphOf(subject).causes.get(resource) ?? [];

/** The resources that have it among their sources. */
export const effectsOf = (subject: Subject, resource: number): readonly number[] =>
  graphOf(subject).effects.get(resource) ?? [];

export const sources = ({ reads, timing }: Cause): number[] => [...reads, ...timing];

export const isTransition = ({ kind }: Cause): boolean => kind === 'set' || kind === 'switch';

/** Some resources, and all that they depend on. */
export function closure(
  seeds: Iterable<number>,
  on: (resource: number) => readonly number[],
): Set<number> {
  const found = new Set(seeds);
  for (const resource of found) for (const other of on(resource)) found.add(other);
  return found;
}

function allCauses(subject: Subject): Map<number, Cause[]> {
  const { agents, modes, slots, equations, transitions } = subject.system;
  const causes = new Map<number, Cause[]>();
  const triggers = ({ trigger, parent }: AgentNode): number[] => [
    ...(trigger ? subject.readsOf(trigger) : []),
    ...(parent === undefined ? [] : triggers(agents[parent]!)),
  ];
  const firing = agents.map((agent) => [...subject.switchesOf(agent.id), ...triggers(agent)]);
  const add = (kind: Cause['kind'], resource: number, mode: number, value: Formula): void => {
    const { id, top } = subject.agentOf({ mode });
    const timing = kind === 'set' || mode !== top ? [subject.bit(mode)] : firing[id]!;
    append(causes, resource, {
      kind,
      resource,
      mode,
      value,
      reads: subject.readsOf(value),
      timing,
    });
  };
  for (const { kind, slot, mode, value } of equations) add(kind, slot, mode, value);
  for (const { owner, assignments } of transitions)
    for (const { slot, value } of assignments) add('set', slot, owner, value);
  const guards = agents.map(({ id }) => [
    ...new Set([...subject.readsOfTransitions(id), ...firing[id]!]),
  ]);
  for (const { id, agent, parent, locals } of modes) {
    const resource = subject.bit(id);
    causes.set(resource, [
      { kind: 'switch', resource, mode: id, reads: [], timing: guards[agent]! },
    ]);
    for (const slot of parent === undefined ? [] : locals)
      add('set', slot, id, literal(slots[slot]!.initial));
  }
  return causes;
}
