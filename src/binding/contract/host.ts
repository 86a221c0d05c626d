// What a device's driver is given on the host computer, and what it gives back.
import type * as JohnnyFive from 'johnny-five';
import type { Site } from '../../model/site.ts';
import type { Bound, LevelMap, Pin } from './bound.ts';
import type { Io } from './io.ts';

/** In seconds: the wall clock's, or an emulator's. */
export interface Timers {
  now(): number;
  /** Returns a function that cancels the call. */
  after(seconds: number, call: () => void): () => void;
}

/** Where the readings of one input go. */
export interface Readings {
  staleAfter: number;
  /** The caller has checked that it is finite. `age` is the seconds that it was held up for. */
  take(reading: number, age?: number): void;
}

/** The run that a driver is part of. */
export interface Host {
  /** Aborted when the run is to end, for whatever reason. */
  readonly signal: AbortSignal;
  readonly sensors: { of(input: Bound): Readings };
  /** Calls a binding's own function. If it throws, the run ends and the result is undefined. */
  readonly user: { call<T>(what: string, site: Site, code: () => T): T | undefined };
  log(message: string): void;
  /** Ends the run in good order, with this error. */
  fail(error: unknown): void;
}

/**
 * Which board it is, as far as its pins, its firmware and its USB identity tell. An Uno R4 has the
 * pins of an Uno, so `uno-or-r4` may be either.
 */
export type Family =
  'uno' | 'nano' | 'mega' | 'leonardo' | 'r4' | 'uno-or-r4' | 'primo' | 'unknown';

/** One connection to a board. */
export interface Board {
  readonly io: Io;
  readonly name: string;
  readonly time: Timers;
  readonly family: Family;
  /** By pin: its Firmata mode as the last program left it, if the board said. */
  readonly modesFound: readonly (number | undefined)[];
  /** A pin that the binding does not use. */
  readonly sparePin: number | undefined;
  /** The binding's options of these names. */
  readonly sampling: number;
  readonly timeout: number;
  readonly servoUnits: 'microseconds' | 'degrees' | undefined;
  readonly alive: boolean;
  readonly loss: Error | undefined;
  pin(pin: Pin): number;
  /** Makes a johnny-five component on this board. */
  create<Made>(create: (five: typeof JohnnyFive, board: JohnnyFive.Board) => Made): Made;
  /** Gives the connection up. */
  lose(cause: string): void;
  atClose(cleanup: () => void): void;
}

/** Where one output's level goes, on one connection. */
export interface Terminal {
  /** The smallest change of level that it can make. */
  readonly step: number;
  /** The first write also sets the pin's mode. `limits` are the output's, which hold `steps`. */
  write(steps: number, limits: LevelMap & { readonly park: number }): void;
  /** Stops its pulses. */
  release?(): void;
}

/** A device on one connection. Each stage is run for all devices before the next. */
export interface BoardDriver {
  /** Sets it up. Nothing may move yet. */
  prepare?(): void | Promise<void>;
  /** Starts its readings. */
  listen?(): void;
  /** Before each tick. */
  read?(): void;
  /** After each tick for which the link has room. */
  write?(values: Float64Array): void;
  /** After terminals have been written. */
  flush?(): void;
  /** Makes it safe, at once. */
  stop?(): void;
  /** For a chip whose outputs go on through a reboot of the board. */
  readonly outlivesBoard?: { readonly name: string; switchOff(): void };
}

/** A device that needs no board, for a whole run. */
export interface HostDriver {
  connect?(): Promise<void>;
  /** Before each tick. */
  read?(): void;
  /** After each tick. */
  write?(values: Float64Array, period: number): void;
  close?(): void | Promise<void>;
}
