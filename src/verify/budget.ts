// Budgets count work, not time, so that every computer gives the same verdict. A "second" is the
// work that takes about that long on the machine in docs/benchmarks.md.

/** Thrown out of an analysis that has used up its work or its room. */
export class OutOfBudget extends Error {}

/** What each kind of step costs, in nanoseconds, fitted to processor time over many proofs. */
const COST = {
  /** The range of one term. */
  range: 700,
  /** The same in the checker, with what goes with it. */
  check: 1000,
  /** Making or finding a term. */
  term: 500,
  /** Narrowing what is known of a term. */
  restriction: 1000,
  /** One atom of a linear form. */
  atom: 120,
  /** Visiting one term in a walk. */
  visit: 100,
  /** One slot or transition, in a tick of the engine. */
  tick: 20,
  /** Putting the engine in a given state. */
  restart: 100_000,
  /** A state of composed statecharts. */
  statechart: 20_000,
  /** One of Z3's own units. */
  solver: 2000,
} as const;

/** In nanoseconds, whole so that a sum does not depend on what was spent before. */
let spent = 0;
let backstops = 0;

/** The clock stops only work that takes far longer than it should, as on a very slow computer. */
export const backstopSeconds = (seconds: number): number => 30 * seconds + 60;

export function hitBackstop(): void {
  backstops++;
}

/** Grows whenever the clock has stopped some work. */
export const backstopCount = (): number => backstops;

export class Budget {
  readonly seconds: number;
  readonly #before = spent;
  readonly #deadline: number;

  constructor(seconds: number) {
    this.seconds = seconds;
    this.#deadline = performance.now() + 1000 * backstopSeconds(seconds);
  }

  get used(): number {
    return (spent - this.#before) / 1e9;
  }

  get isSpent(): boolean {
    return this.#isOver(0);
  }

  #isOver(grace: number): boolean {
    if (this.used >= this.seconds + grace) return true;
    if (performance.now() < this.#deadline) return false;
    hitBackstop();
    return true;
  }

  /** A budget for a share of the work that is left. */
  share(fraction: number): Budget {
    return new Budget(Math.max(0, this.seconds - this.used) * fraction);
  }

  check(grace = 0): void {
    if (this.#isOver(grace)) throw new OutOfBudget('the budget ran out');
  }
}

/** Work that stops by itself when its budget is spent has this much longer to do so. */
const GRACE = 0.5;
const PULSE = 1e7;
let watched: Budget | undefined;
let nextPulse = 0;

/** Called from the innermost loops of every proof, so that no one step can outlast a budget. */
export function spend(step: keyof typeof COST, count = 1): void {
  spent += Math.ceil(COST[step] * count);
  if (spent < nextPulse) return;
  nextPulse = spent + PULSE;
  watched?.check(GRACE);
}

export const checkerStep = (ranges = 1): void => spend('check', ranges);

export const stepsIn = (seconds: number, step: keyof typeof COST): number =>
  (seconds * 1e9) / COST[step];

/** The result of some work, or why it was given up. */
export function attempt<T>(work: () => T, budget = watched): T | OutOfBudget {
  const outer = watched;
  watched = budget;
  nextPulse = spent + PULSE;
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

let queue: Promise<unknown> = Promise.resolve();

/** There is one meter, so proofs that are started together take turns. */
export function inTurn<T>(work: () => Promise<T>): Promise<T> {
  const result = queue.then(work);
  queue = result.catch(() => undefined);
  return result;
}
