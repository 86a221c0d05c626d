import { encloses } from './activity.ts';
import { formulasOf, slotsRead } from './describe.ts';
import { append } from './graph.ts';
import type { AgentNode, Equation, Formula, System } from './system.ts';

/** What an agent and the agents below it may read and write while it is in one mode. */
export class Usage {
  readonly #system: System;
  readonly #agent: AgentNode;
  readonly #reads = new Set<number>();
  readonly #writes = new Set<number>();
  /** By slot: the slots that change with it at once. */
  readonly #feeds = new Map<number, number[]>();
  #writesInAnyMode: ReadonlySet<number> | undefined;

  constructor(system: System, mode: number) {
    this.#system = system;
    this.#agent = system.agents[system.modes[mode]!.agent]!;
    if (mode === this.#agent.top) this.#writesInAnyMode = this.#writes;
    this.#visit(mode, []);
  }

  requires(input: number): boolean {
    const { slot } = this.#system.variables[input]!;
    return this.#reads.has(slot) || this.#passedThrough(slot);
  }

  /** An output is not provided where only other modes have an equation for it. */
  provides(output: number): boolean {
    const { slot } = this.#system.variables[output]!;
    this.#writesInAnyMode ??= new Usage(this.#system, this.#agent.top).#writes;
    return this.#writes.has(slot) || !this.#writesInAnyMode.has(slot);
  }

  ports(role: 'input' | 'output'): number[] {
    return this.#agent.variables.filter((id) => this.#system.variables[id]!.role === role);
  }

  /** The outputs that depend on an input at once. */
  outputsFedBy(input: number): number[] {
    const { variables } = this.#system;
    const inputs = new Set(this.ports('input').map((id) => variables[id]!.slot));
    const start = variables[input]!.slot;
    const reached = new Set(this.#feeds.get(start));
    for (const slot of reached) {
      // Feedback from an output to an input is the parent's doing.
      if (!inputs.has(slot)) for (const next of this.#feeds.get(slot) ?? []) reached.add(next);
    }
    if (this.#passedThrough(start)) reached.add(start);
    return this.ports('output').filter((id) => reached.has(variables[id]!.slot));
  }

  #passedThrough(slot: number): boolean {
    const { slots, variables } = this.#system;
    const inside = this.#agent.path === '' ? undefined : `${this.#agent.path}.`;
    const fromInside = inside !== undefined && slots[slot]!.name.startsWith(inside);
    const fromInput = this.ports('input').some((id) => variables[id]!.path === slots[slot]!.name);
    return (
      (fromInput || !fromInside) && this.ports('output').some((id) => variables[id]!.slot === slot)
    );
  }

  #visit(mode: number, triggers: readonly number[]): void {
    const system = this.#system;
    const { agents, modes } = system;
    const { children } = agents[modes[mode]!.agent]!;
    const applies = (other: number): boolean =>
      encloses(system, other, mode) || encloses(system, mode, other);
    const around: number[] = [];
    for (let at = modes[mode]!.parent; at !== undefined; at = modes[at]!.parent) around.push(at);
    for (const { equations, conditions, transitions } of [
      ...around.map((at) => modes[at]!),
      ...modes.slice(mode, modes[mode]!.end),
    ]) {
      for (const equation of equations) this.#addEquation(system.equations[equation]!, triggers);
      for (const { kind, holds } of conditions.map((c) => system.conditions[c]!)) {
        if (kind !== 'range') this.#read(holds);
      }
      for (const transition of transitions.map((t) => system.transitions[t]!)) {
        const { from, to } = transition;
        if (applies(from.side === 'entry' ? to.mode : from.mode)) {
          formulasOf(transition).forEach((formula) => this.#read(formula));
        }
      }
    }
    for (const child of children.map((id) => agents[id]!)) {
      if (child.environment || child.activeIn?.some(applies) === false) continue;
      const wanted = child.embeddings.find(({ within }) => encloses(system, within, mode));
      const own = child.trigger === undefined ? [] : this.#read(child.trigger);
      this.#visit(wanted?.mode ?? child.top, [...triggers, ...own]);
    }
  }

  #addEquation({ kind, slot, value }: Equation, triggers: readonly number[]): void {
    const reads = this.#read(value);
    this.#writes.add(slot);
    for (const read of [...(kind === 'define' ? reads : []), ...triggers])
      append(this.#feeds, read, slot);
  }

  #read(formula: Formula): number[] {
    const slots = slotsRead(formula);
    for (const slot of slots) this.#reads.add(slot);
    return slots;
  }
}
