import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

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

/** Wall time, on absolute deadlines. A deadline that has passed is skipped, never made up for. */
export class RealClock implements Clock {
  overruns = 0;
  readonly #periodMs: number;
  #origin = 0;
  #deadlines = 0;

  constructor(period: number) {
    this.#periodMs = period * 1000;
  }

  start(): void {
    this.#origin = performance.now();
  }

  async untilNextTick(): Promise<void> {
    const elapsed = performance.now() - this.#origin;
    const next = Math.max(this.#deadlines + 1, Math.ceil(elapsed / this.#periodMs));
    this.overruns += next - this.#deadlines - 1;
    this.#deadlines = next;
    await sleep(next * this.#periodMs - elapsed);
  }
}
