import { Agent } from '../model/agent.ts';
import { expr, type Value } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { difference, isFresh, previous } from './memory.ts';
import { Parameters, type Limits } from './parameters.ts';
import { weighted } from './weighted.ts';

/** The options of {@link PID}. Each `Value` may be a variable or an expression of the parent. */
export interface PIDOptions extends Limits {
  /** The proportional gain. Default 0. */
  readonly kp?: Value;
  /** The integral gain, per second. Changing it does not make the output jump. Default 0. */
  readonly ki?: Value;
  /** The derivative gain, in seconds. Default 0. */
  readonly kd?: Value;
  /** The lag on the derivative, in seconds. It is stable at any period. Default: none. */
  readonly filterTime?: number;
  /** Added to the output, before the limits. Default 0. */
  readonly feedForward?: Value;
  /** For angles: a full turn, such as 360. Differences then go the shorter way round. */
  readonly wrap?: number;
  /** While this is true, the controller is as at its first firing. */
  readonly reset?: Value;
  /** The output at the first firing and during a reset. Default: what an empty integral gives. */
  readonly initial?: Value;
}

/**
 * A PID controller. The derivative is of `measured`, so a step in `setpoint` gives no kick. The
 * integral grows only as far as brings the output to a limit, so it does not wind up.
 *
 * @example
 * const pid = this.agent('pid', new PID({ kp: this.gain, ki: 0.5, wrap: 360, min: -1, max: 1 }));
 * this.connect(this.course, pid.setpoint);
 * this.connect(this.heading, pid.measured);
 */
export class PID extends Agent {
  readonly setpoint: Variable<number> = this.input('setpoint', 0);
  readonly measured: Variable<number> = this.input('measured', 0);
  readonly out: Variable<number>;

  constructor(options: PIDOptions) {
    super();
    // prettier-ignore
    const known = ['kp', 'ki', 'kd', 'filterTime', 'feedForward', 'wrap', 'reset', 'initial', 'min', 'max'] as const;
    const parameters = new Parameters('PID', options, known, 'kp: 2, ki: 1, min: 0, max: 1');
    const [kp, ki, kd, feedForward] = (['kp', 'ki', 'kd', 'feedForward'] as const).map((name) =>
      parameters.value(this, name, 0),
    ) as [Value, Value, Value, Value];
    if (kp === 0 && ki === 0 && kd === 0) parameters.refuse('needs a kp, ki or kd other than 0');
    const isTime = (x: number): boolean => x >= 0 && x < Infinity;
    const filterTime = parameters.number('filterTime', 0, 'seconds, 0 or more', isTime);
    const turn = parameters.optionalPositive('wrap');
    const bounds = parameters.bounds();
    const reset = parameters.value(this, 'reset', false);
    const initial = parameters.has('initial') ? parameters.value(this, 'initial', 0) : undefined;
    if (typeof initial === 'number') (parameters as Parameters<Limits>).initialWithin(bounds);

    this.out = this.output('out', typeof initial === 'number' ? initial : bounds.nearestToZero);
    const error = this.local('error', 0);
    this.define(error, difference(this.setpoint, this.measured, turn));
    const integrates = ki !== 0 || initial !== undefined;
    const fresh = integrates || kd !== 0 ? isFresh(this, reset) : false;
    const fall = kd === 0 ? 0 : fallOf(this, fresh, filterTime, turn);
    const direct = weighted([kp, error], [kd, fall], [feedForward === 0 ? 0 : 1, feedForward]);
    if (!integrates) {
      this.define(this.out, bounds.clamp(direct));
      return;
    }

    const stored = this.local('integral', 0);
    const start = initial === undefined ? 0 : expr`${bounds.clamp(initial)} - ${direct}`;
    const integral = expr`${fresh} ? ${start} : ${stored}`;
    const sum = expr`${direct} + ${integral}`;
    this.define(
      this.out,
      bounds.clamp(initial === undefined ? sum : expr`${fresh} ? ${initial} : ${sum}`),
    );

    const step = expr`${ki} * ${error} * dt`;
    const grown = expr`${integral} + ${step}`;
    const { min, max } = bounds;
    const up = max < Infinity ? expr`min(${grown}, max(${integral}, ${max} - ${direct}))` : grown;
    const down =
      min > -Infinity ? expr`max(${grown}, min(${integral}, ${min} - ${direct}))` : grown;
    const limited = bounds.areSet ? expr`${step} > 0 ? ${up} : ${down}` : grown;
    this.next(stored, ki === 0 ? integral : limited);
  }
}

/** How fast `measured` falls. The lag takes a backward Euler step, which cannot diverge. */
function fallOf(pid: PID, fresh: Value, filterTime: number, turn: number | undefined): Value {
  const fall = pid.local('fall', 0);
  const drop = difference(previous(pid, 'lastMeasured', pid.measured), pid.measured, turn);
  const rate =
    filterTime === 0
      ? expr`${drop} / dt`
      : expr`(${drop} + ${filterTime} * ${previous(pid, 'lastFall', fall)}) / (${filterTime} + dt)`;
  pid.define(fall, expr`${fresh} ? 0 : ${rate}`);
  return fall;
}
