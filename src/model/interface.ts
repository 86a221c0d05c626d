import type { Range } from '../expression/tree.ts';
import type { Mode } from './mode.ts';
import type { Signal } from './signal.ts';
import type { Variable } from './variable.ts';

/** What the outside may rely on while an agent is in one state of its interface. */
export interface InterfaceState {
  /**
   * The sub-modes of the top mode that it stands for. Default: all of them if it is the only
   * state, otherwise the one with its name.
   */
  readonly modes?: readonly Mode[];
  /** The inputs that it may read. Default: all. */
  readonly requires?: readonly Variable[];
  /** The outputs that it keeps current. Default: all. */
  readonly provides?: readonly Variable[];
  /** Each `[input, output]` where the output may depend on the input at once. Default: none. */
  readonly feedthrough?: readonly (readonly [Variable, Variable])[];
}

/** A change of state that the outside can see or ask for. */
export interface InterfaceTransition {
  readonly from: string;
  readonly to: string;
  /** The signal that is enough to fire it. Without one, the agent may take it by itself. */
  readonly on?: Signal;
  /** The seconds within which it completes. Default: at once. */
  readonly fade?: Range;
}

/**
 * An agent's external view, given to `interface`.
 *
 * @example
 * this.interface({ states: { running: { feedthrough: [[this.error, this.drive]] } } });
 */
export interface Interface {
  readonly states: Readonly<Record<string, InterfaceState>>;
  readonly transitions?: readonly InterfaceTransition[];
}
