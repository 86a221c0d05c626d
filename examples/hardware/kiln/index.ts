import { Agent, Mode, expr } from 'charon-ts';

/** Holds a small kiln between 195 and 205 °C. It never heats without a working probe. */
export default class Kiln extends Agent {
  readonly temperature = this.input('temperature', 20, { range: [0, 1024], unit: '°C' });
  readonly probeWorks = this.input('probeWorks', true);
  readonly heating = this.output('heating', false);

  constructor() {
    super();
    const { temperature, probeWorks, heating } = this;
    const control = this.behavior(new Mode());
    const off = control.submode('off', new Mode());
    const on = control.submode('on', new Mode());
    off.define(heating, false);
    on.define(heating, true);
    control.transition(control.entry, off);
    control.transition(off, on, { when: expr`${probeWorks} && ${temperature} < 195` });
    control.transition(on, off, { when: expr`!${probeWorks} || ${temperature} > 205` });
    this.always('no heat without a probe', expr`${probeWorks} || !${heating}`);
  }
}

export const period = 0.1;
