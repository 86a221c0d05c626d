import { Agent, expr } from 'charon-ts';

/** Keeps a camera level while its handle rolls. It goes limp when the handle is laid on its side. */
export default class Gimbal extends Agent {
  readonly sideways = this.input('sideways', 0, { range: [-40, 40], unit: 'm/s²' });
  readonly rollRate = this.input('rollRate', 0, { range: [-9, 9], unit: 'rad/s' });
  readonly camera = this.output('camera', 0, { unit: 'rad' });
  readonly laidDown = this.output('laidDown', false);

  constructor() {
    super();
    // The gyro is right in the short run, and gravity in the long run.
    const roll = this.local('roll', 0);
    const byGravity = expr`asin(clamp(${this.sideways} / 9.81, -1, 1))`;
    this.diff(roll, expr`${this.rollRate} + 2 * (${byGravity} - ${roll})`);
    this.define(this.camera, expr`clamp(-${roll}, -0.7, 0.7)`);
    this.define(this.laidDown, expr`abs(${roll}) > 1.2`);
  }
}
