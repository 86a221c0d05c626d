import { Component, declareVariable } from './component.ts';
import type { Interface } from './interface.ts';
import type { Mode } from './mode.ts';
import type { Pattern, Rule } from './rule.ts';
import { Signal, type Parameters } from './signal.ts';
import { Site } from './site.ts';
import { DECLARED, type Variable, type VariableOptions, type Widened } from './variable.ts';

/**
 * A part that runs concurrently with the others and talks to them through variables. It may hold
 * equations, sub-agents and a behaviour made of modes.
 *
 * @example
 * class Tank extends Agent {
 *   readonly inflow = this.input('inflow', 0, { range: [0, 2] });
 *   readonly level = this.output('level', 1);
 *
 *   constructor() {
 *     super();
 *     this.diff(this.level, expr`${this.inflow} - 0.5 * ${this.level}`);
 *   }
 * }
 */
export class Agent extends Component {
  /** Declares a variable that this agent only reads. Left unconnected, the outside sets it. */
  input<T extends number | boolean>(
    name: string,
    initial: T,
    options?: VariableOptions,
  ): Variable<Widened<T>> {
    return declareVariable(this, 'input', name, initial, options);
  }

  /** Declares a variable that this agent writes and its parent may read. */
  output<T extends number | boolean>(
    name: string,
    initial: T,
    options?: VariableOptions,
  ): Variable<Widened<T>> {
    return declareVariable(this, 'output', name, initial, options);
  }

  /** Declares a variable that every agent connected to it may write. */
  shared<T extends number | boolean>(
    name: string,
    initial: T,
    options?: VariableOptions,
  ): Variable<Widened<T>> {
    return declareVariable(this, 'shared', name, initial, options);
  }

  /** Declares an event that this agent and its parent may raise and receive. */
  signal<P extends Parameters = Record<never, number>>(name: string, params?: P): Signal<P> {
    const signal = new Signal(name, params ?? ({} as P));
    this[DECLARED].signals.push(signal as Signal);
    this[DECLARED].variables.push(
      signal[DECLARED],
      ...(Object.values(signal.params) as Variable[]),
    );
    return signal;
  }

  /** Declares the external view. Compiling checks that the agent refines it. */
  interface(view: Interface): void {
    this[DECLARED].interfaces.push({ view, site: new Site() });
  }

  /** Declares a rule that adds, removes and rewires this agent's children during a run. */
  rule<P extends Pattern>(name: string, rule: Rule<P>): void {
    this[DECLARED].rules.push({ name, rule: rule as unknown as Rule, site: new Site() });
  }

  /** Sets the top mode, which is entered at the start and never left, and returns it. */
  behavior<Top extends Mode>(mode: Top): Top {
    this[DECLARED].submodes.push({ name: '', mode, site: new Site() });
    return mode;
  }
}
