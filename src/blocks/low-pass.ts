import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';

/** The options of {@link LowPass}. */
export interface LowPassOptions {
  /** Seconds to cover 63% of a step. It must be at least the block's period. */
  readonly timeConstant: number;
  /** Default 0. */
  readonly initial?: number;
}

/**
 * A first-order lag: `out' = (in - out) / timeConstant`. It breaks an algebraic loop.
 *
 * @example
 * const smooth = this.agent('smooth', new LowPass({ timeConstant: 0.2 }));
 * this.connect(this.reading, smooth.in);
 */
export class LowPass extends Agent {
  readonly in: Variable<number>;
  readonly out: Variable<number>;

  constructor(options: LowPassOptions) {
    super();
    const known = ['timeConstant', 'initial'] as const;
    const parameters = new Parameters('LowPass', options, known, 'timeConstant: 0.2');
    const timeConstant = parameters.positive('timeConstant');
    const initial = parameters.number('initial', 0);
    this.in = this.input('in', initial);
    this.out = this.output('out', initial);
    this.diff(this.out, expr`(${this.in} - ${this.out}) / ${timeConstant}`);
  }
}
