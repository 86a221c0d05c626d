import { RunError } from '../faults.ts';
import type { Program } from '../program.ts';

const RELATIVE_TOLERANCE = 1e-12;
const ABSOLUTE_TOLERANCE = 1e-14;

/** Row s gives stage s + 1. The last row is the solution, so the last stage is its derivative. */
const TABLEAU = [
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
].map((row) => Float64Array.from(row));
// prettier-ignore
const ERROR = Float64Array.of(71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40);
// prettier-ignore
const DENSE = Float64Array.of(
  -12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072,
  701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423,
);
const REACH = Float64Array.of(1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1);
const STAGES = 7;

/**
 * One step of the Dormand-Prince 5(4) pair over the program's active continuous variables, with
 * its fourth-order interpolant. Weighted sums are taken of each stage's difference from the first,
 * so that a constant rate is integrated without rounding in the weights.
 */
export class DormandPrince {
  readonly #program: Program;
  readonly #values: Float64Array;
  readonly #start: Float64Array;
  /** `STAGES` derivatives for each variable. */
  readonly #stages: Float64Array;
  #count = 0;
  #seconds = 0;

  constructor(program: Program, values: Float64Array) {
    this.#program = program;
    this.#values = values;
    this.#start = new Float64Array(program.rates.length);
    this.#stages = new Float64Array(STAGES * program.rates.length);
  }

  /** Takes the present state, whose equations must be current, as the start of the next step. */
  begin(): void {
    const { passes, addresses, rates } = this.#program;
    this.#count = passes.flow();
    for (let i = 0; i < this.#count; i++) {
      this.#start[i] = this.#values[addresses[i]!]!;
      this.#stages[STAGES * i] = rates[i]!;
    }
  }

  /** Returns the error of a step as a multiple of the tolerance; infinite if it leaves the domain. */
  attempt(seconds: number): number {
    const { passes, addresses, rates } = this.#program;
    const [values, start, stages] = [this.#values, this.#start, this.#stages];
    this.#seconds = seconds;
    if (this.#count === 0) return 0;
    for (let stage = 1; stage < STAGES; stage++) {
      const reach = REACH[stage - 1]!;
      for (let i = 0; i < this.#count; i++) {
        const slope = reach * stages[STAGES * i]! + this.#bend(i, TABLEAU[stage - 1]!);
        values[addresses[i]!] = start[i]! + seconds * slope;
      }
      try {
        passes.evaluate();
        passes.flow();
      } catch (error) {
        if (error instanceof RunError) return Infinity;
        throw error;
      }
      for (let i = 0; i < this.#count; i++) stages[STAGES * i + stage] = rates[i]!;
    }
    let worst = 0;
    for (let i = 0; i < this.#count; i++) {
      const size = Math.max(Math.abs(start[i]!), Math.abs(values[addresses[i]!]!));
      const allowed = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * size;
      worst = Math.max(worst, Math.abs(seconds * this.#bend(i, ERROR)) / allowed);
    }
    return worst === worst ? worst : Infinity;
  }

  /** Makes the step one of forward Euler, which needs no derivative beyond its start. */
  straighten(): void {
    for (let at = 0; at < STAGES * this.#count; at += STAGES) {
      this.#stages.fill(this.#stages[at]!, at + 1, at + STAGES);
    }
  }

  /** Puts the variables where they are at a fraction of the step. Returns one that is not finite, or -1. */
  moveTo(fraction: number): number {
    const { addresses } = this.#program;
    const rest = 1 - fraction;
    let suspect = -1;
    for (let i = 0; i < this.#count; i++) {
      const first = this.#stages[STAGES * i]!;
      const mean = this.#bend(i, TABLEAU[STAGES - 2]!);
      let slope = first + mean;
      if (rest !== 0) {
        const cubic = 2 * mean - (this.#stages[STAGES * i + STAGES - 1]! - first);
        slope += rest * (fraction * (cubic + rest * this.#bend(i, DENSE)) - mean);
      }
      const x = this.#start[i]! + fraction * this.#seconds * slope;
      this.#values[addresses[i]!] = x;
      if (x - x !== 0) suspect = addresses[i]!;
    }
    return suspect;
  }

  #bend(variable: number, weights: Float64Array): number {
    const stages = this.#stages;
    const at = STAGES * variable;
    let sum = 0;
    for (let s = 1; s < weights.length; s++) sum += weights[s]! * (stages[at + s]! - stages[at]!);
    return sum;
  }
}
