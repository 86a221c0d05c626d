/** Thrown out of an analysis that has used up its time or its room. */
export class OutOfBudget extends Error {}

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The time that one piece of work may take. Waiting for a busy processor does not count. */
export class Budget {
  readonly seconds: number;
  readonly #started = performance.now();
  readonly #processor = processorSeconds();

  constructor(seconds: number) {
    this.seconds = seconds;
  }

  get used(): number {
    return Math.min(this.#elapsed, processorSeconds() - this.#processor);
  }

  get #elapsed(): number {
    return (performance.now() - this.#started) / 1000;
  }

  get isSpent(): boolean {
    return this.#elapsed > this.seconds && this.used >= this.seconds;
  }

  /** A budget for a share of the time that is left. */
  share(fraction: number): Budget {
    return new Budget(Math.max(0, this.seconds - this.used) * fraction);
  }

  check(): void {
    if (this.isSpent) throw new OutOfBudget('the time budget ran out');
  }
}

/** Work that stops by itself when its budget is spent has this much longer to do so. */
const GRACE = 0.5;
let watched: Budget | undefined;
let pulses = 0;

/** Called from the innermost loop of every proof, so that no one step can outlast a budget. */
export function pulse(): void {
  if (++pulses % 4096 === 0 && watched?.isSpent && watched.used > watched.seconds + GRACE)
    watched.check();
}

/** The result of some work, or why it was given up. */
export function attempt<T>(work: () => T, budget = watched): T | OutOfBudget {
  const outer = watched;
  watched = budget;
  try {
    return work();
  } catch (error) {
    if (error instanceof OutOfBudget) return error;
    if (error instanceof RangeError && /call stack/.test(error.message)) {
      return new OutOfBudget('the equations are nested too deeply');
    }
    throw error;
  } finally {
    watched = outer;
  }
}
