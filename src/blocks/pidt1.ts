import { Agent } from '../model/agent.ts';
import { expr, type Expression, type Value } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters, type Limits } from './parameters.ts';
import { weighted } from './weighted.ts';

/** The options of {@link PIDT1}. */
export interface PIDT1Options extends Limits {
  /** The proportional gain. Default 0. */
  readonly kp?: number;
  /** The integral gain, per second. Default 0. */
  readonly ki?: number;
  /** The derivative gain, in seconds. Default 0. */
  readonly kd?: number;
  /** The lag on the derivative, in seconds: at least the block's period. Needed with `kd`. */
  readonly filterTime?: number;
  /** The integral term at the start: the output for no error. Default: 0, or the nearest limit. */
  readonly initial?: number;
}

/**
 * A PID controller with a filtered derivative: `kp + ki / s + kd * s / (filterTime * s + 1)` on
 * `setpoint - measured`, kept within its limits. Against windup, the integral stops while it
 * would push the output further past a limit.
 *
 * @example
 * const pid = this.agent('pid', new PIDT1({ kp: 2, ki: 1, kd: 0.1, filterTime: 0.05, max: 1 }));
 * this.connect(this.target, pid.setpoint);
 * this.connect(this.speed, pid.measured);
 */
export class PIDT1 extends Agent {
  readonly setpoint: Variable<number> = this.input('setpoint', 0);
  readonly measured: Variable<number> = this.input('measured', 0);
  readonly out: Variable<number>;

  constructor(options: PIDT1Options) {
    super();
    const known = ['kp', 'ki', 'kd', 'filterTime', 'min', 'max', 'initial'] as const;
    const example = 'kp: 2, ki: 1, kd: 0.1, filterTime: 0.05';
    const parameters = new Parameters('PIDT1', options, known, example);
    const kp = parameters.number('kp', 0);
    const ki = parameters.number('ki', 0);
    const kd = parameters.number('kd', 0);
    if (kp === 0 && ki === 0 && kd === 0) parameters.refuse('needs a kp, ki or kd other than 0');
    const filterTime = parameters.positive('filterTime', kd === 0 ? 1 : undefined);
    const bounds = parameters.bounds();
    const initial = parameters.initialWithin(bounds);

    this.out = this.output('out', initial);
    const error = expr`${this.setpoint} - ${this.measured}`;
    const integral = ki === 0 ? undefined : this.local('integral', initial);
    const slope = kd === 0 ? 0 : slopeOf(this, error, filterTime);
    const demand = this.local('demand', initial);
    this.define(demand, weighted([kp, error], [1, integral ?? initial], [kd, slope]));
    this.define(this.out, bounds.clamp(demand));
    if (integral !== undefined) this.diff(integral, bounds.holdBack(weighted([ki, error]), demand));
  }
}

/** The filtered derivative. It starts at rest on the first value, so that starting gives no kick. */
function slopeOf(agent: Agent, signal: Expression, filterTime: number): Value {
  const started = agent.local('started', false);
  const first = agent.local('firstError', 0);
  const lagged = agent.local('laggedChange', 0);
  const slope = agent.local('slope', 0);
  agent.next(started, true);
  agent.next(first, expr`${started} ? ${first} : ${signal}`);
  agent.define(slope, expr`${started} ? (${signal} - ${first} - ${lagged}) / ${filterTime} : 0`);
  agent.diff(lagged, slope);
  return slope;
}
