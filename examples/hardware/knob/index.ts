import { Agent, expr } from 'charon-ts';

/** A pointer that follows a knob smoothly, and a lamp that shows how far behind it is. */
export default class Pointer extends Agent {
  readonly knob = this.input('knob', 90, { range: [0, 180], unit: 'deg' });
  readonly angle = this.output('angle', 90, { unit: 'deg' });
  readonly lag = this.output('lag', 0, { unit: 'deg' });

  constructor() {
    super();
    const smoothed = this.local('smoothed', 90);
    this.diff(smoothed, expr`4 * (${this.knob} - ${smoothed})`);
    this.define(this.angle, expr`clamp(${smoothed}, 0, 180)`);
    this.define(this.lag, expr`abs(${this.knob} - ${this.angle})`);
  }
}
