import type { Value } from './expression.ts';
import { DECLARED, Variable, type Widened } from './variable.ts';

/** A signal's parameters, each with the value that it has when a raise leaves it out. */
export type Parameters = Readonly<Record<string, number | boolean>>;

/** A signal with values for its parameters, for a transition's `raise`. */
export class Raised {
  /** @internal */
  readonly [DECLARED]: { signal: Signal; values: Readonly<Record<string, Value | undefined>> };

  /** @internal */
  constructor(signal: Signal, values: Readonly<Record<string, Value | undefined>>) {
    this[DECLARED] = { signal, values };
  }
}

/**
 * A discrete event, made by `signal`. It is raised and received within one tick.
 *
 * @example
 * readonly moveTo = this.signal('moveTo', { goal: 0 });
 * // The parent: { raise: arm.moveTo.with({ goal: 0.3 }) }
 * // The arm:    { on: this.moveTo, set: [[target, this.moveTo.params.goal]] }
 */
export class Signal<P extends Parameters = Parameters> {
  readonly name: string;
  /** The values that it was last raised with, to read in guards and actions. */
  readonly params: { readonly [K in keyof P]: Variable<Widened<P[K]>> };
  /** @internal True from the moment it is raised to the end of that tick. */
  readonly [DECLARED]: Variable<boolean>;

  /** @internal */
  constructor(name: string, params: P) {
    const part = <T extends number | boolean>(path: string[], initial: T): Variable<T> => {
      const variable = new Variable('shared', path.join('.'), initial);
      variable[DECLARED].signalPath = path;
      return variable;
    };
    this.name = name;
    this[DECLARED] = part([name], false as boolean);
    const entries = Object.entries(params).map(([key, initial]) => [
      key,
      part([name, key], initial),
    ]);
    this.params = Object.fromEntries(entries) as this['params'];
  }

  /** Gives its parameters values, which are evaluated with the transition's assignments. */
  with(values: { readonly [K in keyof P]?: Value }): Raised {
    return new Raised(this as Signal, values);
  }
}
