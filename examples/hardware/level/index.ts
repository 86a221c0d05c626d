import { Agent, expr } from 'charon-ts';

/** Keeps a tray level on a base that tilts, and centres it while the sensor is out. */
export default class Tray extends Agent {
  readonly pitch = this.input('pitch', 0, { range: [-60, 60], unit: 'deg' });
  readonly sensing = this.input('sensing', true);
  readonly angle = this.output('angle', 0, { unit: 'deg' });
  readonly warning = this.output('warning', false);

  constructor() {
    super();
    this.define(this.angle, expr`${this.sensing} ? -${this.pitch} : 0`);
    this.define(this.warning, expr`!${this.sensing}`);
  }
}
