import { Agent, expr } from 'charon-ts';

/** A radio-controlled boat, which stops and centres its rudder when the signal is lost. */
export default class Boat extends Agent {
  readonly throttleStick = this.input('throttleStick', 1000, { range: [1000, 2000], unit: 'µs' });
  readonly rudderStick = this.input('rudderStick', 1500, { range: [1000, 2000], unit: 'µs' });
  readonly throttle = this.output('throttle', 0, { range: [0, 1] });
  readonly rudder = this.output('rudder', 0);

  constructor() {
    super();
    this.define(this.throttle, expr`clamp((${this.throttleStick} - 1050) / 900, 0, 1)`);
    this.define(this.rudder, expr`clamp((${this.rudderStick} - 1500) / 500, -1, 1)`);
  }
}
