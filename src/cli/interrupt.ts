import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Turns Ctrl-C and its kin into an orderly stop, until `release()`. */
export class Interrupt {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  /** The shell's status for the signal that came, if one did. */
  exitStatus: number | undefined;

  readonly #onSignal = (name: NodeJS.Signals): void => {
    this.exitStatus ??= 128 + constants.signals[name];
    this.#controller.abort();
  };

  constructor() {
    for (const name of SIGNALS) process.on(name, this.#onSignal);
  }

  release(): void {
    for (const name of SIGNALS) process.off(name, this.#onSignal);
  }
}
