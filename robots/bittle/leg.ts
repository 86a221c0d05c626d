import { Agent, expr, type Value, type Variable } from 'charon-ts';
import { TwoLinkIK } from 'charon-ts/blocks';
import { SHANK, THIGH, Y_CROUCH } from '../quadruped/geometry.ts';

/** How far the joints can turn, in radians: 80° either way at a hip, and up to 170° at a knee. */
const TRAVEL = { hip: [-1.39, 1.39], knee: [0.03, 2.96] } as const;
/** An MG90S turns 60° in 0.11 s. */
const SERVO_SPEED = Math.PI / 3 / 0.11;

const crouch = Y_CROUCH ** 2;
const KNEE_AT_REST = Math.acos((crouch - THIGH ** 2 - SHANK ** 2) / (2 * THIGH * SHANK));
const HIP_AT_REST = -Math.acos((crouch + THIGH ** 2 - SHANK ** 2) / (-2 * THIGH * Y_CROUCH));

/** A crouching leg has no room to sweep back. It has all that it needs at this height. */
const FULL_HEIGHT = 0.072;

/** Puts a paw `sweep` forward of its hip, and `lift` above a floor that is `height` below it. */
export class Leg extends Agent {
  readonly sweep = this.input('sweep', 0, { unit: 'm' });
  readonly height = this.input('height', -Y_CROUCH, { unit: 'm' });
  readonly lift = this.input('lift', 0, { unit: 'm' });
  /** The hip: 0 with the thigh straight down, positive forward. */
  readonly j1 = this.output('j1', HIP_AT_REST, { range: TRAVEL.hip, unit: 'rad' });
  /** The knee: 0 with the leg straight, positive with the shank folded forward. */
  readonly j2 = this.output('j2', KNEE_AT_REST, { range: TRAVEL.knee, unit: 'rad' });
  /** Where the pose puts the paw and the knee, forward of the hip. */
  readonly pawAt = this.output('pawAt', 0, { unit: 'm' });
  readonly kneeAt = this.output('kneeAt', 0, { unit: 'm' });

  constructor() {
    super();
    const ik = this.agent('ik', new TwoLinkIK({ upper: THIGH, lower: SHANK }));
    const room = expr`clamp((${this.height} + ${Y_CROUCH}) / ${FULL_HEIGHT + Y_CROUCH}, 0, 1)`;
    this.define(this.pawAt, expr`${room} * ${this.sweep}`);
    this.connect(expr`${this.height} - ${room} * ${this.lift}`, ik.x);
    this.connect(this.pawAt, ik.y);
    this.define(this.kneeAt, expr`${THIGH} * sin(${ik.shoulder})`);
    this.always('the paw is within reach', ik.reachable);
    this.#follow('hip', this.j1, ik.shoulder);
    this.#follow('knee', this.j2, ik.elbow);
  }

  #follow(name: keyof typeof TRAVEL, joint: Variable<number>, target: Value): void {
    const [least, most] = TRAVEL[name];
    this.always(
      `the pose is within the ${name}'s travel`,
      expr`${target} >= ${least} && ${target} <= ${most}`,
    );
    const step = expr`clamp(${target} - ${joint}, ${-SERVO_SPEED} * dt, ${SERVO_SPEED} * dt)`;
    this.next(joint, expr`${joint} + ${step}`);
    this.always(`the ${name} servo keeps up`, expr`abs(${step}) <= ${SERVO_SPEED} * dt`);
  }
}
