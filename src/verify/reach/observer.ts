import type { Equation, Port, Transition } from '../../elaborate/system.ts';
import type { Term } from '../math/term.ts';
import type { State } from './frame.ts';

/** Watches a view's moves. Together its calls cover every moment of every run. */
export interface Observer {
  /** Any moment at which equations are current, the middle of a chain of entries included. */
  moment?(state: State): void;
  /** The inputs of a tick have been latched. */
  latched?(state: State): void;
  /** No transition is enabled. Nothing is assumed yet of where the other agents end the tick. */
  quiet?(state: State): void;
  /** The tick is about to be checked. */
  ended?(state: State): void;
  /** The value of an equation is stored: a step of a state, or a definition that stops applying. */
  stored?(state: State, equation: Equation, value: Term): void;
  rate?(state: State, equation: Equation, rate: Term): void;
  tried?(state: State, transition: Transition, enabled: Term): void;
  assigned?(state: State, transition: Transition, slot: number, value: Term): void;
  /** No entry transition is enabled. */
  stuck?(state: State, entry: Port): void;
}
