// A two-wheeled balancer. It leans to stay where it was stood up, and gives up when it has fallen.
import { Agent, Mode, expr } from 'charon-ts';
import { ComplementaryFilter, PID } from 'charon-ts/blocks';

/** Radians from upright, past which it cannot recover. */
const FALLEN = 0.6;

export default class Balancer extends Agent {
  readonly ax = this.input('ax', 0, { range: [-40, 40], unit: 'm/s²' });
  readonly az = this.input('az', 9.81, { range: [-40, 40], unit: 'm/s²' });
  readonly gyro = this.input('gyro', 0, { range: [-9, 9], unit: 'rad/s' });
  readonly leftTravel = this.input('leftTravel', 0, { unit: 'm' });
  readonly rightTravel = this.input('rightTravel', 0, { unit: 'm' });
  readonly tilt = this.output('tilt', 0, { unit: 'rad' });
  readonly left = this.output('left', 0, { range: [-1, 1] });
  readonly right = this.output('right', 0, { range: [-1, 1] });
  /** Gains. As inputs, they can be tried with --set, --view and `charon tune`. */
  readonly kp = this.input('kp', 4, { range: [0, 20] });
  readonly kd = this.input('kd', 0.25, { range: [0, 2] });

  constructor() {
    super();
    const { ax, az, gyro, tilt, left, right, kp, kd } = this;
    const top = this.behavior(new Mode());
    const fallen = top.submode('fallen', new Mode());
    const balancing = top.submode('balancing', new Mode());

    const filter = this.agent('filter', new ComplementaryFilter({ timeConstant: 2 }));
    this.connect(expr`atan2(-${ax}, ${az})`, filter.angle);
    this.connect(gyro, filter.rate);
    this.connect(filter.out, tilt);

    // To come home, the wheels first run further away, which leans the robot back.
    const home = this.local('home', 0, { unit: 'm' });
    const travel = expr`(${this.leftTravel} + ${this.rightTravel}) / 2`;
    const gains = { kp: -0.8, kd: -1.8, filterTime: 0.02, min: -2, max: 2 };
    const hold = this.agent('hold', new PID({ ...gains, reset: fallen.active }));
    this.connect(home, hold.setpoint);
    this.connect(travel, hold.measured);

    const power = expr`clamp(${kp} * ${tilt} + ${kd} * ${gyro} + ${hold.out}, -1, 1)`;
    for (const motor of [left, right]) {
      balancing.define(motor, power);
      fallen.define(motor, 0);
    }
    top.transition(top.entry, fallen);
    top.transition(fallen, balancing, { when: expr`abs(${tilt}) < 0.1`, set: [[home, travel]] });
    top.transition(balancing, fallen, { when: expr`abs(${tilt}) > ${FALLEN}` });

    const stopped = expr`${left} == 0 && ${right} == 0`;
    this.always(
      'the wheels stop when it has fallen',
      expr`abs(${tilt}) <= ${FALLEN} || ${stopped}`,
    );
  }
}

export const period = 0.01;
export * from './world.ts';
