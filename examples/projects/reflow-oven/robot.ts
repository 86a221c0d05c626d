// A toaster oven that follows a solder profile, and shuts off if its probe cannot be trusted.
import { Agent, Mode, expr, lookup } from 'charon-ts';
import { PID, TimeProportionedRelay } from 'charon-ts/blocks';

const [SECONDS, CELSIUS] = [
  [0, 90, 160, 220],
  [40, 150, 180, 240],
];
const [PEAK, TOO_HOT] = [230, 250];
/** Seconds of heat that must warm the probe by 2 °C. If they do not, it is stuck or has fallen out. */
const PATIENCE = 15;

export default class Oven extends Agent {
  readonly celsius = this.input('celsius', 25, { range: [0, 1024], unit: '°C' });
  readonly probeOk = this.input('probeOk', true);
  readonly start = this.input('start', false);
  readonly heater = this.output('heater', false);
  readonly alarm = this.output('alarm', false);

  constructor() {
    super();
    const { celsius, probeOk, heater } = this;
    const clock = this.local('clock', 0, { unit: 's' });
    const mark = this.local('mark', 25, { unit: '°C' });
    const unanswered = this.local('unanswered', 0, { unit: 's' });
    const top = this.behavior(new Mode());
    const mode = (name: string) => top.submode(name, new Mode());
    const [idle, heat, cool, fault] = [mode('idle'), mode('heat'), mode('cool'), mode('fault')];

    const gains = { kp: 0.1, ki: 0.002, kd: 0.3, filterTime: 2, min: 0, max: 1 };
    const pid = this.agent('pid', new PID({ ...gains, reset: idle.active }));
    const relay = this.agent('relay', new TimeProportionedRelay({ window: 2 }));
    this.connect(lookup(clock, SECONDS, CELSIUS), pid.setpoint);
    this.connect(celsius, pid.measured);
    this.connect(pid.out, relay.in);
    this.define(heater, expr`${heat.active} && ${relay.out}`);
    this.define(this.alarm, fault.active);

    const warmer = expr`${idle.active} || ${celsius} >= ${mark} + 2`;
    this.next(mark, expr`${warmer} ? ${celsius} : ${mark}`);
    this.next(unanswered, expr`${warmer} ? 0 : ${unanswered} + (${heater} ? dt : 0)`);
    heat.diff(clock, 1);

    const trouble = expr`!${probeOk} || ${celsius} > ${TOO_HOT} || ${unanswered} >= ${PATIENCE}`;
    top.transition(top.entry, idle);
    top.transition(idle, heat, { when: expr`rising(${this.start})`, set: [[clock, 0]] });
    top.transition(heat, fault, { when: trouble });
    top.transition(heat, cool, { when: expr`${celsius} >= ${PEAK}` });
    top.transition(cool, idle, { when: expr`${celsius} < 50` });

    this.always('no heat with an open probe', expr`${probeOk} || !${heater}`);
    this.always('no heat when too hot', expr`${celsius} <= ${TOO_HOT} || !${heater}`);
    this.always('little heat with a stuck probe', expr`${unanswered} <= ${PATIENCE + 1}`);
  }
}

export const period = 0.1;
export * from './world.ts';
