import type { Formula, System, Transition } from '../../elaborate/system.ts';
import { lineage, type Participants } from './participants.ts';
import type { Deadline, Gate, Layout } from './layout.ts';

/** A discrete state of the participants, laid out by a `Layout`. */
export type Cells = number[];

/** Undefined where the answer depends on something that is not followed. */
export type Truth = boolean | undefined;

const both = (a: Truth, b: Truth): Truth => (a === false || b === false ? false : a && b);
const not = (a: Truth): Truth => (a === undefined ? a : !a);

/** Answers questions about a state. */
export class Reading {
  readonly #system: System;
  readonly #participants: Participants;
  readonly #layout: Layout;
  readonly #gatesAbove = new Map<number, Gate[]>();

  constructor(system: System, participants: Participants, layout: Layout) {
    this.#system = system;
    this.#participants = participants;
    this.#layout = layout;
    for (const agent of participants.agents) {
      const gates = lineage(system, agent).flatMap(({ id }) => layout.gates.get(id) ?? []);
      this.#gatesAbove.set(agent, gates);
    }
  }

  pointer(cells: Cells, mode: number): number {
    const cell = this.#layout.pointers.get(mode);
    return cell === undefined ? 0 : cells[cell]!;
  }

  /** The current or remembered sub-mode. */
  submodeOf(cells: Cells, mode: number): number | undefined {
    const pointer = this.pointer(cells, mode);
    return pointer > 0 ? this.#system.modes[mode]!.submodes[pointer - 1] : undefined;
  }

  innermost(cells: Cells, mode: number): number {
    const sub = this.submodeOf(cells, mode);
    return sub === undefined ? mode : this.innermost(cells, sub);
  }

  /** Whether its agent is in this mode, or will be when it is switched on. */
  isCurrent(cells: Cells, mode: number): boolean {
    const { parent } = this.#system.modes[mode]!;
    if (parent === undefined) return true;
    return this.submodeOf(cells, parent) === mode && this.isCurrent(cells, parent);
  }

  isActive(cells: Cells, mode: number): boolean {
    return this.isCurrent(cells, mode) && this.isOn(cells, this.#system.modes[mode]!.agent);
  }

  isOn(cells: Cells, agent: number): boolean {
    const { switchable, activeIn, parent } = this.#system.agents[agent]!;
    if (!switchable) return true;
    return activeIn?.some((mode) => this.isActive(cells, mode)) ?? this.isOn(cells, parent!);
  }

  /** Whether it takes part in this tick. */
  runs(cells: Cells, agent: number): boolean {
    const gates = this.#gatesAbove.get(agent)!;
    return gates.every(({ cell }) => cells[cell] === 1) && this.isOn(cells, agent);
  }

  isEnabled(cells: Cells, transition: Transition): Truth {
    const { owner, from, guard, after } = transition;
    // Agents are entered in an order that is not followed, so an entry sees only its own modes.
    if (from.side === 'entry') return this.truthOf(cells, guard, this.#system.modes[owner]!.agent);
    const pointer = this.pointer(cells, from.mode);
    if (from.point === undefined ? from.mode === owner && pointer < 0 : pointer !== -1 - from.point)
      return false;
    const due = after === undefined || hasPassed(cells, this.#layout.deadlines.get(transition));
    return due === false ? false : both(due, this.truthOf(cells, guard));
  }

  /** With `only`, the modes of every other agent are unknown. */
  truthOf(cells: Cells, formula: Formula, only?: number): Truth {
    if (formula.kind === 'literal') return Boolean(formula.value);
    if (formula.kind === 'opaque' || formula.kind === 'lookup') return undefined;
    const answer = this.#layout.answers.get(formula);
    if (answer !== undefined) return cells[answer] === 0 ? undefined : cells[answer] === 1;
    if (formula.kind === 'reference') {
      const read = formula.to;
      if (read.kind === 'slot') {
        const cell = this.#layout.inboxes.get(read.slot);
        return cell === undefined ? undefined : cells[cell] === 1;
      }
      const { agent } = this.#system.modes[read.mode]!;
      const known = only === undefined ? this.#participants.agents.has(agent) : agent === only;
      return known ? this.isActive(cells, read.mode) : undefined;
    }
    const arg = (i: number): Truth => this.truthOf(cells, formula.args[i]!, only);
    if (formula.operator === '!') return not(arg(0));
    if (formula.operator === '&&') return both(arg(0), arg(1));
    if (formula.operator === '||') return not(both(not(arg(0)), not(arg(1))));
    return hasPassed(cells, this.#layout.deadlines.get(formula));
  }
}

function hasPassed(cells: Cells, deadline: Deadline | undefined): Truth {
  if (deadline === undefined) return undefined;
  const { clock, maybeFrom, surelyFrom } = deadline;
  const count = cells[clock.cell]!;
  if (count >= surelyFrom) return true;
  return count < maybeFrom && count < clock.limit ? false : undefined;
}
