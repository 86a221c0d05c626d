// A message says nothing of its age, and after a stall TCP delivers old ones as if they were new.
// These two find how much longer than usual one has taken. Times are in seconds.
import { randomBytes } from 'node:crypto';

/** The way from the broker. Its answers to pings queue with the messages. */
export class Downlink {
  readonly #interval: number;
  readonly #unanswered: number[] = [];
  #lastAnswered: number;
  #roundTrip: number | undefined;

  /** A ping leaves every `interval`. */
  constructor(interval: number, now: number) {
    this.#interval = interval;
    this.#lastAnswered = now;
  }

  pinged(now: number): void {
    this.#unanswered.push(now);
  }

  answered(now: number): void {
    this.#lastAnswered = this.#unanswered.shift() ?? now;
    this.#roundTrip = Math.min(this.#roundTrip ?? Infinity, now - this.#lastAnswered);
  }

  get waiting(): number {
    return this.#unanswered.length * this.#interval;
  }

  /** Of a message that comes now: it was ahead of the next answer, which is so much overdue. */
  lateness(now: number): number {
    return Math.max(0, now - this.#lastAnswered - this.#interval - (this.#roundTrip ?? 0));
  }
}

const STAMP_VERSION = 1;
/** Seconds a second by which two computers' clocks may part. */
const DRIFT = 0.001;
const SUSPENDED_SECONDS = 0.5;

/** Where a stamp goes, just before each message on `topic`. */
export function stampTopic(topic: string): string {
  return `${topic}/charon-sent`;
}

/** Writes stamps, from a clock that has a new name whenever it may have stood still. */
export class Stamper {
  #clock = '';
  #wallOffset = NaN;

  stamp(now: number): string {
    const offset = Date.now() / 1000 - now;
    if (!(Math.abs(offset - this.#wallOffset) < SUSPENDED_SECONDS)) {
      this.#clock = randomBytes(4).toString('hex');
    }
    this.#wallOffset = offset;
    return JSON.stringify({
      version: STAMP_VERSION,
      clock: this.#clock,
      sent: Number(now.toFixed(3)),
    });
  }
}

/** The whole way from one topic's sender. The quickest stamp so far sets the two clocks. */
export class Stamps {
  #clock: unknown;
  #quickest = 0;
  #at = 0;
  #lateness = 0;

  read(text: string, now: number): void {
    let stamp: { version?: unknown; clock?: unknown; sent?: unknown };
    try {
      stamp = Object(JSON.parse(text));
    } catch {
      return;
    }
    if (stamp.version !== STAMP_VERSION || !Number.isFinite(stamp.sent)) return;
    const offset = now - Number(stamp.sent);
    const quickest =
      stamp.clock === this.#clock ? this.#quickest + DRIFT * (now - this.#at) : Infinity;
    [this.#clock, this.#quickest, this.#at] = [stamp.clock, Math.min(quickest, offset), now];
    this.#lateness = offset - this.#quickest;
  }

  /** Of the message that follows a stamp; 0 for one that had none. */
  takeLateness(): number {
    const lateness = this.#lateness;
    this.#lateness = 0;
    return lateness;
  }
}
