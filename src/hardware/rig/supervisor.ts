import type { Surroundings } from './board-link.ts';
import type { Medium } from '../link/medium.ts';
import type { Sensors } from './sensors.ts';
import { UserCode } from './user-code.ts';

/** Gathers every way in which a run can end into one orderly stop. */
export class Supervisor implements Surroundings {
  readonly medium: Medium;
  readonly sensors: Sensors;
  readonly log: (message: string) => void;
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  #failure: { error: unknown } | undefined;

  /** Ends the run with an error. The first one is kept. */
  readonly fail = (error: unknown): void => {
    if (!this.signal.aborted || error !== this.signal.reason) this.#failure ??= { error };
    this.stop();
  };

  readonly stop = (): void => this.#controller.abort();
  readonly user = new UserCode(this.fail);

  constructor(medium: Medium, sensors: Sensors, log: (message: string) => void) {
    this.medium = medium;
    this.sensors = sensors;
    this.log = log;
  }

  /** Runs `work`, then all of `cleanups` side by side, whatever fails. */
  async supervise(
    work: () => Promise<void>,
    signal: AbortSignal | undefined,
    cleanups: readonly (() => unknown)[],
  ): Promise<void> {
    signal?.addEventListener('abort', this.stop);
    // An exception in a sensor's listener or a timer must not leave a motor running.
    process.on('uncaughtException', this.fail).on('unhandledRejection', this.fail);
    try {
      if (!signal?.aborted) await work().catch(this.fail);
      this.stop();
      await Promise.all(cleanups.map((cleanup) => (async () => cleanup())().catch(this.fail)));
    } finally {
      signal?.removeEventListener('abort', this.stop);
      process.off('uncaughtException', this.fail).off('unhandledRejection', this.fail);
    }
    if (this.#failure) throw this.#failure.error;
  }
}
