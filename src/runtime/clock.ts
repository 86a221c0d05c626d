import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Histogram } from './histogram.ts';

/** Decides when each tick runs. */
export interface Clock {
  /** Called once, at the first instant of a run. */
  start(): void;
  /** Settles when the next tick is due. Undefined means at once, and costs no promise. */
  untilNextTick(): Promise<void> | undefined;
}

const TICKS_BETWEEN_LOOKS = 64;
const LONGEST_TURN_MS = 15;

/** As fast as possible, pausing only to let signals, timers and observables through. */
export class VirtualClock implements Clock {
  #ticks = 0;
  #turnStarted = 0;

  start(): void {
    this.#turnStarted = performance.now();
  }

  untilNextTick(): Promise<void> | undefined {
    if (++this.#ticks < TICKS_BETWEEN_LOOKS) return undefined;
    this.#ticks = 0;
    if (performance.now() - this.#turnStarted < LONGEST_TURN_MS) return undefined;
    return nextTurn().then(() => this.start());
  }
}

/** Node's timers wake up to a millisecond early or late, so the last stretch is waited out. */
const TIMER_MARGIN_MS = 1.5;
const LONGEST_SLEEP_MS = 50;
const NEVER_NOTIFIED = new Int32Array(new SharedArrayBuffer(4));

/**
 * Wall time, on absolute deadlines. A deadline that has passed is skipped, never made up for. The
 * thread sleeps throughout, and holds up the event loop only just before a deadline.
 */
export class RealClock implements Clock {
  /** Deadlines that were skipped. */
  overruns = 0;
  /** Seconds by which each tick started after its deadline. */
  readonly lateness = new Histogram();
  readonly #periodMs: number;
  readonly #signal: AbortSignal | undefined;
  #origin = 0;
  #deadlines = 0;

  /** `signal` cuts a wait short, so that a slow model stops promptly. */
  constructor(period: number, signal?: AbortSignal) {
    this.#periodMs = period * 1000;
    this.#signal = signal;
  }

  start(): void {
    this.#origin = performance.now();
    this.#deadlines = 0;
  }

  async untilNextTick(): Promise<void> {
    const elapsed = performance.now() - this.#origin;
    const next = Math.max(this.#deadlines + 1, Math.ceil(elapsed / this.#periodMs));
    this.overruns += next - this.#deadlines - 1;
    this.#deadlines = next;
    const deadline = this.#origin + next * this.#periodMs;
    let left = deadline - performance.now();
    if (left < TIMER_MARGIN_MS + 1) await nextTurn();
    for (; left >= TIMER_MARGIN_MS + 1; left = deadline - performance.now()) {
      await sleep(Math.floor(Math.min(left - TIMER_MARGIN_MS, LONGEST_SLEEP_MS)));
      if (this.#signal?.aborted) return;
    }
    left = deadline - performance.now();
    if (left > 0) Atomics.wait(NEVER_NOTIFIED, 0, 0, left);
    this.lateness.add((performance.now() - deadline) / 1000);
  }
}
