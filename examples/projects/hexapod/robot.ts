// Six legs of three servos each, in a tripod gait. It walks while its switch is on.
import { Agent, expr, lookup } from 'charon-ts';
import { RateLimit, TwoLinkIK } from 'charon-ts/blocks';

/** Metres: the links, where a foot stands from its hip, and its step. */
const [FEMUR, TIBIA, REACH, HEIGHT, STRIDE, LIFT] = [0.06, 0.09, 0.07, 0.07, 0.05, 0.02];

class Leg extends Agent {
  readonly phase = this.input('phase', 0);
  readonly pace = this.input('pace', 0);
  readonly lift = this.output('lift', 0, { unit: 'm' });
  /** Positive is forward for the hip, and up for the other two. */
  readonly hip = this.output('hip', 0, { unit: 'rad' });
  readonly femur = this.output('femur', 0, { unit: 'rad' });
  readonly tibia = this.output('tibia', 0, { unit: 'rad' });

  constructor() {
    super();
    // The foot swings forward through the air, and then pushes back for the rest of the cycle.
    const path = (xs: number[], ys: number[]) => lookup(this.phase, xs, ys, { cycle: 1 });
    const forward = expr`${this.pace} * ${path([0.05, 0.45], [-STRIDE / 2, STRIDE / 2])}`;
    this.define(this.lift, expr`${this.pace} * ${path([0.02, 0.25, 0.48], [0, LIFT, 0])}`);
    this.define(this.hip, expr`atan(${forward} / ${REACH})`);
    const ik = this.agent('ik', new TwoLinkIK({ upper: FEMUR, lower: TIBIA, flip: true }));
    this.connect(expr`hypot(${REACH}, ${forward})`, ik.x);
    this.connect(expr`${this.lift} - ${HEIGHT}`, ik.y);
    this.connect(ik.shoulder, this.femur);
    this.connect(ik.elbow, this.tibia);
    this.always('the foot is within reach', ik.reachable);
  }
}

export default class Hexapod extends Agent {
  readonly walk = this.input('walk', false);
  /** Round the body, so that every other one makes a tripod. */
  readonly legs = ['lf', 'lm', 'lh', 'rh', 'rm', 'rf'].map((name) => this.agent(name, new Leg()));

  constructor() {
    super();
    const phase = this.local('phase', 0);
    this.next(phase, expr`wrap(${phase} + dt, 0, 1)`);
    const pace = this.agent('pace', new RateLimit({ rate: 2 }));
    this.connect(expr`${this.walk} ? 1 : 0`, pace.in);
    this.legs.forEach((leg, i) => {
      this.connect(expr`${phase} + ${(i % 2) / 2}`, leg.phase);
      this.connect(pace.out, leg.pace);
    });
    const down = (tripod: number) =>
      this.legs
        .filter((_, i) => i % 2 === tripod)
        .reduce((all, leg) => expr`${all} && ${leg.lift} == 0`, expr`true`);
    this.always('one tripod is always on the ground', expr`${down(0)} || ${down(1)}`);
  }
}

export const period = 0.02;
export * from './world.ts';
