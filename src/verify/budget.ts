/** Thrown out of an analysis that has used up its time or its room. */
export class OutOfBudget extends Error {}

/** The time that one piece of work may take. */
export class Budget {
  readonly seconds: number;
  readonly #end: number;

  constructor(seconds: number) {
    this.seconds = seconds;
    this.#end = performance.now() + 1000 * seconds;
  }

  get isSpent(): boolean {
    return performance.now() > this.#end;
  }

  /** A budget for a share of the time that is left. */
  share(fraction: number): Budget {
    return new Budget((Math.max(0, this.#end - performance.now()) / 1000) * fraction);
  }

  check(): void {
    if (this.isSpent) throw new OutOfBudget('the time budget ran out');
  }
}

/** The result of some work, or why it was given up. */
export function attempt<T>(work: () => T): T | OutOfBudget {
  try {
    return work();
  } catch (error) {
    if (error instanceof OutOfBudget) return error;
    if (error instanceof RangeError && /call stack/.test(error.message)) {
      return new OutOfBudget('the equations are nested too deeply');
    }
    throw error;
  }
}
