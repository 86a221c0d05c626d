// Some agents of a system, and every way in which the rest can change what they track. All of it
// is read off the `System`: a certificate chooses what to follow, but cannot hide a writer.
import type { AgentNode, Condition, Equation, Formula, System } from '../../elaborate/system.ts';
import { references } from '../../expression/tree.ts';
import { transitionPriority } from '../../schedule/priority.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { activityOf, Malformed, timerOf, type Problem, type Scope } from './certificate.ts';
import { Rank, unknown, type Term } from './term.ts';

export interface Variable {
  readonly index: number;
  readonly quantity: number;
  /** Holds every value of its type. */
  readonly domain: Interval;
  readonly whole: boolean;
  readonly rank: number;
  readonly input: boolean;
  /** Whether a member writes it. */
  readonly own: boolean;
  /** Another agent's equation for it is followed exactly. */
  readonly borrowed: boolean;
  /** Others move it at their guaranteed rate. */
  readonly drifts: boolean;
  /** Others may at any moment give it any value that they guarantee. */
  readonly arbitrary: boolean;
  /** The other agents whose transitions set it. */
  readonly assigners: readonly number[];
}

/** The ticks between two firings are followed one by one, up to this many. */
const LONGEST_WAIT = 200;

/** What every component of a system looks up in it. */
export class Index {
  readonly equations: Equation[][];
  /** By slot: the agents whose transitions set it, or reset it as a local. */
  readonly assigners: number[][];
  readonly priority: readonly number[];
  /** The conditions that apply in every tick, without repeats. */
  readonly permanent: readonly Condition[];
  readonly #system: System;

  constructor(system: System) {
    const { slots, modes, equations, transitions } = system;
    this.#system = system;
    this.priority = transitionPriority(system);
    const permanent = system.conditions.filter((condition) => this.isPermanent(condition));
    this.permanent = [...new Map(permanent.map((c) => [JSON.stringify(c.holds), c])).values()];
    this.equations = slots.map(() => []);
    this.assigners = slots.map(() => []);
    for (const equation of equations) this.equations[equation.slot]!.push(equation);
    for (const { owner, assignments } of transitions)
      for (const { slot } of assignments) this.assigners[slot]!.push(modes[owner]!.agent);
    for (const { agent, parent, locals } of modes)
      if (parent !== undefined) for (const slot of locals) this.assigners[slot]!.push(agent);
  }

  agentOf({ mode }: { readonly mode: number }): AgentNode {
    return this.#system.agents[this.#system.modes[mode]!.agent]!;
  }

  /** Whether an equation or a condition applies in every tick. */
  isPermanent(part: { readonly mode: number }): boolean {
    const { top, sampled, switchable } = this.agentOf(part);
    return top === part.mode && !sampled && !switchable;
  }

  /** Of a slot or a mode's activity. */
  writersOf(quantity: number): number[] {
    const mode = quantity - activityOf(this.#system, 0);
    if (mode >= 0) return [this.agentOf({ mode }).id];
    return [
      ...this.equations[quantity]!.map((e) => this.agentOf(e).id),
      ...this.assigners[quantity]!,
    ];
  }
}

export class Component {
  readonly problem: Problem;
  readonly index: Index;
  readonly members: ReadonlySet<number>;
  /** The component takes a step when this member fires. The others fire with it, if they are on. */
  readonly lead: AgentNode;
  /** Whether the lead takes part in every tick. */
  readonly isSteady: boolean;
  /** Whether any number of ticks may pass between two of its moves. */
  readonly pauses: boolean;
  readonly variables: readonly Variable[];
  readonly variableOf: ReadonlyMap<number, Variable>;
  /** The equations and conditions of other agents that apply in every tick, as far as it follows them. */
  readonly borrowed: readonly Equation[];
  readonly inherited: readonly Condition[];

  constructor(problem: Problem, index: Index, scope: Scope) {
    const { agents } = problem.system;
    this.problem = problem;
    this.index = index;
    this.members = new Set(scope.agents);
    const lead = (this.lead = agents[Math.min(...scope.agents)]!);
    const isTriggered = ({ trigger, parent }: AgentNode): boolean =>
      trigger !== undefined || (parent !== undefined && isTriggered(agents[parent]!));
    this.isSteady = !lead.sampled && !lead.switchable;
    this.pauses = lead.switchable || isTriggered(lead) || lead.rate.period > LONGEST_WAIT;
    if (!scope.agents.every((id) => this.#keepsPace(agents[id]!)))
      throw new Malformed('it follows agents together that do not fire together');
    if (new Set(scope.tracked).size < scope.tracked.length)
      throw new Malformed('it tracks a quantity twice');
    this.borrowed = [...new Set(scope.borrowed)]
      .flatMap((slot) => index.equations[slot]!)
      .filter((equation) => !this.owns(equation) && index.isPermanent(equation));
    this.variables = scope.tracked.map((quantity, i) => this.#variable(quantity, i, scope));
    this.variableOf = new Map(this.variables.map((variable) => [variable.quantity, variable]));
    this.inherited = index.permanent.filter((c) => !this.owns(c) && this.canRead(c.holds));
  }

  /** Whether an agent fires with the lead, and the members' modes decide whether it is on. */
  #keepsPace(agent: AgentNode): boolean {
    const { sampled, switchable, every, phase, trigger, activeIn, parent } = agent;
    if (agent === this.lead || (this.isSteady && !sampled && !switchable)) return true;
    if (parent === undefined || every !== 1 || phase !== 0 || trigger !== undefined) return false;
    if (activeIn && (sampled || !this.members.has(parent))) return false;
    return this.#keepsPace(this.problem.system.agents[parent]!);
  }

  #variable(quantity: number, position: number, { drifting }: Scope): Variable {
    const { index, members } = this;
    const { system, precision } = this.problem;
    const slot = system.slots[quantity];
    const counts = quantity >= timerOf(system, 0);
    const own = !counts && index.writersOf(quantity).some((agent) => members.has(agent));
    if (own && !slot) throw new Malformed("it tracks its own mode as if it were another's");
    const equations = index.equations[quantity] ?? [];
    const others = equations.filter((e) => !this.owns(e) && !this.borrowed.includes(e));
    const smooth = others.every((e) => e.kind === 'diff' && !index.agentOf(e).sampled);
    const drifts = others.length > 0 && smooth && drifting.includes(quantity);
    const arbitrary = slot ? others.length > 0 && !drifts : !counts;
    const borrowed = this.borrowed.some((equation) => equation.slot === quantity);
    const moves =
      counts || drifts || equations.some((e) => e.kind !== 'define' && !others.includes(e));
    const isSignal = slot?.free || (arbitrary && !own && !borrowed);
    return {
      index: position,
      quantity,
      domain: (slot ? slot.type === 'boolean' : !counts) ? I.UNIT : I.around(precision.largest),
      whole: slot?.type !== 'number',
      rank: moves ? Rank.moving : isSignal ? Rank.signal : Rank.held,
      input: slot?.free ?? false,
      own,
      borrowed,
      drifts,
      arbitrary,
      assigners: (index.assigners[quantity] ?? []).filter((agent) => !members.has(agent)),
    };
  }

  owns(part: { readonly mode: number }): boolean {
    return this.members.has(this.index.agentOf(part).id);
  }

  /** Whether it tracks the slots that a formula names. */
  canRead(formula: Formula): boolean {
    return references(formula).every(
      (read) => read.kind !== 'slot' || this.variableOf.has(read.slot),
    );
  }

  /** The values before instant 0; for an input, at any time. */
  startOf(quantity: number): Interval {
    const { system, precision, initial } = this.problem;
    const slot = system.slots[quantity];
    if (slot === undefined) return I.ZERO;
    let { lo, hi } = initial.get(quantity) ?? I.point(slot.initial);
    if (slot.free) {
      const most = Math.max(precision.anyInput, Math.abs(slot.initial));
      [lo, hi] = slot.type === 'boolean' ? [0, 1] : (slot.range ?? [-Infinity, Infinity]);
      [lo, hi] = [
        lo === -Infinity ? Math.min(-most, hi) : lo,
        hi === Infinity ? Math.max(most, lo) : hi,
      ];
    }
    // A start that rounds to infinity fails the claim that values are finite.
    const held = (end: number): number =>
      Math.max(-precision.largest, Math.min(precision.largest, precision.round(end)));
    return I.span(held(lo), held(hi));
  }
}

/** Any value of a variable within a range. */
export function anyOf({ domain, rank, whole }: Variable, range: Interval): Term {
  const values = I.meet(range, domain);
  if (I.isEmpty(values) || (whole && Math.ceil(values.lo) > values.hi))
    throw new Malformed('it assumes a range that no value lies in');
  return unknown(whole ? I.span(Math.ceil(values.lo), Math.floor(values.hi)) : values, rank, whole);
}
