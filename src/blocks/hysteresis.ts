import { Agent } from '../model/agent.ts';
import { expr, type Value } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';

/** The options of {@link Hysteresis}. A threshold may be a variable or an expression of the parent. */
export interface HysteresisOptions {
  /** `out` becomes false at or below this. */
  readonly low: Value;
  /** `out` becomes true at or above this. */
  readonly high: Value;
  /** The output while `in` starts between the two. Default false. */
  readonly initial?: boolean;
}

/**
 * A switch with two thresholds, so that noise on `in` does not make `out` chatter.
 *
 * @example
 * const hot = this.agent('hot', new Hysteresis({ low: 19, high: 21 }));
 * this.connect(this.temperature, hot.in);
 */
export class Hysteresis extends Agent {
  readonly in: Variable<number> = this.input('in', 0);
  readonly out: Variable<boolean>;

  constructor(options: HysteresisOptions) {
    super();
    const known = ['low', 'high', 'initial'] as const;
    const parameters = new Parameters('Hysteresis', options, known, 'low: 19, high: 21');
    const low = parameters.value(this, 'low', 0, true);
    const high = parameters.value(this, 'high', 0, true);
    if (typeof low === 'number' && typeof high === 'number' && low > high) {
      parameters.refuse(`has low ${low} above high ${high}`, 'Swap them.');
    }
    const initial = parameters.flag('initial');
    this.out = this.output('out', initial);
    const last = this.local('last', initial);
    this.define(this.out, expr`${this.in} >= ${high} || (${last} && ${this.in} > ${low})`);
    this.next(last, this.out);
  }
}
