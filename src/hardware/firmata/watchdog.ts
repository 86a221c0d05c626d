import { PING_INTERVAL } from '../../binding/budget.ts';
import type { Firmata } from '../../binding/contract/io.ts';
import type { Traffic } from '../link/link.ts';
import type { Time } from '../link/medium.ts';

const LOOKS_A_PING = 4;
const LOOK_INTERVAL = PING_INTERVAL / LOOKS_A_PING;
/** The serial pin: an answer overwrites what firmata-io knows of a pin's mode. */
const PINGED_PIN = 0;

/**
 * Pings a board by asking for a pin's state, which unlike its version cannot be mistaken for a
 * reboot. Waiting is counted in looks, so that a stall of the host is not blamed on the board.
 */
export class Watchdog {
  /** Pings answered so far. */
  answers = 0;
  readonly #io: Firmata;
  readonly #time: Time;
  readonly #timeout: number;
  readonly #traffic: Traffic;
  readonly #onSilence: () => void;
  #askedAt: number | undefined;
  #looks = 0;
  #cancel: () => void;

  constructor(io: Firmata, time: Time, timeout: number, traffic: Traffic, onSilence: () => void) {
    this.#io = io;
    this.#time = time;
    this.#timeout = timeout;
    this.#traffic = traffic;
    this.#onSilence = onSilence;
    this.#cancel = time.after(LOOK_INTERVAL, this.#look);
  }

  /** Whether the board is far behind what has been sent to it. */
  get overdue(): boolean {
    return this.#waited > this.#timeout / 3;
  }

  stop(): void {
    this.#cancel();
  }

  get #waited(): number {
    return this.#askedAt === undefined ? 0 : this.#looks * LOOK_INTERVAL;
  }

  readonly #look = (): void => {
    this.#cancel = this.#time.after(LOOK_INTERVAL, this.#look);
    this.#looks++;
    if (this.#waited >= this.#timeout - 1e-9) this.#onSilence();
    if (this.#askedAt === undefined) {
      if (this.#looks < LOOKS_A_PING) return;
      this.#askedAt = this.#time.now();
      this.#looks = 0;
    }
    // Asking again gets over a lost byte.
    if (this.#looks % LOOKS_A_PING !== 0) return;
    this.#io.removeAllListeners(`pin-state-${PINGED_PIN}`);
    this.#io.queryPinState(PINGED_PIN, this.#answered);
  };

  readonly #answered = (): void => {
    const waited = this.#time.now() - this.#askedAt!;
    this.#traffic.worstPing = Math.max(this.#traffic.worstPing, waited);
    this.#askedAt = undefined;
    this.answers++;
  };
}
