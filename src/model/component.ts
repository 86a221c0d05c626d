import type { Agent } from './agent.ts';
import { Declarations, type AgentOptions } from './declarations.ts';
import type { Value } from './expression.ts';
import type { Signal } from './signal.ts';
import { Site } from './site.ts';
import { DECLARED, Variable, type Role, type VariableOptions, type Widened } from './variable.ts';

/** What agents and modes have in common. Whatever a mode declares applies while it is active. */
export abstract class Component {
  /** @internal A symbol, so that a subclass may use any field name. */
  readonly [DECLARED] = new Declarations();

  /** Declares a hidden variable. A mode's local is reset when the mode starts afresh. */
  local<T extends number | boolean>(
    name: string,
    initial: T,
    options?: VariableOptions,
  ): Variable<Widened<T>> {
    return declareVariable(this, 'local', name, initial, options);
  }

  /** A differential equation: `x' = rate`, per second. */
  diff(x: Variable<number>, rate: Value): void {
    this[DECLARED].equations.push({ kind: 'diff', target: x, value: rate, site: new Site() });
  }

  /** An algebraic equation: `x = value` at all times. */
  define(x: Variable, value: Value): void {
    this[DECLARED].equations.push({ kind: 'define', target: x, value, site: new Site() });
  }

  /** Discrete state: at the next firing, `x` takes what `value` was at the end of this one. */
  next(x: Variable, value: Value): void {
    this[DECLARED].equations.push({ kind: 'next', target: x, value, site: new Site() });
  }

  /** A condition for staying. If it is false and no transition leads away, the run is blocked. */
  invariant(holds: Value): void {
    this[DECLARED].invariants.push({ name: undefined, holds, site: new Site() });
  }

  /** A safety property: checked at the end of every tick, and proved by `charon verify`. */
  always(name: string, holds: Value): void {
    this[DECLARED].properties.push({ name, holds, site: new Site() });
  }

  /** Adds a sub-agent and returns it. Declared in a mode, it runs only while that is active. */
  agent<Child extends Agent>(name: string, child: Child, options: AgentOptions = {}): Child {
    this[DECLARED].children.push({ name, child, options, site: new Site() });
    this[DECLARED].connections.push(...(child?.[DECLARED]?.given ?? []));
    return child;
  }

  /** Makes `to` another name for `from`. An expression as `from` defines `to`. */
  connect(from: Value, to: Variable): void;
  /** Makes two signals one. */
  connect(from: Signal, to: Signal): void;
  connect(from: Value | Signal, to: Variable | Signal): void {
    this[DECLARED].connections.push({ from, to, site: new Site() });
  }
}

export function declareVariable<T extends number | boolean>(
  owner: Component,
  role: Role,
  name: string,
  initial: T,
  options: VariableOptions | undefined,
): Variable<Widened<T>> {
  const variable = new Variable(role, name, initial as unknown as Widened<T>, options);
  owner[DECLARED].variables.push(variable);
  return variable;
}
