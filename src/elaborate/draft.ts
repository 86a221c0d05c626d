import type { Agent } from '../model/agent.ts';
import type { Declarations } from '../model/declarations.ts';
import type { Value } from '../model/expression.ts';
import type { Mode } from '../model/mode.ts';
import type { Variable } from '../model/variable.ts';
import { Problems } from './diagnostics.ts';
import type { System } from './system.ts';

type Editable<T> = {
  -readonly [K in keyof T]: T[K] extends readonly number[] ? number[] : T[K];
};
type Part<K extends keyof System> = Editable<System[K][number]>;

/** A system under construction, with the way back to the user's objects. */
export class Draft implements System {
  readonly agents: Part<'agents'>[] = [];
  readonly modes: Part<'modes'>[] = [];
  readonly variables: Part<'variables'>[] = [];
  readonly slots: Part<'slots'>[] = [];
  readonly equations: Part<'equations'>[] = [];
  readonly conditions: Part<'conditions'>[] = [];
  readonly transitions: Part<'transitions'>[] = [];

  readonly problems = new Problems();
  readonly agentIds = new Map<Agent, number>();
  readonly modeIds = new Map<Mode, number>();
  readonly variableIds = new Map<Variable, number>();
  /** By mode. A top mode has its agent's declarations, then its own. */
  readonly declarations: Declarations[][] = [];
  /** By variable. */
  readonly declared: Variable[] = [];
  /** By agent. */
  readonly triggers = new Map<number, { value: Value; scope: number }>();
}
