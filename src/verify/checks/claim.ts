import type { Formula, Slot } from '../../elaborate/system.ts';
import type { Site } from '../../model/site.ts';
import type { State } from '../reach/frame.ts';
import type { CheckKind } from '../result.ts';

/** Something to be proved. It becomes one `Check` of the result. */
export interface Claim {
  readonly kind: CheckKind;
  readonly name: string;
  /** The mode that it is about; a top mode for an agent as a whole. */
  readonly mode: number;
  readonly site: Site;
  /** The agent in whose view it is proved. */
  readonly home: number;
  /** What must hold, where formulas can say it. With none, and no code for its kind, it is proved. */
  readonly goals: readonly Goal[];
  /** Set if it could not be put as goals: why it stays unknown. */
  readonly obstacle?: string;
  /** What would help if it is not proved. */
  readonly advice: string;
  /** The condition that the engine checks for it. */
  readonly condition?: number;
  readonly travel?: Travel;
  /** For two writers or a loop: the variables that it is about. */
  readonly names?: readonly string[];
  /** For a lookahead: the inputs that its invariants read. */
  readonly inputs?: readonly Slot[];
  /** For a lookahead: the slots behind its invariants that would trail the world if they were filtered. */
  readonly readings?: readonly number[];
}

/** The limits of a variable that drives a servo, in its own units. */
export interface Travel {
  readonly slot: number;
  readonly name: string;
  readonly min: number;
  readonly max: number;
}

export interface Goal {
  readonly holds: Formula;
  /** It applies while this mode of the home agent is active. */
  readonly mode: number;
  /** At the end of each tick, or also between any two transitions. */
  readonly when: 'end' | 'always';
}

/** Why a claim was not proved. */
export interface Doubt {
  readonly reason: string;
  readonly advice?: string;
  readonly site?: Site;
  /** Whether the work was abandoned, so that more of the same is pointless. */
  readonly givenUp?: boolean;
  /** States in which it may fail, as a lead for the search for a counterexample. */
  readonly where?: State;
  /** The slots whose ranges were too wide. */
  readonly suspects?: readonly number[] | undefined;
  /** How many goals were left open, if proving those would be enough. */
  readonly openGoals?: number | undefined;
  /** Whether the search took it for proved, and the checker did not. */
  readonly isRejected?: boolean;
}
