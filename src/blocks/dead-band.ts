import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';

/** The options of {@link DeadBand}. */
export interface DeadBandOptions {
  /** How far the band reaches on each side of 0. */
  readonly width: number;
}

/**
 * `out` is 0 while `in` is within `width` of 0, and beyond that grows from 0 with no jump.
 *
 * @example
 * const stick = this.agent('stick', new DeadBand({ width: 0.05 }));
 * this.connect(this.joystick, stick.in);
 */
export class DeadBand extends Agent {
  readonly in: Variable<number> = this.input('in', 0);
  readonly out: Variable<number> = this.output('out', 0);

  constructor(options: DeadBandOptions) {
    super();
    const width = new Parameters('DeadBand', options, ['width'], 'width: 0.05').positive('width');
    this.define(this.out, expr`max(${this.in} - ${width}, min(${this.in} + ${width}, 0))`);
  }
}
