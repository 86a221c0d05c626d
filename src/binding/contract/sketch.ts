// What a device is given when a sketch is generated, and the C++ that it gives back.
import type { BoardName } from '../boards.ts';
import type { Bound } from './bound.ts';

export interface SketchPlan {
  /** `other` has only the calls that every core shares. */
  readonly board: BoardName | 'other';
  /** Seconds between readings. A tether does not know the model's, and gives `sampling`. */
  readonly period: number;
  /** An expression for the seconds between two `write`s. */
  readonly tick: string;
  readonly sampling: number;
  /** An expression for a variable's value. */
  value(variable: Bound): string;
}

/** How one input is read, as C++ expressions. The sketch keeps its range, staleness and fallback. */
export interface Reading {
  readonly input: Bound;
  readonly value: string;
  /** Whether there is a new one since the last tick. Default: there always is. */
  readonly isNew?: string;
  /** Whether the sensor is known to have failed, however new its last reading. */
  readonly isDead?: string;
  /** Whether it is true or false, and so quick to read that a change can be reported at once. */
  readonly isLevel?: boolean;
  /** Whether it counts from 0 at the board's reset. */
  readonly counts?: boolean;
}

/** What one device adds to each part of the sketch. None of it may wait for the world. */
export interface Wiring {
  /** The text of each header that it needs, by name. Devices may share one. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Source files of its own, by their names. */
  readonly sources?: Readonly<Record<string, string>>;
  readonly globals?: string;
  readonly connect?: string;
  /** Once every output is at rest: what may be slow, or hang. */
  readonly begin?: string;
  readonly startPulses?: string;
  /** After outputs have been sent. */
  readonly flush?: string;
  /** Between ticks, when there is time for it, and before each `read`. */
  readonly poll?: string;
  /** Before each tick, and then `readings` are taken. */
  readonly read?: string;
  readonly readings?: readonly Reading[];
  /** After each tick. */
  readonly write?: string;
  /** Makes it safe, at once, when the sketch stops. */
  readonly halt?: string;
  /** An expression: the I2C address of a chip that has failed, or 0. */
  readonly lostChip?: string;
}
