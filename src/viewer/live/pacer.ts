import type { Clock } from '../../runtime/clock.ts';

const LONGEST_TURN_MS = 10;
/** Time that is lost beyond this is not made up for. */
const MOST_LAG_MS = 250;
const LONGEST_SLEEP_MS = 100;

/** The pace of a simulation that is being watched: a multiple of real time, with pause and step. */
export class Pacer {
  paused = false;
  speed = 1;
  #steps = 0;
  #wake = (): void => {};

  set(change: { paused?: boolean; speed?: number }): void {
    Object.assign(this, change);
    this.#steps = 0;
    this.#wake();
  }

  step(): void {
    this.paused = true;
    this.#steps++;
    this.#wake();
  }

  /** No tick is ever skipped. `mustWait` holds the run back, and `signal` ends any wait. */
  clock(period: number, signal: AbortSignal, mustWait: () => boolean): Clock {
    let [last, turn] = [0, 0];
    const due = (): number => last + (1000 * period) / this.speed;
    const wait = async (): Promise<void> => {
      do await this.#sleep(this.paused ? LONGEST_SLEEP_MS : due() - performance.now());
      while (
        !signal.aborted &&
        (this.paused ? this.#steps === 0 : mustWait() || performance.now() < due())
      );
      turn = performance.now();
      if (this.paused) this.#steps--;
      last = this.paused || turn - due() > MOST_LAG_MS ? turn : due();
    };
    return {
      start: () => {
        last = turn = performance.now();
        this.#steps = 0;
      },
      untilNextTick: () => {
        const now = performance.now();
        if (this.paused || now < due() || now - turn > LONGEST_TURN_MS) return wait();
        last = due();
        return undefined;
      },
    };
  }

  #sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const wanted = this.#steps > 0 ? 0 : Math.max(0, Math.min(ms, LONGEST_SLEEP_MS));
      const timer = setTimeout(resolve, wanted);
      this.#wake = () => (clearTimeout(timer), resolve());
    });
  }
}
