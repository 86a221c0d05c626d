import type { Host, Program } from './program.ts';

export type Method = 'euler' | 'rk4' | 'reference';

export const METHODS: readonly Method[] = ['euler', 'rk4', 'reference'];

/** Moves the active continuous variables on by one period. Euler's step is generated instead. */
export interface Integrator {
  step(): void;
}

const STAGE_REACH = Float64Array.of(0.5, 0.5, 1);
const STAGE_WEIGHT = Float64Array.of(1, 2, 2);

/** The classical fourth-order method. Algebraic equations are current at every stage. */
export class RungeKutta implements Integrator {
  readonly #program: Program;
  readonly #values: Float64Array;
  readonly #period: number;
  readonly #host: Host;
  readonly #start: Float64Array;
  readonly #sum: Float64Array;

  constructor(program: Program, values: Float64Array, period: number, host: Host) {
    this.#program = program;
    this.#values = values;
    this.#period = period;
    this.#host = host;
    this.#start = new Float64Array(program.rates.length);
    this.#sum = new Float64Array(program.rates.length);
  }

  step(): void {
    const { passes, addresses, rates } = this.#program;
    const values = this.#values;
    const period = this.#period;
    const start = this.#start;
    const sum = this.#sum;
    const count = passes.flow();
    for (let i = 0; i < count; i++) {
      start[i] = values[addresses[i]!]!;
      sum[i] = 0;
    }
    for (let stage = 0; stage < 3; stage++) {
      for (let i = 0; i < count; i++) {
        sum[i]! += STAGE_WEIGHT[stage]! * rates[i]!;
        values[addresses[i]!] = start[i]! + STAGE_REACH[stage]! * period * rates[i]!;
      }
      passes.evaluate();
      passes.flow();
    }
    for (let i = 0; i < count; i++) {
      const x = start[i]! + (period / 6) * (sum[i]! + rates[i]!);
      values[addresses[i]!] = x;
      if (x - x !== 0) this.#host.suspect(addresses[i]!);
    }
  }
}
