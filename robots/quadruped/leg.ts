import { Agent, Mode, expr } from 'charon-ts';
import * as G from './geometry.ts';

/** Pushes the body up, while the paw slides to the place in the stride where its turn puts it. */
class GetUp extends Mode {
  readonly standing = this.exitPoint('standing');

  constructor({ x, y, turn }: Leg) {
    super();
    const start = G.STRIDE * (turn / 3 - 1 / 2);
    this.diff(x, start / G.GET_UP_SECONDS);
    this.diff(y, (G.Y_STAND - G.Y_CROUCH) / G.GET_UP_SECONDS);
    this.invariant(expr`${y} >= ${G.Y_LIMIT}`);
    this.transition(this, this.standing, { when: expr`${y} <= ${G.Y_STAND}` });
  }
}

/** Moves the paw level: back along the ground, or forward through the air. */
class Slide extends Mode {
  constructor({ x, v }: Leg, pace: -1 | 3) {
    super();
    this.diff(x, expr`${pace} * ${v}`);
    this.invariant(pace < 0 ? expr`${x} >= ${-G.X_LIMIT}` : expr`${x} <= ${G.X_LIMIT}`);
  }
}

class UpDown extends Mode {
  constructor({ x, y, v }: Leg, direction: 1 | -1) {
    super();
    this.diff(x, expr`3 * ${v}`);
    this.diff(y, expr`${direction} * 3 * ${v}`);
    this.invariant(expr`${y} >= ${G.Y_LIMIT} && ${y} <= ${G.Y_UPPER_LIMIT}`);
  }
}

class Walk extends Mode {
  constructor(leg: Leg) {
    super();
    const { x, y, go, ground, token, turn } = leg;
    const onGround = this.submode('onGround', new Slide(leg, -1));
    const up = this.submode('up', new UpDown(leg, 1));
    const forward = this.submode('forward', new Slide(leg, 3));
    const down = this.submode('down', new UpDown(leg, -1));
    const waiting = this.submode('waiting', new Mode());
    this.define(leg.airborne, expr`${up.active} || ${forward.active} || ${down.active}`);

    const myTurn = expr`${go} && ${token} == ${turn}`;
    const touched = expr`${ground} && ${y} <= ${G.Y_HIGHEST_GROUND}`;
    this.transition(this.entry, onGround);
    this.transition(onGround, up, { when: expr`${myTurn} && ${x} <= ${-G.STRIDE / 2}` });
    this.transition(up, forward, { when: expr`${y} >= ${G.Y_TOP}` });
    this.transition(forward, down, { when: expr`${x} >= ${G.STRIDE / 2 - (G.Y_TOP - G.Y_STAND)}` });
    // The second condition lands the paw even if its sensor never fires.
    this.transition(down, onGround, {
      when: expr`${touched} || ${y} <= ${G.Y_LIFT}`,
      set: [[token, (turn + 1) % 4]],
    });
    this.transition(onGround, waiting, { when: expr`${x} <= ${G.X_STOP}` });
    this.transition(waiting, up, { when: myTurn });
  }
}

class LegMode extends Mode {
  constructor(leg: Leg) {
    super();
    const getUp = this.submode('getUp', new GetUp(leg));
    const walk = this.submode('walk', new Walk(leg));
    this.transition(this.entry, getUp);
    this.transition(getUp.standing, walk, { set: [[leg.standing, true]] });
  }
}

/** One leg. It may leave the ground only while the token shows its turn. */
export class Leg extends Agent {
  readonly v = this.input('v', 0, { range: [0, G.MAX_SPEED], unit: 'm/s' });
  readonly go = this.input('go', false);
  readonly ground = this.input('ground', true);
  readonly token = this.shared('token', 0, { integer: true });
  readonly x = this.output('x', 0, { unit: 'm' });
  readonly y = this.output('y', G.Y_CROUCH, { unit: 'm' });
  /** The hip: 0 with the thigh straight down, positive forward. */
  readonly j1 = this.output('j1', 0, { unit: 'rad' });
  /** The knee: 0 with the leg straight, positive with the shank folded forward. */
  readonly j2 = this.output('j2', 0, { unit: 'rad' });
  readonly standing = this.output('standing', false);
  readonly airborne = this.output('airborne', false);
  readonly turn: number;

  constructor(turn: 0 | 1 | 2 | 3) {
    super();
    this.turn = turn;
    const { x, y, j1, j2 } = this;
    const [a, b] = [G.THIGH, G.SHANK];
    const reachSquared = expr`${x} ** 2 + ${y} ** 2`;
    // Inverse kinematics, by the law of cosines.
    this.define(j2, expr`acos((${reachSquared} - ${a * a + b * b}) / ${2 * a * b})`);
    this.define(
      j1,
      expr`atan2(${x}, -${y}) - acos((${reachSquared} + ${a * a - b * b}) / (${2 * a} * sqrt(${reachSquared})))`,
    );
    this.behavior(new LegMode(this));
  }
}
