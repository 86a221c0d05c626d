import type { EventEmitter } from 'node:events';
import type { Timers } from '../../binding/contract/host.ts';
import { CharonError, messageOf } from '../../errors.ts';
import type { Clock } from '../../runtime/clock.ts';

/**
 * Trouble with a board, a port, a sensor or a broker. Its message names the cause and the fix.
 *
 * @example
 * runOnHardware(robot, binding, { period: 0.02 }).catch((error) => {
 *   if (error instanceof HardwareError) console.error(error.message);
 * });
 */
export class HardwareError extends CharonError {
  override name = 'HardwareError';
}

/** An open serial line. It emits `data`, `error`, and `close` when it is unplugged. */
export interface Port extends EventEmitter {
  readonly path: string;
  /** Its USB vendor and product, as in `2341:0043`, if they are known. */
  readonly usb?: string | undefined;
  write(bytes: Buffer): unknown;
  close(done: () => void): void;
}

/** The time that the board lives in, in seconds: the wall clock's, or an emulator's. */
export interface Time extends Timers {
  /** Lets time pass until `work` settles. Emulated time stands still otherwise. */
  during<T>(work: Promise<T>): Promise<T>;
  /** Lets a period pass for each tick of `pace`. */
  ticking(pace: Clock, period: number, signal: AbortSignal): Clock;
}

/** Where a run finds its board. */
export interface Medium {
  readonly time: Time;
  open(baud: number): Promise<Port>;
}

export const WALL_TIME: Time = {
  now: () => performance.now() / 1000,
  after(seconds, call) {
    const timer = setTimeout(call, seconds * 1000);
    return () => clearTimeout(timer);
  },
  during: (work) => work,
  ticking: (pace) => pace,
};

export function sleep(time: Timers, seconds: number): Promise<void> {
  return new Promise((resolve) => time.after(seconds, resolve));
}

const POLL_SECONDS = 0.01;

/** Whether a condition came true in time. Polls are counted, so a stalled host is not a time-out. */
export async function until(time: Timers, seconds: number, holds: () => boolean): Promise<boolean> {
  for (let waited = 0; !holds(); waited += POLL_SECONDS) {
    if (waited >= seconds) return false;
    await sleep(time, POLL_SECONDS);
  }
  return true;
}

/** Waits for work that may never end, for so many seconds of wall time at most. */
export async function atMost(seconds: number, work: Promise<unknown>): Promise<void> {
  let cancel = (): void => {};
  const limit = new Promise<void>((resolve) => (cancel = WALL_TIME.after(seconds, resolve)));
  await Promise.race([work, limit]).finally(cancel);
}

export const POWER_ADVICE =
  'Servos that draw on its 5V pin brown it out: give them a supply of their own, with the grounds joined.';

export function firstLine(error: unknown): string {
  return messageOf(error).split('\n')[0]!;
}
