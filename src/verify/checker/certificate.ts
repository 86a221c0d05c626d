// What the checker is asked, and the evidence that it is given. Only the `Problem` and the claims
// asked are trusted: a wrong certificate is rejected, and cannot make a false claim pass.
import type { System } from '../../elaborate/system.ts';
import type { Interval } from '../arithmetic/interval.ts';
import type { Precision } from '../arithmetic/precision.ts';

/** The runs that a proof is about. */
export interface Problem {
  readonly system: System;
  readonly period: number;
  readonly precision: Precision;
  /** By slot: a range in place of its initial value. */
  readonly initial: ReadonlyMap<number, Interval>;
  /** The last tick that matters; undefined for all time. */
  readonly lastTick: number | undefined;
  /** Called for each range that is worked out, or as much work. It may throw, to abandon the check. */
  readonly onStep?: ((ranges?: number) => void) | undefined;
}

export type SafetyClaim =
  /** It holds at the end of each tick in which its mode is active and fires. */
  | { readonly kind: 'condition'; readonly condition: number }
  /** Whenever the mode needs an entry transition, one is enabled. */
  | { readonly kind: 'entry'; readonly mode: number }
  /** Every operation that the agent evaluates gives a finite number. */
  | { readonly kind: 'finite'; readonly agent: number }
  /** The slot is within these limits at the end of every tick. */
  | { readonly kind: 'travel'; readonly slot: number; readonly min: number; readonly max: number };

/**
 * A *quantity* is a slot or, numbered after the slots: whether a mode is active, the ticks since a
 * mode was entered, and the ticks since instant 0.
 */
export const activityOf = ({ slots }: System, mode: number): number => slots.length + mode;
export const timerOf = (system: System, mode: number): number =>
  activityOf(system, system.modes.length + mode);
export const clockOf = (system: System): number => timerOf(system, system.modes.length);

/** A certificate is a list of these. Each stands by itself. */
export interface Argument {
  /** By quantity: what its writers keep to. Of one that is not here, nothing is assumed. */
  readonly guarantees: ReadonlyMap<number, Guarantee>;
  readonly invariants: readonly Invariant[];
}

export interface Guarantee {
  /** At every moment. */
  readonly ever: Interval;
  /** At the end of a tick, and when the next has latched its inputs. It may be all reals. */
  readonly settled: Interval;
  /** Of every derivative that an agent without a rate or a trigger takes. */
  readonly rate: Interval;
  /** Each assignment by `agent` replaces a value in some `before` by one in its `after`. */
  readonly jumps: readonly Jump[];
}

export interface Jump {
  readonly agent: number;
  readonly before: Interval;
  readonly after: Interval;
}

/** The part of a system that an invariant follows exactly. */
export interface Scope {
  readonly agents: readonly number[];
  /** The quantities that make up its state. */
  readonly tracked: readonly number[];
  /** Slots for which it follows the equation that another agent applies in every tick. */
  readonly borrowed: readonly number[];
  /** Slots that other agents move by derivatives, and that it follows by their guaranteed rate. */
  readonly drifting: readonly number[];
}

/** An inductive invariant of some agents, given the guarantees of the others. */
export interface Invariant extends Scope {
  /** Regions are told apart by these booleans, and by the count of jumps up to `generations`. */
  readonly flags: readonly number[];
  readonly generations: number;
  readonly regions: readonly Region[];
  /** Whether it shows that its agents keep their guarantees. */
  readonly vouches: boolean;
  readonly claims: readonly SafetyClaim[];
  /** The loops that it confirms. Every invariant of the argument assumes their limits. */
  readonly feedback?: readonly Feedback[] | undefined;
}

/** A linear model of some states' steps, and the limits that follow from its impulse response. */
export interface Feedback {
  /** The slots that make up x. An input may be one, so that its last value is remembered. */
  readonly states: readonly number[];
  /** By rows: the next x is about this times x. Whatever differs counts as a disturbance. */
  readonly matrix: readonly (readonly number[])[];
  readonly slopes: Slopes;
  /** A step from one of these regions is not modelled: where it leads counts as a start. */
  readonly preludes: readonly Address[];
  readonly limits: readonly Limit[];
}

/**
 * How the loop runs through nonlinear operations: with `none` each is a disturbance, and with `all`
 * a straight line plus one. With `states`, the inputs that go into a saturation join its disturbance.
 */
export type Slopes = 'none' | 'states' | 'all';

/** At every moment, a weighted sum of slots lies in a range. */
export interface Limit {
  readonly slots: readonly number[];
  readonly weights: readonly number[];
  readonly range: Interval;
}

export const limitsOf = ({ invariants }: Pick<Argument, 'invariants'>): Limit[] =>
  invariants.flatMap(({ feedback = [] }) => feedback.flatMap(({ limits }) => limits));

/** By mode: the id of its active or remembered sub-mode, or `-1 - n` at its n-th exit. */
export type Pointers = ReadonlyMap<number, number>;

export interface Address {
  readonly pointers: Pointers;
  /** At the end of a tick; otherwise just after a transition and its entry transitions. */
  readonly resting: boolean;
  readonly generation: number;
  readonly flags: readonly boolean[];
}

export const pointersKey = (pointers: Pointers): string =>
  [...pointers].sort(([a], [b]) => a - b).join(' ');

export function addressKey({ pointers, resting, generation, flags }: Address): string {
  return `${resting} ${generation} ${flags.join()} ${pointersKey(pointers)}`;
}

/** A range for each tracked quantity, then for each direction. */
export type Bounds = readonly Interval[];

/** A weighted sum of tracked quantities, by their positions. */
export interface Direction {
  readonly indices: readonly number[];
  readonly weights: readonly number[];
}

/** A template polyhedron of states at one address. */
export interface Region extends Address {
  readonly directions: readonly Direction[];
  /** Holds every state that comes from another address. */
  readonly entry: Bounds;
  /** While resting here: the first ticks are followed one by one, this many of them. */
  readonly transient: number;
  /** Holds the state after the transient, and again at least once in every `depth` ticks. */
  readonly bounds: Bounds;
  readonly depth: number;
}

/** A sum that only rounding changes is bounded for this many ticks in one mode: 63 years at 50 Hz. */
export const LONGEST_DWELL = 1e11;

/** Thrown for a certificate that does not fit its system. */
export class Malformed extends Error {}
