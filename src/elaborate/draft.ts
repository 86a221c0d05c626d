import type { ValueType } from '../expression/tree.ts';
import type { Agent } from '../model/agent.ts';
import type { Declarations, TransitionDeclaration } from '../model/declarations.ts';
import type { Value } from '../model/expression.ts';
import type { Mode } from '../model/mode.ts';
import type { Site } from '../model/site.ts';
import type { Variable } from '../model/variable.ts';
import { Problems } from './diagnostics.ts';
import { TRUE } from './formulas.ts';
import type { Condition, Equation, System, Transition } from './system.ts';

type Editable<T> = {
  -readonly [K in keyof T]: T[K] extends readonly number[] ? number[] : T[K];
};
type Part<K extends keyof System> = Editable<System[K][number]>;

/** Where a declaration stands: the mode whose variables it sees, and its source line. */
export interface Place {
  readonly mode: number;
  readonly site: Site;
  /** Whether it is a connection, or a child's trigger, that an agent declared outside its modes. */
  readonly editable?: boolean;
}

/** A system under construction, with the way back to the user's objects. */
export class Draft implements System {
  readonly agents: Part<'agents'>[] = [];
  readonly modes: Part<'modes'>[] = [];
  readonly variables: Part<'variables'>[] = [];
  readonly slots: Part<'slots'>[] = [];
  readonly equations: Part<'equations'>[] = [];
  readonly conditions: Part<'conditions'>[] = [];
  readonly transitions: Part<'transitions'>[] = [];

  readonly rules: Part<'rules'>[] = [];

  readonly problems = new Problems();
  readonly agentIds = new Map<Agent, number>();
  readonly modeIds = new Map<Mode, number>();
  readonly variableIds = new Map<Variable, number>();
  /** By mode. A top mode has its agent's declarations, then its own. */
  readonly declarations: Declarations[][] = [];
  /** By variable. */
  readonly declared: Variable[] = [];
  /** By agent. */
  readonly triggers = new Map<number, { value: Value; place: Place }>();
  /** By agent: the modes that it is wanted in, until its own have been numbered. */
  readonly wantedModes = new Map<number, { within: number; mode: unknown; site: Site }[]>();
  /** The modes made for each transition that has a fade, innermost source first. */
  readonly fadeModes = new Map<TransitionDeclaration, number[]>();
  /** The transitions from `anySubmode` that cut a fade short. */
  readonly interruptions = new Set<number>();

  /** By agent: the others that it names, otherwise than in a connection that a rule could edit. */
  readonly mentions = new Map<number, Set<number>>();

  mention(user: number, other: number): void {
    if (user === other) return;
    const named = this.mentions.get(user) ?? this.mentions.set(user, new Set()).get(user)!;
    named.add(other);
  }

  /** Adds a slot that no variable names. */
  hiddenSlot(name: string, type: ValueType): number {
    const id = this.slots.length;
    this.slots.push({ id, name, type, initial: 0, free: false, range: undefined, unit: undefined });
    return id;
  }

  addEquation({ kind, mode, slot, value, site }: Omit<Equation, 'id'>): void {
    const id = this.equations.length;
    this.modes[mode]!.equations.push(id);
    this.equations.push({ id, kind, mode, slot, value, site });
  }

  addCondition(condition: Omit<Condition, 'id'>): void {
    this.modes[condition.mode]!.conditions.push(this.conditions.length);
    this.conditions.push({ id: this.conditions.length, ...condition });
  }

  /** Adds a transition after its owner's others. What is left out is empty or true. */
  addTransition(
    given: Pick<Transition, 'owner' | 'from' | 'to' | 'site'> & Partial<Transition>,
  ): Part<'transitions'> {
    const { owner, from, to, site, when = TRUE, guard = when, after, on, safe, fallback } = given;
    const { assignments = [], raises = [] } = given;
    const id = this.transitions.length;
    const transition = {
      id,
      owner,
      from,
      to,
      guard,
      when,
      after,
      on,
      raises: [...raises],
      assignments,
      safe,
      fallback,
      site,
    };
    this.modes[owner]!.transitions.push(id);
    this.transitions.push(transition);
    return transition;
  }
}
