import { readName } from '../../elaborate/describe.ts';
import type { AgentNode, Formula, ModeNode, System, Transition } from '../../elaborate/system.ts';
import { print } from '../../expression/print.ts';

/** A number within a printed formula, and not the end of a name. */
const DECIMAL = /(?<![\p{L}\p{N}_$.])\d+\.\d{6,}/gu;

/** Formulas as one agent's author wrote them: in its own names, without the generated parts. */
export class Labels {
  readonly #system: System;
  readonly #prefix: string;
  readonly #declared: ReadonlySet<number>;
  readonly #names = new Map<number, string>();

  /** `declared` are the slots whose equations and assignments the author wrote. */
  constructor(system: System, agent: AgentNode, declared: ReadonlySet<number>) {
    this.#system = system;
    this.#prefix = agent.path && `${agent.path}.`;
    this.#declared = declared;
    for (const id of [...agent.children, agent.id]) {
      for (const variable of system.agents[id]!.variables.toReversed()) {
        const { slot, name, path } = system.variables[variable]!;
        this.#names.set(slot, id === agent.id ? name : this.#relative(path));
      }
    }
  }

  formula(formula: Formula): string {
    const text = print(formula, (read) =>
      read.kind === 'slot' ? this.#slot(read.slot) : this.#relative(readName(this.#system, read)),
    );
    return text.replace(DECIMAL, (number) => String(Number(Number(number).toPrecision(6))));
  }

  /** A mode's equations and conditions. */
  body({ equations, conditions }: ModeNode): string[] {
    const lines: string[] = [];
    for (const id of conditions) {
      const { kind, name, holds } = this.#system.conditions[id]!;
      if (kind === 'invariant') lines.push(`while ${this.formula(holds)}`);
      if (kind === 'always') lines.push(`always: ${name}`);
    }
    const shown = equations
      .map((id) => this.#system.equations[id]!)
      .filter(({ slot }) => this.#declared.has(slot))
      .map(({ kind, slot, value }) => {
        const name = this.#slot(slot);
        const left = kind === 'diff' ? `${name}'` : kind === 'next' ? `next ${name}` : name;
        return `${left} = ${this.formula(value)}`;
      });
    return [...shown, ...lines];
  }

  /** What makes a transition happen, then what it does. */
  transition({ on, when, after, assignments, raises }: Transition): string[] {
    const always = when.kind === 'literal' && when.value === true;
    const actions = assignments.filter(({ slot }) => this.#declared.has(slot));
    return [
      ...(on === undefined ? [] : [`on ${this.#slot(on)}`]),
      ...(after === undefined ? [] : [`after ${this.formula(after)} s`]),
      ...(always ? [] : [this.formula(when)]),
      ...actions.map(({ slot, value }) => `${this.#slot(slot)} := ${this.formula(value)}`),
      ...raises.map((slot) => `raise ${this.#slot(slot)}`),
    ];
  }

  #slot(slot: number): string {
    return this.#names.get(slot) ?? this.#relative(this.#system.slots[slot]!.name);
  }

  #relative(path: string): string {
    return path.startsWith(this.#prefix) ? path.slice(this.#prefix.length) : path;
  }
}
