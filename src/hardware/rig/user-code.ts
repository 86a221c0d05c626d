import { messageOf } from '../../errors.ts';
import { displayPath, firstOutsideLibrary, type Site } from '../../model/site.ts';
import { atMost, HardwareError } from '../link/medium.ts';

const FINISH_SECONDS = 1;

/** Calls a binding's own functions. One that throws or rejects ends the run, in good order. */
export class UserCode {
  readonly #fail: (error: unknown) => void;
  readonly #running = new Set<Promise<unknown>>();

  constructor(fail: (error: unknown) => void) {
    this.#fail = fail;
  }

  /** Undefined if it throws. */
  call<T>(what: string, site: Site, code: () => T): T | undefined {
    try {
      const result = code();
      if (result instanceof Promise) {
        const running = result
          .catch((error: unknown) => this.#report(what, site, error))
          .finally(() => this.#running.delete(running));
        this.#running.add(running);
      }
      return result;
    } catch (error) {
      this.#report(what, site, error);
      return undefined;
    }
  }

  /** Gives the last calls a moment to finish. */
  finish(): Promise<void> {
    return atMost(FINISH_SECONDS, Promise.all(this.#running));
  }

  #report(what: string, site: Site, error: unknown): void {
    const place = error instanceof Error ? firstOutsideLibrary(error) : undefined;
    const own = place !== undefined && !place.file.includes('node_modules');
    const at = own ? `${displayPath(place.file)}:${place.line}` : site;
    this.#fail(new HardwareError(`${at}: ${what} failed: ${messageOf(error)}`));
  }
}
