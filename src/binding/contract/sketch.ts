// What a device is given when a sketch is generated, and the C++ that it gives back.
import type { BoardName } from '../boards.ts';
import type { Bound } from './bound.ts';

export interface SketchPlan {
  readonly board: BoardName;
  readonly period: number;
  readonly sampling: number;
  /** The statement that gives an input a reading, fitted to its type and range. */
  store(input: Bound, reading: string): string;
}

/** What one device adds to each part of the sketch. None of it may wait. */
export interface Wiring {
  /** The text of each header that it needs, by name. Devices may share one. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly globals?: string;
  readonly connect?: string;
  readonly startPulses?: string;
  /** After outputs have been sent. */
  readonly flush?: string;
  /** Between ticks, when there is time for it, and before each `read`. */
  readonly poll?: string;
  readonly read?: string;
  /** An expression: the I2C address of a chip that has failed, or 0. */
  readonly lostChip?: string;
}
