import { Agent, expr } from 'charon-ts';

/** A lamp that two buttons dim and brighten. It starts as it was when the power went. */
export default class Dimmer extends Agent {
  readonly up = this.input('up', false);
  readonly down = this.input('down', false);
  readonly remembered = this.input('remembered', 0, { range: [0, 1] });
  readonly brightness = this.output('brightness', 0, { range: [0, 1] });

  constructor() {
    super();
    const { up, down, remembered, brightness } = this;
    const change = this.local('change', 0);
    const more = expr`${up} && ${brightness} < 1 ? 0.5 : 0`;
    const less = expr`${down} && ${brightness} > 0 ? 0.5 : 0`;
    this.next(change, expr`clamp(${change} + ${period} * (${more} - ${less}), -1, 1)`);
    this.define(brightness, expr`clamp(${remembered} + ${change}, 0, 1)`);
  }
}

export const period = 0.02;
