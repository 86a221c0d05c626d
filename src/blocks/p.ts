import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters, type Limits } from './parameters.ts';
import { weighted } from './weighted.ts';

/** The options of {@link P}. */
export interface POptions extends Limits {
  /** The proportional gain. */
  readonly kp: number;
}

/**
 * A proportional controller: `out = kp * (setpoint - measured)`, kept within its limits.
 *
 * @example
 * const steer = this.agent('steer', new P({ kp: 4, min: -1, max: 1 }));
 * this.connect(this.target, steer.setpoint);
 * this.connect(this.heading, steer.measured);
 */
export class P extends Agent {
  readonly setpoint: Variable<number> = this.input('setpoint', 0);
  readonly measured: Variable<number> = this.input('measured', 0);
  readonly out: Variable<number>;

  constructor(options: POptions) {
    super();
    const parameters = new Parameters('P', options, ['kp', 'min', 'max'], 'kp: 4');
    const kp = parameters.number('kp');
    const bounds = parameters.bounds();
    this.out = this.output('out', bounds.nearestToZero);
    this.define(this.out, bounds.clamp(weighted([kp, expr`${this.setpoint} - ${this.measured}`])));
  }
}
