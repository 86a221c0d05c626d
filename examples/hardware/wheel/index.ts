import { Agent, expr } from 'charon-ts';

/** Turns a wheel to where a knob points, and holds it there. */
export default class Wheel extends Agent {
  readonly knob = this.input('knob', 0, { range: [-2, 2], unit: 'turns' });
  readonly turns = this.input('turns', 0, { range: [-1000, 1000], unit: 'turns' });
  readonly power = this.output('power', 0, { range: [-1, 1] });

  constructor() {
    super();
    const error = expr`${this.knob} - ${this.turns}`;
    this.define(this.power, expr`abs(${error}) < 0.01 ? 0 : clamp(4 * ${error}, -1, 1)`);
  }
}

export const period = 0.01;
