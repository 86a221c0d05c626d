import { equationsOf } from '../../elaborate/steps.ts';
import type { AgentNode, Condition, Equation, Formula } from '../../elaborate/system.ts';
import { Rank } from '../math/term.ts';
import type { Subject } from './subject.ts';

/** One quantity in a view's state, and the ways in which the rest of the model changes it. */
export interface Dimension {
  readonly index: number;
  readonly resource: number;
  readonly whole: boolean;
  readonly rank: number;
  readonly input: boolean;
  /** Whether an agent of the view writes it. */
  readonly own: boolean;
  /** Whether the view follows some of its writers exactly. */
  readonly followed: boolean;
  /** Whether it has a permanent equation of another agent, which the view follows. */
  readonly borrowed: boolean;
  /** Others may at any moment make it anything in its range. */
  readonly wild: boolean;
  /** Others move it at a bounded rate. */
  readonly drifts: boolean;
  /** Others' transitions set it. */
  readonly jumps: boolean;
}

export interface ViewOptions {
  /** Formulas that must be readable besides the agents' own. */
  readonly extra: readonly Formula[];
  /** Whether to follow others' equations however many agents they draw on. */
  readonly deep: boolean;
  readonly clock: boolean;
}

/** Another's equation that reads more groups than this is known only by its range. */
const WIDEST_FAN_IN = 3;
/** A slower agent's view follows the ticks between its firings, up to this many. */
const LONGEST_WAIT = 200;

/**
 * The model as some agents see it. It follows their modes and equations exactly, and those of other
 * agents that apply in every tick. Of everything else it knows only the `Facts`.
 */
export class View {
  readonly subject: Subject;
  readonly agents: ReadonlySet<number>;
  /** The agent whose firings are the view's steps. */
  readonly lead: AgentNode;
  /** The agents that have modes, in the order in which they are entered. */
  readonly modal: readonly number[];
  /** Whether any time may pass, and anything happen elsewhere, between two of its moves. */
  readonly pauses: boolean;
  readonly dimensions: Dimension[] = [];
  readonly dimensionOf = new Map<number, Dimension>();
  /** The permanent equations of other agents that it follows. */
  readonly borrowed: Equation[] = [];
  /** Other agents' permanent conditions, which it may assume of a tick that has completed. */
  readonly inherited: readonly Condition[];
  readonly #deep: boolean;

  constructor(subject: Subject, agents: readonly number[], { extra, deep, clock }: ViewOptions) {
    const { system } = subject;
    this.subject = subject;
    this.agents = new Set(agents);
    this.#deep = deep;
    this.lead = system.agents[Math.min(...agents)]!;
    this.modal = subject.priority.filter((agent) => this.agents.has(agent));
    this.pauses =
      this.lead.switchable || this.lead.rate.period > LONGEST_WAIT || this.isTriggered(this.lead);

    const nodes = agents.map((id) => system.agents[id]!);
    const modes = nodes.flatMap(({ top }) => system.modes.slice(top, system.modes[top]!.end));
    const conditions = modes.flatMap((mode) => mode.conditions.map((id) => system.conditions[id]!));
    const watched = this.#cone(conditions.flatMap(({ holds }) => subject.readsOf(holds)));
    const transitions = agents.flatMap((id) => subject.transitionsOf.get(id) ?? []);
    // Triggers are read to prove them finite, which is never done on a slice.
    const triggers = (subject.isSlice ? [] : nodes).flatMap(({ children }) =>
      children.flatMap((child) => system.agents[child]!.trigger ?? []),
    );
    const cone = this.#cone([
      ...watched,
      ...nodes.flatMap((node) => equationsOf(system, node).map(({ slot }) => slot)),
      ...modes.flatMap(({ parent, locals }) => (parent === undefined ? [] : locals)),
      ...transitions.flatMap(({ assignments }) => assignments.map(({ slot }) => slot)),
      ...agents.flatMap((id) => subject.readsOfTransitions(id)),
      ...[...triggers, ...extra].flatMap((formula) => subject.readsOf(formula)),
    ]);
    for (const resource of cone) this.#addResource(resource, watched.has(resource));
    for (const { after, from } of transitions) {
      if (after !== undefined) this.#add(subject.timer(from.mode), { rank: Rank.moving });
    }
    if (clock) this.#add(subject.clock, { rank: Rank.moving });
    if (this.dimensions.some(({ wild, followed }) => wild && followed)) {
      this.#add(subject.overlap, { rank: Rank.signal });
    }
    this.inherited = subject.permanentConditions
      .filter(({ reads }) => reads.every((resource) => this.dimensionOf.has(resource)))
      .map(({ condition }) => condition)
      .filter((condition) => !this.isOwn(condition));
  }

  isTriggered({ trigger, parent }: AgentNode): boolean {
    const { agents } = this.subject.system;
    return trigger !== undefined || (parent !== undefined && this.isTriggered(agents[parent]!));
  }

  isOwn(part: { readonly mode: number }): boolean {
    return this.agents.has(this.subject.agentOf(part).id);
  }

  #follows(equation: Equation): boolean {
    const { subject } = this;
    if (this.isOwn(equation)) return true;
    if (!subject.isPermanent(equation)) return false;
    if (subject.areApart(this.lead.id, subject.agentOf(equation).id)) return false;
    if (this.#deep) return true;
    const sources = subject.readsOf(equation.value).map((resource) => subject.ownerOf(resource));
    return new Set(sources).size <= WIDEST_FAN_IN;
  }

  #cone(seeds: readonly number[]): Set<number> {
    const { subject } = this;
    const cone = new Set(seeds);
    for (const resource of cone) {
      for (const equation of subject.equationsOf.get(resource) ?? []) {
        if (this.#follows(equation))
          for (const read of subject.readsOf(equation.value)) cone.add(read);
      }
    }
    return cone;
  }

  #addResource(resource: number, watched: boolean): void {
    const { subject } = this;
    const own = subject.writersOf(resource).some((agent) => this.agents.has(agent));
    if (subject.isBit(resource)) {
      if (!own) this.#add(resource, { rank: Rank.signal, wild: true, followed: false });
      return;
    }
    const { free, type } = subject.system.slots[resource]!;
    const equations = subject.equationsOf.get(resource) ?? [];
    const exact = equations.filter((equation) => this.#follows(equation));
    const others = equations.filter((equation) => !exact.includes(equation));
    this.borrowed.push(...exact.filter((equation) => !this.isOwn(equation)));
    const smooth = others.every((e) => e.kind === 'diff' && !subject.agentOf(e).sampled);
    const drifts = others.length > 0 && smooth && (watched || own || this.#deep);
    const wild = others.length > 0 && !drifts;
    const followed = own || exact.length > 0;
    const moves = drifts || exact.some(({ kind }) => kind !== 'define');
    this.#add(resource, {
      whole: type !== 'number',
      rank: moves ? Rank.moving : free || (wild && !followed) ? Rank.signal : Rank.held,
      input: free,
      own,
      followed,
      borrowed: exact.some((equation) => !this.isOwn(equation)),
      wild,
      drifts,
      jumps: (subject.assigners.get(resource) ?? []).some((agent) => !this.agents.has(agent)),
    });
  }

  #add(resource: number, traits: Partial<Dimension> & { rank: number }): void {
    if (this.dimensionOf.has(resource)) return;
    const index = this.dimensions.length;
    const plain = {
      input: false,
      own: false,
      borrowed: false,
      wild: false,
      drifts: false,
      jumps: false,
    };
    const dimension = { index, resource, whole: true, followed: true, ...plain, ...traits };
    this.dimensions.push(dimension);
    this.dimensionOf.set(resource, dimension);
  }

  /** Whether some modes of its agents close an algebraic loop; undefined if that rests on others. */
  closesLoop(active: ReadonlySet<number>): boolean | undefined {
    const { subject } = this;
    let closes: boolean | undefined = false;
    for (const { cycles } of subject.loops) {
      if (cycles === undefined) closes = undefined;
      for (const cycle of cycles ?? []) {
        const modal = cycle.filter((step) => step.equation && !subject.isPermanent(step));
        if (modal.some((step) => this.isOwn(step) && !active.has(step.mode))) continue;
        const certain = cycle.every((step) => !subject.agentOf(step).sampled);
        if (certain && modal.every((step) => this.isOwn(step))) return true;
        closes = undefined;
      }
    }
    return closes;
  }

  /** Whether the view needs the facts of a dimension. */
  reliesOn({ wild, drifts, jumps, borrowed }: Dimension): boolean {
    const late = this.pauses || this.lead.rate.phase > 0;
    return wild || drifts || jumps || (late && borrowed);
  }
}
