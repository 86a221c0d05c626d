import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters, type Limits } from './parameters.ts';

/** The options of {@link TrapezoidalMove}. `min` and `max` bound the target and the position. */
export interface TrapezoidalMoveOptions extends Limits {
  /** The top speed, in units a second. */
  readonly speed: number;
  /** The most that the speed changes in a second. */
  readonly acceleration: number;
  /** Where it rests at the start. Default: 0, or the limit nearest to it. */
  readonly initial?: number;
}

/**
 * Moves `out` to the target `in` as soon as a top speed and an acceleration allow, and stops
 * exactly there. The target may change at any time. `out` breaks an algebraic loop.
 *
 * @example
 * const move = this.agent('move', new TrapezoidalMove({ speed: 50, acceleration: 200 }));
 * this.connect(this.target, move.in);
 */
export class TrapezoidalMove extends Agent {
  readonly in: Variable<number>;
  readonly out: Variable<number>;
  /** Over the last step. */
  readonly velocity: Variable<number> = this.output('velocity', 0);
  /** Whether it rests at the target. */
  readonly done: Variable<boolean> = this.output('done', false);

  constructor(options: TrapezoidalMoveOptions) {
    super();
    const known = ['speed', 'acceleration', 'initial', 'min', 'max'] as const;
    const example = 'speed: 50, acceleration: 200';
    const parameters = new Parameters('TrapezoidalMove', options, known, example);
    const speed = parameters.positive('speed');
    const acceleration = parameters.positive('acceleration');
    const bounds = parameters.bounds();
    const initial = parameters.initialWithin(bounds);
    this.in = this.input('in', initial);
    this.out = this.output('out', initial);
    const { out, velocity } = this;
    const target = bounds.clamp(this.in);
    const gap = expr`${target} - ${out}`;

    // Speed changes by one notch a step. Braking from n + f notches covers (n + 1)(f + n / 2)
    // notch-steps, which is solved here for the speed that just stops within the gap.
    const notch = expr`${acceleration} * dt`;
    const room = expr`abs(${gap}) / (${notch} * dt)`;
    const n = this.local('brakingSteps', 0);
    this.define(n, expr`floor((sqrt(8 * ${room} + 1) - 1) / 2)`);
    const wanted = expr`sign(${gap}) * ${notch} * (${room} / (${n} + 1) + ${n} / 2)`;
    const coming = this.local('nextVelocity', 0);
    const reachable = expr`clamp(${wanted}, ${velocity} - ${notch}, ${velocity} + ${notch})`;
    this.define(coming, expr`clamp(${reachable}, ${-speed}, ${speed})`);

    // The last step is the gap itself, or rounding would leave it just short or past.
    const step = expr`${coming} * dt`;
    const lands = expr`abs(${gap} - ${step}) <= 1e-3 * min(${notch}, ${speed}) * dt`;
    // No step is this long. The clamp lets a proof of the top speed skip the reasoning above.
    const longest = expr`${1.002 * speed} * dt`;
    const moved = expr`${out} + clamp(${lands} ? ${gap} : ${step}, -${longest}, ${longest})`;
    this.next(out, bounds.clamp(moved));
    this.next(velocity, coming);
    this.define(this.done, expr`${out} == ${target} && ${velocity} == 0`);
  }
}
