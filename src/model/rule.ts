import type { Agent } from './agent.ts';
import type { AgentOptions } from './declarations.ts';
import type { Value } from './expression.ts';
import type { Signal } from './signal.ts';
import type { Variable } from './variable.ts';

/** For each role in a rule, the class of the child that may fill it. */
export type Pattern = Readonly<Record<string, abstract new (...args: never[]) => Agent>>;

/** The children that fill a pattern's roles, all different. */
export type Match<P extends Pattern> = { readonly [Role in keyof P]: InstanceType<P[Role]> };

/** The running structure inside the agent that has the rule, as it was when the rule fired. */
export interface Structure {
  /** The agent's children, by name. */
  readonly children: ReadonlyMap<string, Agent>;
  /** The current value of a variable. */
  get<T extends number | boolean>(variable: Variable<T>): T;
  /** Whether `connect(from, to)` is in force. */
  connected(from: Variable, to: Variable): boolean;
}

/** The changes that a rule makes, to a shadow copy of the structure. */
export interface Change extends Structure {
  /** Adds a child, of any class, and returns it. It starts from its initial values. */
  add<Child extends Agent>(name: string, child: Child, options?: AgentOptions): Child;
  /** Removes a child, and every connection that mentions it. */
  remove(child: Agent): void;
  /** Connects `from` to `to`, in place of whatever was connected to `to`. */
  connect(from: Value, to: Variable): void;
  connect(from: Signal, to: Signal): void;
}

/**
 * A change of structure, given to `rule`. It applies to the first match.
 *
 * @example
 * this.rule('join behind', {
 *   on: this.request,
 *   match: { last: Shuttle },
 *   where: ({ last }, now) => now.connected(last.position, this.tail),
 *   change: ({ last }, change) => {
 *     const joiner = change.add(`s${change.children.size}`, new Shuttle());
 *     change.connect(last.position, joiner.ahead);
 *     change.connect(joiner.position, this.tail);
 *   },
 * });
 */
export interface Rule<P extends Pattern = Pattern> {
  /** It is tried after each tick in which this signal is raised. */
  readonly on: Signal;
  /** Default: no roles, which always matches. */
  readonly match?: P;
  /** A further test of a match: on its wiring, its values, or the signal's parameters. */
  where?(match: Match<P>, now: Structure): boolean;
  change(match: Match<P>, change: Change): void;
  /** Set between ticks: 1 after a change is committed, -1 after a rollback, 0 after no match. */
  readonly outcome?: Variable<number>;
}
