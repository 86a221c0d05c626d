import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { difference, isFresh, previous } from './memory.ts';
import { Parameters } from './parameters.ts';

/** The options of {@link ComplementaryFilter}. */
export interface ComplementaryFilterOptions {
  /** Seconds over which `angle` corrects the drift of `rate`. It is stable at any period. */
  readonly timeConstant: number;
  /** For a heading: a full turn, such as 360. `out` then stays within half a turn of 0. */
  readonly wrap?: number;
}

/**
 * Fuses a gyroscope's `rate`, which drifts, with a noisy `angle` from an accelerometer or a
 * compass. It starts at the first `angle`.
 *
 * @example
 * const tilt = this.agent('tilt', new ComplementaryFilter({ timeConstant: 0.5 }));
 * this.connect(this.gyroY, tilt.rate);
 * this.connect(expr`atan2(${this.accelX}, ${this.accelZ})`, tilt.angle);
 */
export class ComplementaryFilter extends Agent {
  readonly angle: Variable<number> = this.input('angle', 0);
  /** In the unit of `angle`, per second. */
  readonly rate: Variable<number> = this.input('rate', 0);
  readonly out: Variable<number> = this.output('out', 0);

  constructor(options: ComplementaryFilterOptions) {
    super();
    const known = ['timeConstant', 'wrap'] as const;
    const parameters = new Parameters('ComplementaryFilter', options, known, 'timeConstant: 0.5');
    const timeConstant = parameters.positive('timeConstant');
    const turn = parameters.optionalPositive('wrap');
    const predicted = expr`${previous(this, 'last', this.out)} + ${this.rate} * dt`;
    const correction = difference(this.angle, predicted, turn);
    const fused = expr`${predicted} + dt / (${timeConstant} + dt) * ${correction}`;
    const angle = expr`${isFresh(this, false)} ? ${this.angle} : ${fused}`;
    this.define(
      this.out,
      turn === undefined ? angle : expr`wrap(${angle}, ${-turn / 2}, ${turn / 2})`,
    );
  }
}
