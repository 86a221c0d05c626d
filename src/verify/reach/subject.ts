import { formulasOf, formulaText } from '../../elaborate/describe.ts';
import { append, groupBy } from '../../elaborate/graph.ts';
import type {
  AgentNode,
  Condition,
  Equation,
  Formula,
  System,
  Transition,
} from '../../elaborate/system.ts';
import { references } from '../../expression/tree.ts';
import { transitionPriority } from '../../schedule/priority.ts';
import { point, span, UNIT, type Interval } from '../arithmetic/interval.ts';
import type { Precision } from '../arithmetic/precision.ts';
import { clockOf } from '../checker/certificate.ts';
import { loopsOf, type Loop } from './cycles.ts';

/**
 * Parts know only the ranges of what the others write. They are the controller and its world, or
 * the root and each of its children.
 */
export type Parting = 'world' | 'children';

/**
 * A system with what the proofs need to look up in it. A *resource* is a slot or, numbered after
 * the slots, whether a mode is active, the ticks since a mode was entered, and two special ones.
 */
export class Subject {
  readonly system: System;
  readonly precision: Precision;
  readonly initial: ReadonlyMap<number, Interval>;
  readonly equationsOf: ReadonlyMap<number, readonly Equation[]>;
  /** By slot: the agents whose transitions set it, or reset it as a local. */
  readonly assigners = new Map<number, number[]>();
  readonly transitionsOf: ReadonlyMap<number, readonly Transition[]>;
  readonly priority: readonly number[];
  readonly loops: readonly Loop[];
  /** The conditions that apply in every tick, one of each text. */
  readonly permanentConditions: readonly { condition: Condition; reads: readonly number[] }[];
  /** The agents that are analysed together. No group has more than one agent with modes. */
  readonly groups: readonly (readonly number[])[];
  readonly groupOf: readonly number[];
  /** True while another agent's equation may be active for a slot that has one already. */
  readonly overlap: number;
  /** Ticks since instant 0. */
  readonly clock: number;
  /** Whether it is what `sliced` left of a system. */
  readonly isSlice: boolean;
  readonly parting: Parting | undefined;

  constructor(
    system: System,
    precision: Precision,
    initial: ReadonlyMap<number, Interval>,
    variant: {
      readonly priority?: readonly number[];
      readonly isSlice?: boolean;
      readonly parting?: Parting;
    } = {},
  ) {
    const { agents, modes, equations, transitions } = system;
    this.system = system;
    this.precision = precision;
    this.initial = initial;
    this.clock = clockOf(system);
    this.overlap = this.clock + 1;
    this.isSlice = variant.isSlice ?? false;
    this.parting = variant.parting;
    this.equationsOf = groupBy(equations, ({ slot }) => slot);
    this.transitionsOf = groupBy(transitions, ({ owner }) => modes[owner]!.agent);
    this.loops = loopsOf(system);
    const permanent = system.conditions.filter((condition) => this.isPermanent(condition));
    this.permanentConditions = [
      ...groupBy(permanent, ({ holds }) => formulaText(system, holds)).values(),
    ].map(([condition]) => ({ condition: condition!, reads: this.readsOf(condition!.holds) }));
    this.priority = variant.priority ?? transitionPriority(system);
    for (const { owner, assignments } of transitions) {
      for (const { slot } of assignments) append(this.assigners, slot, modes[owner]!.agent);
    }
    for (const { agent, parent, locals } of modes) {
      if (parent !== undefined) for (const slot of locals) append(this.assigners, slot, agent);
    }
    this.groups = [...groupBy(agents, (agent) => this.#leaderOf(agent)).values()].map((members) =>
      members.map(({ id }) => id),
    );
    const groupOf = agents.map(() => 0);
    this.groups.forEach((members, group) => members.forEach((id) => (groupOf[id] = group)));
    this.groupOf = groupOf;
  }

  /** The agent whose modes and firings decide all that a block does; negative if it always runs. */
  #leaderOf(agent: AgentNode): number {
    const { agents } = this.system;
    if (this.isModal(agent.id)) return agent.id;
    if (agent.sampled) {
      const withParent =
        agent.every === 1 && agent.phase === 0 && !agent.trigger && !agent.activeIn;
      return withParent ? this.#leaderOf(agents[agent.parent!]!) : agent.id;
    }
    if (!agent.switchable) return -1 - this.#partOf(agent.id);
    while (agent.activeIn === undefined) agent = agents[agent.parent!]!;
    return this.#leaderOf(agents[agent.parent!]!);
  }

  areApart(first: number, second: number): boolean {
    return this.#partOf(first) !== this.#partOf(second);
  }

  #partOf(agent: number): number {
    const { parent, environment } = this.system.agents[agent]!;
    if (this.parting !== 'children') return Number(this.parting === 'world' && environment);
    return parent === undefined || parent === 0 ? agent : this.#partOf(parent);
  }

  /** The same in parts, if more than one of those has equations. */
  parted(parting: Parting): Subject | undefined {
    const { system, precision, initial, priority, isSlice } = this;
    const made = new Subject(system, precision, initial, { priority, isSlice, parting });
    return system.equations.some((it) => made.areApart(0, this.agentOf(it).id)) ? made : undefined;
  }

  isModal(agent: number): boolean {
    return this.system.modes[this.system.agents[agent]!.top]!.submodes.length > 0;
  }

  /** Whether an agent takes part in every tick. */
  isPlain(agent: number): boolean {
    const { sampled, switchable } = this.system.agents[agent]!;
    return !sampled && !switchable;
  }

  agentOf({ mode }: { readonly mode: number }): AgentNode {
    return this.system.agents[this.system.modes[mode]!.agent]!;
  }

  /** Whether an equation or condition applies in every tick. */
  isPermanent(part: { readonly mode: number }): boolean {
    const { id, top } = this.agentOf(part);
    return top === part.mode && this.isPlain(id);
  }

  bit(mode: number): number {
    return this.system.slots.length + mode;
  }

  timer(mode: number): number {
    return this.bit(mode) + this.system.modes.length;
  }

  isSlot(resource: number): boolean {
    return resource < this.system.slots.length;
  }

  isBit(resource: number): boolean {
    return !this.isSlot(resource) && resource < this.timer(0);
  }

  /** The agents that can change a slot or a mode's activity. */
  writersOf(resource: number): number[] {
    if (this.isBit(resource)) return [this.agentOf({ mode: resource - this.bit(0) }).id];
    const solvers = (this.equationsOf.get(resource) ?? []).map((e) => this.agentOf(e).id);
    return [...solvers, ...(this.assigners.get(resource) ?? [])];
  }

  /** The one group that writes a resource, if there is just one. */
  ownerOf(resource: number): number | undefined {
    const groups = new Set(this.writersOf(resource).map((agent) => this.groupOf[agent]!));
    return groups.size === 1 ? [...groups][0] : undefined;
  }

  /** The slots and activities on which a formula depends directly. */
  readsOf(formula: Formula): number[] {
    return references(formula).flatMap((read) =>
      read.kind === 'slot' ? [read.slot] : this.#activity(read.mode),
    );
  }

  #activity(mode: number): number[] {
    const { id, top } = this.agentOf({ mode });
    return [...(mode === top ? [] : [this.bit(mode)]), ...this.switchesOf(id)];
  }

  /** The activities that decide whether an agent is on. */
  switchesOf(agent: number): number[] {
    const { switchable, activeIn, parent } = this.system.agents[agent]!;
    if (!switchable) return [];
    return activeIn?.flatMap((mode) => this.#activity(mode)) ?? this.switchesOf(parent!);
  }

  /** What an agent's transitions read. */
  readsOfTransitions(agent: number): number[] {
    const formulas = (this.transitionsOf.get(agent) ?? []).flatMap(formulasOf);
    return formulas.flatMap((formula) => this.readsOf(formula));
  }

  /** The values that the outside may give to a free slot. */
  inputRange(slot: number): Interval {
    const { type, range, initial } = this.system.slots[slot]!;
    if (type === 'boolean') return UNIT;
    const { anyInput } = this.precision;
    const [lo, hi] = range ?? [-Infinity, Infinity];
    const most = Math.max(anyInput, Math.abs(initial));
    return span(
      this.#held(lo === -Infinity ? Math.min(-most, hi) : lo),
      this.#held(hi === Infinity ? Math.max(most, lo) : hi),
    );
  }

  /** A resource's values before instant 0. */
  startRange(resource: number): Interval {
    const slot = this.system.slots[resource];
    if (slot === undefined) return point(0);
    if (slot.free) return this.inputRange(resource);
    const { lo, hi } = this.initial.get(resource) ?? point(slot.initial);
    return span(this.#held(lo), this.#held(hi));
  }

  /** A start that rounds to infinity has a claim of its own, and must not empty the others. */
  #held(value: number): number {
    const { round, largest } = this.precision;
    return Math.max(-largest, Math.min(largest, round(value)));
  }
}

/** Whether a state's own equation stops it at some limit, as against windup. */
export function isSelfLimiting({ kind, value }: Equation): boolean {
  const limiting = { next: ['min', 'max', '?:'], diff: ['?:'], define: [] as string[] }[kind];
  return value.kind === 'operation' && limiting.includes(value.operator);
}
