import type { Step } from '../../elaborate/steps.ts';
import type { State } from '../state.ts';

/** Steps that are cyclic in the union of all modes, and so get their order during the run. */
export interface Loop {
  /**
   * Takes note of whether each of the `changed` steps is now active. If that would close a loop,
   * it returns the loop and notes nothing.
   */
  admit(changed: readonly number[]): Step[] | undefined;
  /** Calls `run` with the index of each active step, writers first. */
  evaluate(run: (step: number) => void): void;
  upkeep(): void;
}

/** A gate counts its parent's firings even while its agent is off. */
export function isLive(state: State, { equation, mode }: Step): boolean {
  return equation === undefined || state.isActive(mode);
}
