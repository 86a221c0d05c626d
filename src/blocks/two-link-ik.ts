import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';

/** The options of {@link TwoLinkIK}. */
export interface TwoLinkIKOptions {
  /** The length of the link from the shoulder to the elbow. */
  readonly upper: number;
  /** The length of the link from the elbow to the tip. */
  readonly lower: number;
  /** Whether to take the other solution, in which `elbow` is negative. Default false. */
  readonly flip?: boolean;
}

/**
 * Inverse kinematics of a planar arm or leg with its shoulder at the origin. For a point out of
 * reach, the tip goes to the nearest point that it can reach.
 *
 * @example
 * const arm = this.agent('arm', new TwoLinkIK({ upper: 0.08, lower: 0.08 }));
 * this.connect(this.reach, arm.x);
 * this.connect(this.height, arm.y);
 */
export class TwoLinkIK extends Agent {
  readonly x: Variable<number> = this.input('x', 0);
  readonly y: Variable<number> = this.input('y', 0);
  /** From the x axis to the upper link, positive towards y. */
  readonly shoulder: Variable<number> = this.output('shoulder', 0, { unit: 'rad' });
  /** From the upper link to the lower: 0 when straight. */
  readonly elbow: Variable<number> = this.output('elbow', 0, { unit: 'rad' });
  readonly reachable: Variable<boolean> = this.output('reachable', false);

  constructor(options: TwoLinkIKOptions) {
    super();
    const known = ['upper', 'lower', 'flip'] as const;
    const parameters = new Parameters('TwoLinkIK', options, known, 'upper: 0.08, lower: 0.08');
    const [a, b] = [parameters.positive('upper'), parameters.positive('lower')];
    const { x, y, elbow } = this;
    // The law of cosines.
    const cosine = expr`(${x} ** 2 + ${y} ** 2 - ${a * a + b * b}) / ${2 * a * b}`;
    const bend = expr`acos(clamp(${cosine}, -1, 1))`;
    this.define(elbow, parameters.flag('flip') ? expr`-${bend}` : bend);
    const lead = expr`atan2(${b} * sin(${elbow}), ${a} + ${b} * cos(${elbow}))`;
    this.define(this.shoulder, expr`atan2(${y}, ${x}) - ${lead}`);
    // A point at full stretch counts, however it is rounded.
    this.define(this.reachable, expr`abs(${cosine}) <= 1.000001`);
  }
}
