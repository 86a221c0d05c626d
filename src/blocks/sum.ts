import { Agent } from '../model/agent.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';
import { weighted } from './weighted.ts';

const MAX_INPUTS = 100;

/** The options of {@link Sum}. */
export interface SumOptions<Weights extends readonly number[] = readonly number[]> {
  /** One for each input: `[1, -1]` is a difference. */
  readonly weights: Weights;
}

/**
 * `out = weights[0] * in[0] + weights[1] * in[1] + ...`
 *
 * @example
 * const error = this.agent('error', new Sum({ weights: [1, -1] }));
 * this.connect(this.target, error.in[0]);
 * this.connect(this.angle, error.in[1]);
 */
export class Sum<const Weights extends readonly number[] = readonly number[]> extends Agent {
  /** Their names are `in0`, `in1` and so on. */
  readonly in: { readonly [Index in keyof Weights]: Variable<number> };
  readonly out: Variable<number>;

  constructor(options: SumOptions<Weights>) {
    super();
    const parameters = new Parameters('Sum', options, ['weights'], 'weights: [1, -1]');
    const weights: number[] = Array.isArray(options?.weights) ? [...options.weights] : [];
    if (weights.length === 0 || weights.length > MAX_INPUTS || !weights.every(Number.isFinite)) {
      parameters.refuse(`needs weights to be a list of 1 to ${MAX_INPUTS} finite numbers`);
    }
    const inputs = weights.map((_, i) => this.input(`in${i}`, 0));
    this.in = inputs as unknown as this['in'];
    this.out = this.output('out', 0);
    this.define(this.out, weighted(...weights.map((weight, i) => [weight, inputs[i]!] as const)));
  }
}
