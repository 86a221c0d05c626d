import { Agent, expr, type Expression } from 'charon-ts';
import type { Rover } from './rover.ts';

const TOP_SPEED = 0.3; // m/s
const WHEEL_BASE = 0.1; // m
const EYES_AHEAD = 0.06;
const EYES_APART = 0.02;
const LINE_WIDTH = 0.024;

/** What befalls the rover. Times are in seconds. */
export interface Script {
  /** Metres to a corner that is too sharp to follow. */
  readonly cornerAt: number;
  /** Radians by which the line turns left there. */
  readonly corner: number;
  readonly obstacle: readonly [from: number, until: number];
  readonly leftEyeDies: number;
  readonly rightEyeDies: number;
}

const SCRIPT: Script = {
  cornerAt: 0.4,
  corner: -1.3,
  obstacle: [4.5, 5.5],
  leftEyeDies: Infinity,
  rightEyeDies: 7.5,
};

/** A dark line on a pale floor: along the x axis to one corner, then straight on. */
export class Course extends Agent {
  /** The middle of the axle. */
  readonly x = this.local('x', 0, { unit: 'm' });
  readonly y = this.local('y', 0.005, { unit: 'm' });
  readonly heading = this.local('heading', 0, { unit: 'rad' });
  /** From between the eyes to the line. */
  readonly astray = this.local('astray', 0, { unit: 'm' });

  constructor(rover: Rover, script: Partial<Script> = {}) {
    super();
    const { cornerAt, corner, obstacle, leftEyeDies, rightEyeDies } = { ...SCRIPT, ...script };
    const { x, y, heading } = this;
    const { leftMotor, rightMotor } = rover;
    const speed = expr`${TOP_SPEED} * (${leftMotor} + ${rightMotor}) / 2`;
    this.diff(x, expr`${speed} * cos(${heading})`);
    this.diff(y, expr`${speed} * sin(${heading})`);
    this.diff(heading, expr`${TOP_SPEED / WHEEL_BASE} * (${rightMotor} - ${leftMotor})`);

    /** The distance to the line from a point level with the eyes, `left` of the middle. */
    const toLine = (left: number): Expression => {
      const dx = expr`${x} + ${EYES_AHEAD} * cos(${heading}) - ${left} * sin(${heading}) - ${cornerAt}`;
      const dy = expr`${y} + ${EYES_AHEAD} * sin(${heading}) + ${left} * cos(${heading})`;
      const along = expr`${dx} * cos(${corner}) + ${dy} * sin(${corner})`;
      const across = expr`${dy} * cos(${corner}) - ${dx} * sin(${corner})`;
      return expr`min(hypot(max(${dx}, 0), ${dy}), hypot(min(${along}, 0), ${across}))`;
    };
    const darkness = (left: number): Expression =>
      expr`0.1 + 0.8 * exp(-((${toLine(left)} / ${LINE_WIDTH / 2}) ** 2))`;

    const clock = this.local('clock', 0, { unit: 's' });
    this.diff(clock, 1);
    this.define(this.astray, toLine(0));
    this.define(rover.leftEye, expr`${clock} < ${leftEyeDies} ? ${darkness(EYES_APART / 2)} : 0`);
    this.define(
      rover.rightEye,
      expr`${clock} < ${rightEyeDies} ? ${darkness(-EYES_APART / 2)} : 0`,
    );
    this.define(
      rover.nearness,
      expr`${clock} >= ${obstacle[0]} && ${clock} < ${obstacle[1]} ? 2.3 : 0.4`,
    );
  }
}
