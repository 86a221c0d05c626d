import { Agent } from '../model/agent.ts';
import { expr, type Value } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { isFresh, previous } from './memory.ts';
import { Parameters } from './parameters.ts';

/** Whatever the encoders say, a distance to a goal must not overflow when 32 bits square it. */
const FARTHEST = 1e12;

/** The options of {@link Odometry}. */
export interface OdometryOptions {
  /** The distance between the wheels. */
  readonly track: number;
  /** How far a wheel rolls for each count of its input. Default 1: the inputs are distances. */
  readonly distancePerCount?: number;
  /** While this is true, the pose is 0. It may be a variable or an expression of the parent. */
  readonly reset?: Value;
}

/**
 * The pose of a differential-drive robot, from how far each wheel has rolled in total. It starts
 * at the origin, facing along x, whatever the counts are then. Each step is an exact arc.
 *
 * @example
 * const pose = this.agent('pose', new Odometry({ track: 0.12, distancePerCount: 0.0002 }));
 * this.connect(this.leftCounts, pose.left);
 * this.connect(this.rightCounts, pose.right);
 */
export class Odometry extends Agent {
  readonly left: Variable<number> = this.input('left', 0);
  readonly right: Variable<number> = this.input('right', 0);
  readonly x: Variable<number> = this.output('x', 0);
  readonly y: Variable<number> = this.output('y', 0);
  /** In [−π, π), positive to the left. */
  readonly heading: Variable<number> = this.output('heading', 0, { unit: 'rad' });

  constructor(options: OdometryOptions) {
    super();
    const known = ['track', 'distancePerCount', 'reset'] as const;
    const parameters = new Parameters('Odometry', options, known, 'track: 0.12');
    const track = parameters.positive('track');
    const scale = parameters.positive('distancePerCount', 1);
    const fresh = isFresh(this, parameters.value(this, 'reset', false));
    const left = expr`${this.left} - ${previous(this, 'lastLeft', this.left)}`;
    const right = expr`${this.right} - ${previous(this, 'lastRight', this.right)}`;
    const heading = previous(this, 'lastHeading', this.heading);

    const half = this.local('halfTurn', 0);
    this.define(half, expr`(${right} - ${left}) * ${scale / track / 2}`);
    const chord = this.local('chord', 0);
    const size = expr`max(abs(${half}), 1e-9)`;
    const shortening = expr`clamp(sin(${size}) / ${size}, -1, 1)`;
    this.define(chord, expr`(${left} + ${right}) * ${scale / 2} * ${shortening}`);
    const [x, y] = [previous(this, 'lastX', this.x), previous(this, 'lastY', this.y)];
    const kept = (sum: Value): Value =>
      expr`${fresh} ? 0 : clamp(${sum}, ${-FARTHEST}, ${FARTHEST})`;
    this.define(this.x, kept(expr`${x} + ${chord} * cos(${heading} + ${half})`));
    this.define(this.y, kept(expr`${y} + ${chord} * sin(${heading} + ${half})`));
    this.define(this.heading, expr`${fresh} ? 0 : wrap(${heading} + 2 * ${half}, -PI, PI)`);
  }
}
