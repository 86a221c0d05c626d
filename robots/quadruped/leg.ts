import { Agent, Mode, expr, type Variable } from 'charon-ts';
import * as G from './geometry.ts';

class GetUp extends Mode {
  readonly standing = this.exitPoint('standing');

  constructor({ y }: Leg) {
    super();
    this.diff(y, -G.GET_UP_SPEED);
    this.invariant(expr`${y} >= ${G.Y_STAND - G.overlap(1)}`);
    this.transition(this, this.standing, { when: expr`${y} <= ${G.Y_STAND}` });
  }
}

/** Moves one coordinate of the paw at `pace` times `v`. It must stop soon after `goal`. */
class Move extends Mode {
  constructor(position: Variable<number>, pace: number, v: Variable<number>, goal: number) {
    super();
    const limit = goal + G.overlap(pace);
    this.diff(position, expr`${pace} * ${v}`);
    this.invariant(pace > 0 ? expr`${position} <= ${limit}` : expr`${position} >= ${limit}`);
  }
}

class Walk extends Mode {
  constructor(leg: Leg) {
    super();
    const { x, y, v, shift, go, ground, token, turn, successor } = leg;
    const onGround = this.submode('onGround', new Move(x, -G.PACE.push, shift, G.X_STOP));
    const up = this.submode('up', new Move(y, G.PACE.up, v, G.Y_TOP));
    const forward = this.submode('forward', new Move(x, G.PACE.forward, v, G.X_FRONT));
    const down = this.submode('down', new Move(y, -G.PACE.down, v, G.Y_LIFT));
    const waiting = this.submode('waiting', new Mode());
    this.define(leg.airborne, expr`${up.active} || ${forward.active} || ${down.active}`);

    const myTurn = expr`${go} && ${token} == ${turn}`;
    const touched = expr`${ground} && ${y} <= ${G.Y_HIGHEST_GROUND}`;
    this.transition(this.entry, onGround);
    this.transition(onGround, up, { when: myTurn });
    this.transition(up, forward, { when: expr`${y} >= ${G.Y_TOP}` });
    this.transition(forward, down, { when: expr`${x} >= ${G.X_FRONT}` });
    // The second condition lands the paw even if its sensor never fires.
    this.transition(down, onGround, {
      when: expr`${touched} || ${y} <= ${G.Y_LIFT}`,
      set: [[token, successor]],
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
    // Hind paws, which have the odd turns, start drawn up under the body.
    const start = leg.turn % 2 === 0 ? G.X_MIDDLE : G.X_FRONT;
    this.transition(this.entry, getUp, { set: [[leg.x, start + G.X_OFFSET]] });
    this.transition(getUp.standing, walk, { set: [[leg.standing, true]] });
  }
}

/** One leg. It may leave the ground only while the token shows its turn. */
export class Leg extends Agent {
  readonly v = this.input('v', 0, { range: [0, G.MAX_SPEED], unit: 'm/s' });
  readonly shift = this.input('shift', 0, { range: [0, G.MAX_SPEED], unit: 'm/s' });
  readonly go = this.input('go', false);
  readonly ground = this.input('ground', true);
  readonly token = this.shared('token', 0, { integer: true });
  readonly x = this.output('x', G.X_MIDDLE, { unit: 'm' });
  readonly y = this.output('y', G.Y_CROUCH, { unit: 'm' });
  /** The hip: 0 with the thigh straight down, positive forward. */
  readonly j1 = this.output('j1', 0, { unit: 'rad' });
  /** The knee: 0 with the leg straight, positive with the shank folded forward. */
  readonly j2 = this.output('j2', 0, { unit: 'rad' });
  readonly standing = this.output('standing', false);
  readonly airborne = this.output('airborne', false);
  readonly turn: number;
  /** The turn of the leg that steps next. */
  readonly successor: number;

  constructor(turn: number, legs = 4) {
    super();
    this.turn = turn;
    this.successor = (turn + 1) % legs;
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
