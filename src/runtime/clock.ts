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
/** Timers with a coarser grain cannot be trusted with the last stretch. */
const FINE_MS = 3;
const WINDOWS_MS = 15.625;
const COARSEST_MS = 20;
const PROBES = 4;
/** A busy computer wakes late now and then; a coarse timer does so most of the time. */
const RECENT = 12;
const MOSTLY = 8;

const block = (milliseconds: number): unknown => Atomics.wait(NEVER_NOTIFIED, 0, 0, milliseconds);

/**
 * Wall time, on absolute deadlines. A deadline that has passed is skipped, never made up for. With
 * fine timers the thread sleeps throughout, and holds up the event loop only just before a deadline.
 * With coarse ones it stays awake for the last grain, turning the event loop.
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
  #grainMs = 0;
  readonly #recentMs: number[] = [];

  /** `signal` cuts a wait short, so that a slow model stops promptly. */
  constructor(period: number, signal?: AbortSignal) {
    this.#periodMs = period * 1000;
    this.#signal = signal;
  }

  /** Seconds between the moments at which a timer can fire, if that is coarse. */
  get coarseGrain(): number | undefined {
    return this.#grainMs > FINE_MS ? this.#grainMs / 1000 : undefined;
  }

  /** Finds the grain before the first tick needs it. A timer's shortest wait is one whole grain. */
  async calibrate(): Promise<void> {
    const shortest = async (wait: () => unknown): Promise<number> => {
      let least = Infinity;
      // The first wait starts anywhere in a grain, and so only gets into step.
      await wait();
      for (let i = 0; i < PROBES && least > FINE_MS; i++) {
        const from = performance.now();
        await wait();
        least = Math.min(least, performance.now() - from);
      }
      return least;
    };
    const grain = Math.max(await shortest(() => sleep(1)), await shortest(() => block(0.1)));
    this.#grainMs = Math.min(grain, COARSEST_MS);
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
    const coarse = this.#grainMs > FINE_MS;
    const margin = TIMER_MARGIN_MS + (coarse ? this.#grainMs : 0);
    const left = (): number => deadline - performance.now();
    if (left() < margin + 1) await nextTurn();
    while (left() >= margin + 1) {
      await sleep(Math.floor(Math.min(left() - margin, LONGEST_SLEEP_MS)));
      if (this.#signal?.aborted) return;
    }
    if (coarse) while (left() > 0) await nextTurn();
    else if (left() > 0) block(left());
    this.lateness.add(-left() / 1000);
    if (!coarse) this.#notice(-left());
  }

  /** On Windows the grain is fine only while some other program asks for that. */
  #notice(lateMs: number): void {
    if (this.#recentMs.push(lateMs) > RECENT) this.#recentMs.shift();
    if (this.#recentMs.filter((it) => it > FINE_MS).length >= MOSTLY) this.#grainMs = WINDOWS_MS;
  }
}
