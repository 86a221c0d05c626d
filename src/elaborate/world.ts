// The simulated world as a system of its own, for when the controller runs somewhere else.
import { UsageError } from '../errors.ts';
import { rewrite } from '../expression/tree.ts';
import { formulasOf, slotsRead } from './describe.ts';
import { readsPeriod } from './period.ts';
import type { Formula, Port, Slot, System } from './system.ts';

export interface WorldSystem {
  /**
   * The environment under an empty root. Every slot keeps its id, and is free unless the world
   * writes it. Agents, modes and transitions are numbered anew.
   */
  readonly system: System;
  /** By their ids here: the ids in the whole model. */
  readonly modes: readonly number[];
  readonly transitions: readonly number[];
  /** The controller's modes that the world asks about, each with a new free slot for the answer. */
  readonly watched: ReadonlyMap<number, number>;
  /** The slots that it reads. */
  readonly reads: ReadonlySet<number>;
  /** Whether it counts ticks, so that another period would change its meaning. */
  readonly countsTicks: boolean;
}

export function worldOf(whole: System): WorldSystem {
  const inWorld = (mode: number): boolean => whole.agents[whole.modes[mode]!.agent]!.environment;
  const agents = whole.agents.filter(({ environment }) => environment);
  const modes = whole.modes.filter(({ id }) => inWorld(id));
  const conditions = whole.conditions.filter(({ mode }) => inWorld(mode));
  const transitions = whole.transitions.filter(({ owner }) => inWorld(owner));
  checkNoSignals(whole, transitions);
  // The root clears every signal, the world's too.
  const assigned = new Set(
    transitions.flatMap(({ assignments }) => assignments.map(({ slot }) => slot)),
  );
  const equations = whole.equations.filter(({ mode, slot }) => inWorld(mode) || assigned.has(slot));

  // The world is the root's last child, so it is the tail of each preorder.
  const agentId = (id: number): number => Math.max(0, id - whole.agents.length + agents.length + 1);
  const modeId = (id: number): number => Math.max(0, id - whole.modes.length + modes.length + 1);
  const [equationId, conditionId, transitionId] = [equations, conditions, transitions].map(
    renumbering,
  );
  const optional = (id: number | undefined, map: (id: number) => number): number | undefined =>
    id === undefined ? undefined : map(id);
  const port = (it: Port): Port => ({ ...it, mode: modeId(it.mode) });

  const written = new Set([...assigned, ...equations.map(({ slot }) => slot)]);
  const slots: Slot[] = whole.slots.map((it) => ({ ...it, free: !written.has(it.id) }));
  const watched = new Map<number, number>();
  const answerSlot = (mode: number): number => {
    if (!watched.has(mode)) {
      const [id, name] = [slots.length, `${whole.modes[mode]!.path}.active`];
      slots.push({
        id,
        name,
        type: 'boolean',
        initial: 0,
        free: true,
        range: undefined,
        unit: undefined,
      });
      watched.set(mode, id);
    }
    return watched.get(mode)!;
  };
  const moved = (formula: Formula): Formula =>
    rewrite(formula, (node) => {
      if (node.kind !== 'reference' || node.to.kind !== 'active') return node;
      const { mode } = node.to;
      return {
        ...node,
        to: inWorld(mode)
          ? { kind: 'active', mode: modeId(mode) }
          : { kind: 'slot', slot: answerSlot(mode) },
      };
    });

  const variables = whole.variables.map((it) =>
    inWorld(it.mode)
      ? { ...it, agent: agentId(it.agent), mode: modeId(it.mode) }
      : { ...it, name: it.path, agent: 0, mode: 0, role: 'input' as const },
  );
  const system: System = {
    agents: [
      {
        ...whole.agents[0]!,
        end: agents.length + 1,
        children: agents.length > 0 ? [1] : [],
        variables: variables.filter(({ agent }) => agent === 0).map(({ id }) => id),
        interface: undefined,
      },
      ...agents.map((it) => ({
        ...it,
        id: agentId(it.id),
        end: agentId(it.end),
        parent: agentId(it.parent!),
        children: it.children.map(agentId),
        top: modeId(it.top),
        activeIn: it.activeIn?.map(modeId),
        embeddings: it.embeddings.map((each) => ({
          ...each,
          within: modeId(each.within),
          mode: modeId(each.mode),
        })),
        interface: undefined,
        trigger: it.trigger && moved(it.trigger),
      })),
    ],
    modes: [
      {
        ...whole.modes[0]!,
        end: 1,
        submodes: [],
        entries: [],
        exits: [],
        equations: equations.flatMap(({ mode }, id) => (mode === 0 ? id : [])),
        conditions: [],
        transitions: [],
      },
      ...modes.map(({ fade, ...it }) => ({
        ...it,
        id: modeId(it.id),
        end: modeId(it.end),
        agent: agentId(it.agent),
        parent: optional(it.parent, modeId),
        submodes: it.submodes.map(modeId),
        fade: fade && {
          ...fade,
          from: modeId(fade.from),
          to: modeId(fade.to),
          innermost: modeId(fade.innermost),
        },
        equations: it.equations.map(equationId!),
        conditions: it.conditions.map(conditionId!),
        transitions: it.transitions.map(transitionId!),
      })),
    ],
    equations: equations.map((it, id) => ({
      ...it,
      id,
      mode: modeId(it.mode),
      value: moved(it.value),
    })),
    conditions: conditions.map((it, id) => ({
      ...it,
      id,
      mode: modeId(it.mode),
      holds: moved(it.holds),
    })),
    transitions: transitions.map((it, id) => ({
      ...it,
      id,
      owner: modeId(it.owner),
      from: port(it.from),
      to: port(it.to),
      guard: moved(it.guard),
      when: moved(it.when),
      after: it.after && moved(it.after),
      assignments: it.assignments.map(({ slot, value }) => ({ slot, value: moved(value) })),
      safe: optional(it.safe, modeId),
      fallback: optional(it.fallback, transitionId!),
    })),
    variables,
    slots,
    rules: [],
  };
  const formulas = [
    ...equations.map(({ value }) => value),
    ...conditions.map(({ holds }) => holds),
    ...transitions.flatMap(formulasOf),
    ...agents.flatMap(({ trigger }) => trigger ?? []),
  ];
  // Edges and random numbers keep their memories in slots with no variable, and suit any period.
  const declared = new Set(variables.map(({ slot }) => slot));
  return {
    system,
    modes: [0, ...modes.map(({ id }) => id)],
    transitions: transitions.map(({ id }) => id),
    watched,
    reads: new Set(formulas.flatMap(slotsRead)),
    countsTicks:
      readsPeriod(system) ||
      agents.some(({ sampled }) => sampled) ||
      equations.some(({ kind, slot }) => kind === 'next' && declared.has(slot)),
  };
}

function renumbering(kept: readonly { readonly id: number }[]): (id: number) => number {
  const ids = new Map(kept.map(({ id }, index) => [id, index]));
  return (id) => ids.get(id)!;
}

function checkNoSignals({ agents, variables }: System, ofWorld: System['transitions']): void {
  const ofController = variables.filter(({ agent }) => !agents[agent]!.environment);
  for (const { on, raises, site } of ofWorld) {
    const signal = ofController.find(({ slot }) => slot === on || raises.includes(slot));
    if (signal === undefined) continue;
    throw new UsageError(
      `${site}: the world shares the signal ${signal.path} with the controller, and no pin carries a signal.\nUse a boolean in its place, with rising().`,
    );
  }
}
