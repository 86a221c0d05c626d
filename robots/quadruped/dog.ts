import { Agent, expr, type Expression } from 'charon-ts';
import { Brain } from './brain.ts';
import * as G from './geometry.ts';
import { Leg } from './leg.ts';

/**
 * The walking controller. Each leg's `ground` input is left open, for its contact sensor.
 *
 * A front paw steps while the body is behind the line between the two paws of the other diagonal.
 * The body then shifts across that line, which frees the opposite hind paw to step.
 */
export class Dog extends Agent {
  readonly speed = this.input('speed', G.SPEED, { range: [0, G.MAX_SPEED], unit: 'm/s' });
  readonly stop = this.input('stop', false);
  readonly token = this.local('token', 0, { integer: true });

  readonly brain = this.agent('brain', new Brain());
  readonly rf = this.agent('rf', new Leg(0));
  readonly lh = this.agent('lh', new Leg(1));
  readonly lf = this.agent('lf', new Leg(2));
  readonly rh = this.agent('rh', new Leg(3));
  readonly legs = [this.rf, this.lh, this.lf, this.rh];

  constructor() {
    super();
    const { brain, legs, rf, lh, lf, rh } = this;
    for (const leg of legs) {
      this.connect(brain.v, leg.v);
      this.connect(brain.shift, leg.shift);
      this.connect(this.token, leg.token);
    }
    const goOnceAcross = (a: Leg, b: Leg): Expression =>
      expr`${brain.go} && ${a.x} + ${b.x} <= ${2 * G.X_BALANCED}`;
    this.connect(brain.go, rf.go);
    this.connect(goOnceAcross(lf, rh), lh.go);
    this.connect(brain.go, lf.go);
    this.connect(goOnceAcross(rf, lh), rh.go);

    const standing = legs.map((leg) => expr`${leg.standing}`);
    const lifted = legs.map((leg) => expr`${leg.airborne} ? 1 : 0`);
    const inTheAir = lifted.reduce((a, b) => expr`${a} + ${b}`);
    this.connect(this.speed, brain.speed);
    this.connect(this.stop, brain.stop);
    this.connect(
      standing.reduce((a, b) => expr`${a} && ${b}`),
      brain.standing,
    );
    this.connect(expr`${inTheAir} > 0`, brain.stepping);
    this.always('at most one leg in the air', expr`${inTheAir} <= 1`);
  }
}
