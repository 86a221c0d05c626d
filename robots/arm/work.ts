import { Mode, expr } from 'charon-ts';
import type { Arm } from './arm.ts';
import {
  BIN,
  CLEARANCE,
  CLOSED,
  FEEDER,
  JOINTS,
  LOWERED,
  MIDDLE,
  OPEN,
  RAISED,
  type Pose,
} from './poses.ts';

const TOP_SPEED = 90; // degrees a second
const EASING = 0.1; // seconds
const NEAR_ENOUGH = 0.5; // degrees
const TRIES = 3;

/** Takes some joints to a pose, slowing as they get there. */
class Move extends Mode {
  readonly there = this.exitPoint('there');

  constructor(arm: Arm, pose: Pose) {
    super();
    const gaps = JOINTS.flatMap((name) => {
      if (pose[name] === undefined) return [];
      const gap = expr`${pose[name]} - ${arm[name]}`;
      this.diff(arm[name], expr`clamp(${gap} / ${EASING}, ${-TOP_SPEED}, ${TOP_SPEED})`);
      return [expr`abs(${gap}) < ${NEAR_ENOUGH}`];
    });
    this.transition(this, this.there, { when: gaps.reduce((a, b) => expr`${a} && ${b}`) });
    if (pose.base !== undefined) {
      this.always('it swings only when raised', expr`${arm.shoulder} > ${CLEARANCE}`);
    }
  }
}

/** Fetches a part from the feeder, and ends raised. */
class Pick extends Mode {
  /** For another try, when the arm is already over the feeder. */
  readonly again = this.entryPoint('again');
  readonly holding = this.exitPoint('holding');
  readonly missed = this.exitPoint('missed');

  constructor(arm: Arm) {
    super();
    const swing = this.submode('swing', new Move(arm, FEEDER));
    const open = this.submode('open', new Move(arm, OPEN));
    const lower = this.submode('lower', new Move(arm, LOWERED));
    const close = this.submode('close', new Move(arm, CLOSED));
    const raise = this.submode('raise', new Move(arm, RAISED));
    this.transition(this.entry, swing);
    this.transition(this.again, open);
    this.transition(swing.there, open);
    this.transition(open.there, lower);
    this.transition(lower.there, close);
    this.transition(close.there, raise);
    this.transition(raise.there, this.holding, { when: arm.gripped });
    this.transition(raise.there, this.missed);
  }
}

/** Puts the part in the bin, and ends raised. */
class Place extends Mode {
  readonly done = this.exitPoint('done');

  constructor(arm: Arm) {
    super();
    const swing = this.submode('swing', new Move(arm, BIN));
    const lower = this.submode('lower', new Move(arm, LOWERED));
    const open = this.submode('open', new Move(arm, OPEN));
    const raise = this.submode('raise', new Move(arm, RAISED));
    this.transition(this.entry, swing);
    this.transition(swing.there, lower);
    this.transition(lower.there, open);
    this.transition(open.there, raise, { set: [[arm.placed, expr`${arm.placed} + 1`]] });
    this.transition(raise.there, this.done);
  }
}

/** Moves each part that turns up from the feeder to the bin. It gives up on one that it cannot grip. */
export class Work extends Mode {
  readonly jammed = this.exitPoint('jammed');

  constructor(arm: Arm) {
    super();
    const tries = this.local('tries', 0, { integer: true });
    const home = this.submode('home', new Move(arm, MIDDLE));
    const pick = this.submode('pick', new Pick(arm));
    const place = this.submode('place', new Place(arm));
    this.transition(this.entry, home);
    this.transition(home.there, pick, { when: arm.partReady, set: [[tries, 1]] });
    this.transition(pick.holding, place);
    this.transition(pick.missed, pick.again, {
      when: expr`${tries} < ${TRIES}`,
      set: [[tries, expr`${tries} + 1`]],
    });
    this.transition(pick.missed, this.jammed);
    this.transition(place.done, home);
  }
}
