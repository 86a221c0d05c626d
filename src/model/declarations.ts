import type { Agent } from './agent.ts';
import type { ControlPoint } from './control-point.ts';
import type { Value } from './expression.ts';
import type { Interface } from './interface.ts';
import type { Mode, TransitionOptions } from './mode.ts';
import type { Rule } from './rule.ts';
import type { Signal } from './signal.ts';
import type { Site } from './site.ts';
import type { Variable } from './variable.ts';

/** How a sub-agent is embedded. With none of these, it fires whenever its parent does. */
export interface AgentOptions {
  /** Fire at every n-th firing of the parent. Default 1. */
  readonly every?: number;
  /** The parent's firing, counted from 0, at which it first fires. Default 0. */
  readonly phase?: number;
  /** Fire only in ticks in which this is true. */
  readonly trigger?: Value;
  /** The sub-mode of the child's behaviour that it must be in while this mode is active. */
  readonly mode?: Mode;
}

export type EquationKind = 'diff' | 'define' | 'next';

type At<T> = Readonly<T & { site: Site }>;

export type EquationDeclaration = At<{ kind: EquationKind; target: Variable; value: Value }>;
export type ConditionDeclaration = At<{ name: string | undefined; holds: Value }>;
export type ChildDeclaration = At<{ name: string; child: Agent; options: AgentOptions }>;
export type ConnectionDeclaration = At<{ from: Value | Signal; to: Variable | Signal }>;
export type RuleDeclaration = At<{ name: string; rule: Rule }>;
export type SubmodeDeclaration = At<{ name: string; mode: Mode }>;
export type TransitionDeclaration = At<{
  from: Mode | ControlPoint;
  to: Mode | ControlPoint;
  options: TransitionOptions;
}>;

/** The calls that an agent or mode received, unchecked: elaboration reports every mistake. */
export class Declarations {
  readonly variables: Variable[] = [];
  readonly equations: EquationDeclaration[] = [];
  readonly invariants: ConditionDeclaration[] = [];
  readonly properties: ConditionDeclaration[] = [];
  readonly children: ChildDeclaration[] = [];
  readonly connections: ConnectionDeclaration[] = [];
  /** A block's options that are variables or expressions, for whoever adds it to connect. */
  readonly given: ConnectionDeclaration[] = [];
  /** An agent's behaviour, or a mode's sub-modes. */
  readonly submodes: SubmodeDeclaration[] = [];
  readonly points: ControlPoint[] = [];
  readonly transitions: TransitionDeclaration[] = [];
  readonly signals: Signal[] = [];
  readonly interfaces: At<{ view: Interface }>[] = [];
  readonly rules: RuleDeclaration[] = [];
}
