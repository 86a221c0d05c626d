import { Agent, expr } from 'charon-ts';

/** Raises an alarm while the computer has been busy for a while. */
export default class Watch extends Agent {
  readonly load = this.input('load', 0, { range: [0, 1000] });
  readonly average = this.output('average', 0);
  readonly alarm = this.output('alarm', false);

  constructor() {
    super();
    this.diff(this.average, expr`(${this.load} - ${this.average}) / 5`);
    this.define(this.alarm, expr`${this.average} > 1`);
  }
}

export const period = 0.1;
