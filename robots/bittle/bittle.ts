import { Agent, Mode, expr, lookup, type Value, type Variable } from 'charon-ts';
import { LowPass } from 'charon-ts/blocks';
import { Y_CROUCH } from '../quadruped/geometry.ts';
import { GAIT, SPEEDS, STRIDES, TOP_SPEEDS, TURNS, type Gait } from './gait.ts';
import { Leg } from './leg.ts';

/** Metres from a front hip to the hind one. */
const HIPS_APART = 0.11;
/** A paw and a knee are each about 5 mm in radius. */
const CLEARANCE = 0.01;
/** The longest stride that leaves a leg some bend. */
const LONGEST_STRIDE = 0.064;
/** What is left of gravity along the body's own vertical at a tilt of 70°, and of 25°. */
const [FALLEN, UPRIGHT] = [3.4, 8.9];
/** It owes at most this much heading, so that being picked up does not wind it up. */
const MOST_OWED = 0.6;

/** A dog that trots at `speed`, turns at `turn`, and holds its heading by the gyro. */
export class Bittle extends Agent {
  readonly speed = this.input('speed', 0, { range: [-0.15, 0.4], unit: 'm/s' });
  /** Positive to the left. */
  readonly turn = this.input('turn', 0, { range: [-1, 1], unit: 'rad/s' });
  readonly yawRate = this.input('yawRate', 0, { range: [-9, 9], unit: 'rad/s' });
  /** The accelerometer, along the body's own vertical. */
  readonly az = this.input('az', 9.81, { range: [-40, 40], unit: 'm/s²' });
  /** Whether the servos are to get no pulses. */
  readonly relaxed = this.output('relaxed', false);
  /** The speed that it is trotting at, which follows `speed` at a rate that it can bear. */
  readonly pace = this.output('pace', 0, { unit: 'm/s' });
  readonly rf = this.agent('rf', new Leg());
  readonly lf = this.agent('lf', new Leg());
  readonly rh = this.agent('rh', new Leg());
  readonly lh = this.agent('lh', new Leg());

  // The posture. Each mode gives its own, and fades blend them.
  readonly #height = this.local('hipHeight', -Y_CROUCH, { unit: 'm' });
  /** How much of the trot's motion the legs make, from 0 to 1. */
  readonly #effort = this.local('effort', 0);

  constructor(gaitOf: (dog: Bittle) => Gait = () => GAIT) {
    super();
    const gait = gaitOf(this);
    const isStill = this.#declareModes(gait);
    this.#moveLegs(gait, isStill);
    for (const [front, hind] of [
      [this.rf, this.rh],
      [this.lf, this.lh],
    ] as const) {
      const gap = expr`${HIPS_APART} + min(${front.kneeAt}, ${front.pawAt}) - max(${hind.kneeAt}, ${hind.pawAt})`;
      this.always(
        `the ${front === this.rf ? 'right' : 'left'} legs do not collide`,
        expr`${gap} >= ${CLEARANCE}`,
      );
    }
  }

  /** Returns whether it is in a mode that takes no steps. */
  #declareModes(gait: Gait): Value {
    const top = this.behavior(new Mode());
    const mode = (name: string, height: Value, effort: number): Mode => {
      const made = top.submode(name, new Mode());
      made.define(this.#height, height);
      made.define(this.#effort, effort);
      return made;
    };
    const resting = mode('resting', -Y_CROUCH, 0);
    const standing = mode('standing', gait.height, 0);
    const trotting = mode('trotting', gait.height, 1);
    const fallen = mode('fallen', -Y_CROUCH, 0);
    this.define(this.relaxed, fallen.active);

    const gravity = this.agent('gravity', new LowPass({ timeConstant: 0.3, initial: 9.81 }));
    this.connect(this.az, gravity.in);
    const isAsked = expr`abs(${this.speed}) > 0.005 || abs(${this.turn}) > 0.02`;
    top.transition(top.entry, resting);
    top.transition(top.anySubmode, fallen, { when: expr`${gravity.out} < ${FALLEN}` });
    top.transition(resting, standing, { when: isAsked, fade: [0.24, 0.3], curve: 'smoothstep' });
    top.transition(standing, trotting, { when: isAsked, fade: [0.1, 0.14] });
    top.transition(trotting, standing, {
      when: expr`!${isAsked} && abs(${this.pace}) < 0.01`,
      fade: [0.2, 0.24],
    });
    top.transition(standing, resting, { after: 10, fade: [1, 1.1], curve: 'smoothstep' });
    top.transition(fallen, resting, { after: 2, when: expr`${gravity.out} > ${UPRIGHT}` });
    this.always(
      'it goes limp when it has fallen',
      expr`${gravity.out} >= ${FALLEN} || ${this.relaxed}`,
    );
    return expr`!${trotting.active}`;
  }

  #moveLegs(
    { frequency, duty, lift, centre, steer, correct, skid, creep }: Gait,
    isStill: Value,
  ): void {
    const ease = (value: Variable<number>, command: Value, rate: number): void => {
      const change = expr`clamp(${command} - ${value}, ${-rate} * dt, ${rate} * dt)`;
      this.next(value, expr`${isStill} ? 0 : ${value} + ${change}`);
    };
    const turning = this.local('turning', 0, { unit: 'rad/s' });
    const most = lookup(expr`abs(${turning})`, TURNS, TOP_SPEEDS);
    ease(this.pace, expr`min(${this.speed}, ${most})`, 1);
    ease(turning, this.turn, 5);
    const owed = this.local('headingOwed', 0, { unit: 'rad' });
    const more = expr`${owed} + (${turning} - ${this.yawRate}) * dt`;
    this.next(owed, expr`${isStill} ? 0 : clamp(${more}, ${-MOST_OWED}, ${MOST_OWED})`);
    const straight = lookup(expr`${this.pace} - ${creep} * ${turning} ** 2`, SPEEDS, STRIDES);
    const ahead = expr`${straight} * (1 + ${skid} * ${turning} ** 2)`;
    const aside = expr`${steer} * ${turning} + ${correct} * ${owed}`;
    const [right, left] = [1, -1].map((side) => {
      const stride = this.local(side > 0 ? 'rightStride' : 'leftStride', 0, { unit: 'm' });
      const wanted = expr`${ahead} + ${side} * ${aside}`;
      this.define(
        stride,
        expr`${this.#effort} * clamp(${wanted}, ${-LONGEST_STRIDE}, ${LONGEST_STRIDE})`,
      );
      return stride;
    });

    const phase = this.local('phase', 0);
    this.next(phase, expr`${isStill} ? 0 : wrap(${phase} + ${frequency} * dt, 0, 1)`);
    const diagonals = [
      [phase, [this.rf, right], [this.lh, left]],
      [expr`wrap(${phase} + 0.5, 0, 1)`, [this.lf, left], [this.rh, right]],
    ] as const;
    for (const [i, [at, ...legs]] of diagonals.entries()) {
      // A paw goes back along the ground at a steady speed, and forward through the air in an arc.
      const [along, up] = [this.local(`along${i}`, 0), this.local(`up${i}`, 0, { unit: 'm' })];
      const arc = expr`PI * (${at} - ${duty}) / (1 - ${duty})`;
      this.define(along, expr`${at} < ${duty} ? 0.5 - ${at} / ${duty} : -0.5 * cos(${arc})`);
      this.define(up, expr`${at} < ${duty} ? 0 : ${this.#effort} * ${lift} * sin(${arc})`);
      for (const [leg, stride] of legs) {
        this.connect(expr`${centre} + ${stride!} * ${along}`, leg.sweep);
        this.connect(this.#height, leg.height);
        this.connect(up, leg.lift);
      }
    }
  }
}
