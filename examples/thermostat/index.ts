// charon sim examples/thermostat --duration 600
// charon verify examples/thermostat
import { Agent, Mode, expr } from 'charon-ts';

class Heater extends Mode {
  constructor({ temperature, outside, heating }: Thermostat, on: boolean) {
    super();
    this.define(heating, on);
    this.diff(temperature, expr`0.005 * (${outside} - ${temperature}) + ${on ? 0.2 : 0}`);
    this.invariant(on ? expr`${temperature} <= 22` : expr`${temperature} >= 18`);
  }
}

class Control extends Mode {
  constructor(room: Thermostat) {
    super();
    const off = this.submode('off', new Heater(room, false));
    const on = this.submode('on', new Heater(room, true));
    // Each guard is a degree inside the invariant, so a sample cannot miss the switch.
    this.transition(this.entry, off);
    this.transition(off, on, { when: expr`${room.temperature} <= 19` });
    this.transition(on, off, { when: expr`${room.temperature} >= 21` });
  }
}

export default class Thermostat extends Agent {
  readonly outside = this.input('outside', 5, { range: [-10, 15], unit: '°C' });
  readonly temperature = this.output('temperature', 20, { unit: '°C' });
  readonly heating = this.output('heating', false);

  constructor() {
    super();
    this.behavior(new Control(this));
    this.always('comfortable', expr`${this.temperature} >= 18 && ${this.temperature} <= 22`);
  }
}

export const period = 0.1;
