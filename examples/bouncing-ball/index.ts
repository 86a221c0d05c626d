// charon sim examples/bouncing-ball --method rk4
//
// The guard and the invariant meet only at height 0, so every bounce is a late switch, and
// charon verify refutes the model at any period.
import { Agent, Mode, expr } from 'charon-ts';

const GRAVITY = 9.81;
const RESTITUTION = 0.8;
/** A slower impact ends the bouncing, which would otherwise go on for ever in finite time. */
const REST_SPEED = 0.2;

class Flight extends Mode {
  constructor({ height, velocity }: Ball) {
    super();
    this.diff(height, velocity);
    this.diff(velocity, -GRAVITY);
    this.invariant(expr`${height} >= 0`);
  }
}

class Bouncing extends Mode {
  constructor(ball: Ball) {
    super();
    const { height, velocity, bounces } = ball;
    const flight = this.submode('flight', new Flight(ball));
    const rest = this.submode('rest', new Mode());
    const impact = expr`${height} <= 0 && ${velocity} < 0`;
    this.transition(this.entry, flight);
    this.transition(flight, rest, {
      when: expr`${impact} && -${velocity} < ${REST_SPEED}`,
      set: [
        [height, 0],
        [velocity, 0],
      ],
    });
    this.transition(flight, flight, {
      when: impact,
      set: [
        [height, 0],
        [velocity, expr`-${RESTITUTION} * ${velocity}`],
        [bounces, expr`${bounces} + 1`],
      ],
    });
  }
}

export default class Ball extends Agent {
  readonly height = this.output('height', 1, { unit: 'm' });
  readonly velocity = this.output('velocity', 0, { unit: 'm/s' });
  readonly bounces = this.output('bounces', 0, { integer: true });

  constructor() {
    super();
    this.behavior(new Bouncing(this));
  }
}

export const period = 0.001;
