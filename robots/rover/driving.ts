import { Mode, expr, type Value } from 'charon-ts';
import type { Rover } from './rover.ts';

// What an eye reads.
const DEAD = 0.03;
const FLOOR = 0.25;
const EDGE = 0.5;

// Shares of full power.
const CRUISE = 0.5;
const CREEP = 0.25;
const SPIN = 0.3;
const STEERING = 0.4;

/** Seconds that a search turns to each side of where it began. */
const SWING = 0.8;

/** Drives forward while turning left. */
export class Drive extends Mode {
  constructor({ leftMotor, rightMotor }: Rover, forward: number, turn: Value) {
    super();
    this.define(leftMotor, expr`${forward} - ${turn}`);
    this.define(rightMotor, expr`${forward} + ${turn}`);
  }
}

/** Swings from side to side on the spot. Its entry point says which side comes first. */
class Search extends Mode {
  readonly leftFirst = this.entryPoint('leftFirst');
  readonly rightFirst = this.entryPoint('rightFirst');

  constructor(rover: Rover) {
    super();
    // A timer would start again after an obstacle. A local is resumed with its mode.
    const swing = this.local('swing', 0, { unit: 's' });
    const left = this.submode('left', new Drive(rover, 0, SPIN));
    const right = this.submode('right', new Drive(rover, 0, -SPIN));
    left.diff(swing, 1);
    right.diff(swing, -1);
    this.transition(this.leftFirst, left);
    this.transition(this.rightFirst, right);
    this.transition(left, right, { when: expr`${swing} >= ${SWING}` });
    this.transition(right, left, { when: expr`${swing} <= ${-SWING}` });
    // Much further, and it would find the line behind it.
    this.invariant(expr`abs(${swing}) <= ${SWING + 0.2}`);
  }
}

/** Keeps the line between both eyes, and looks for it on the side where it was last seen. */
class Track extends Mode {
  constructor(rover: Rover) {
    super();
    const { leftEye, rightEye } = rover;
    const toTheLeft = expr`${leftEye} - ${rightEye}`;
    const follow = this.submode(
      'follow',
      new Drive(rover, CRUISE, expr`${STEERING} * ${toTheLeft}`),
    );
    const search = this.submode('search', new Search(rover));
    const wasLeft = this.local('wasLeft', true);
    follow.next(wasLeft, expr`${toTheLeft} >= 0`);

    const darkest = expr`max(${leftEye}, ${rightEye})`;
    const lost = expr`${darkest} < ${FLOOR}`;
    this.transition(this.entry, follow);
    this.transition(follow, search.leftFirst, { when: expr`${lost} && ${wasLeft}` });
    this.transition(follow, search.rightFirst, { when: lost });
    this.transition(search, follow, { when: expr`${darkest} > ${EDGE}` });
  }
}

/** Tracks with both eyes. If one dies, it eases into creeping along the other's edge of the line. */
export class Navigate extends Mode {
  constructor(rover: Rover) {
    super();
    const { leftEye, rightEye } = rover;
    const along = (turn: Value): Drive => new Drive(rover, CREEP, expr`${STEERING} * ${turn}`);
    const track = this.submode('track', new Track(rover));
    const leftOnly = this.submode('leftOnly', along(expr`${leftEye} - ${EDGE}`));
    const rightOnly = this.submode('rightOnly', along(expr`${EDGE} - ${rightEye}`));
    const blind = this.submode('blind', new Drive(rover, 0, 0));

    const leftDead = expr`${leftEye} <= ${DEAD}`;
    const rightDead = expr`${rightEye} <= ${DEAD}`;
    this.transition(this.entry, track);
    this.transition(track, blind, { when: expr`${leftDead} && ${rightDead}` });
    this.transition(track, leftOnly, { when: rightDead, fade: 0.3 });
    this.transition(track, rightOnly, { when: leftDead, fade: 0.3 });
    this.transition(leftOnly, blind, { when: leftDead });
    this.transition(rightOnly, blind, { when: rightDead });
  }
}
