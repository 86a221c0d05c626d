import { Agent, expr } from 'charon-ts';

/** A lamp for the garage wall, which brightens as the car comes nearer than a metre. */
export default class ParkingLamp extends Agent {
  readonly distance = this.input('distance', 4, { range: [0, 4], unit: 'm' });
  readonly brightness = this.output('brightness', 0, { range: [0, 1] });

  constructor() {
    super();
    this.define(this.brightness, expr`clamp(1 - ${this.distance}, 0, 1)`);
  }
}
