import { Agent, expr } from 'charon-ts';

/** Turns a table to where a knob points, at up to 90 degrees a second. */
export default class Turntable extends Agent {
  readonly knob = this.input('knob', 0, { range: [0, 360], unit: 'deg' });
  readonly angle = this.output('angle', 0, { unit: 'deg' });

  constructor() {
    super();
    this.diff(this.angle, expr`clamp(5 * (${this.knob} - ${this.angle}), -90, 90)`);
  }
}
