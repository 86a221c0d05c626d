// What a device's driver is given on the host computer, and what it gives back.
import type * as JohnnyFive from 'johnny-five';
import type { Site } from '../../model/site.ts';
import type { Bound, Pin } from './bound.ts';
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
  /** The caller has checked that it is finite. */
  take(reading: number): void;
}

/** The run that a driver is part of. */
export interface Host {
  /** Aborted when the run is to end, for whatever reason. */
  readonly signal: AbortSignal;
  readonly sensors: { of(input: Bound): Readings };
  /** Calls a binding's own function. If it throws, the run ends and the result is undefined. */
  readonly user: { call<T>(what: string, site: Site, code: () => T): T | undefined };
  log(message: string): void;
}

/** One connection to a board. */
export interface Board {
  readonly io: Io;
  readonly name: string;
  readonly time: Timers;
  /** The binding's options of these names. */
  readonly sampling: number;
  readonly timeout: number;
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
  /** The first write also sets the pin's mode. */
  write(steps: number): void;
  /** Stops its pulses. */
  release?(): void;
}

/** A device on one connection. Each stage is run for all devices before the next. */
export interface BoardDriver {
  /** Sets it up. Nothing may move yet. */
  prepare?(): void | Promise<void>;
  /** Starts its readings. */
  listen?(): void;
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
