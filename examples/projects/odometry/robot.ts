// A table-top robot that drives round a square by its wheel encoders, and stops where it began.
import { Agent, Mode, expr, lookup } from 'charon-ts';
import { Odometry } from 'charon-ts/blocks';

/** The corners, in metres from the start. */
const [XS, YS] = [
  [0.5, 0.5, 0, 0],
  [0, 0.5, 0.5, 0],
];

export default class Rover extends Agent {
  readonly leftTravel = this.input('leftTravel', 0, { unit: 'm' });
  readonly rightTravel = this.input('rightTravel', 0, { unit: 'm' });
  readonly left = this.output('left', 0, { range: [-1, 1] });
  readonly right = this.output('right', 0, { range: [-1, 1] });

  constructor() {
    super();
    const { left, right } = this;
    const pose = this.agent('pose', new Odometry({ track: 0.12 }));
    this.connect(this.leftTravel, pose.left);
    this.connect(this.rightTravel, pose.right);
    const corner = this.local('corner', 0, { integer: true, range: [0, XS.length - 1] });
    const goal = (list: number[]) => lookup(corner, [...list.keys()], list, { stepped: true });
    const [dx, dy] = [expr`${goal(XS)} - ${pose.x}`, expr`${goal(YS)} - ${pose.y}`];
    const gap = this.local('gap', 0, { unit: 'm' });
    const bearing = this.local('bearing', 0, { unit: 'rad' });
    this.define(gap, expr`hypot(${dx}, ${dy})`);
    this.define(bearing, expr`wrap(atan2(${dy}, ${dx}) - ${pose.heading}, -PI, PI)`);

    const top = this.behavior(new Mode());
    const mode = (name: string) => top.submode(name, new Mode());
    const [turn, drive, done, lost] = [mode('turn'), mode('drive'), mode('done'), mode('lost')];
    const moving = expr`${turn.active} || ${drive.active}`;
    const steer = expr`${moving} ? clamp(0.8 * ${bearing}, -0.4, 0.4) : 0`;
    const speed = expr`${drive.active} ? min(0.1 + 4 * ${gap}, 0.6) : 0`;
    this.define(left, expr`${speed} - ${steer}`);
    this.define(right, expr`${speed} + ${steer}`);

    const there = expr`${gap} < 0.015`;
    const inBounds = expr`abs(${pose.x} - 0.25) < 0.4 && abs(${pose.y} - 0.25) < 0.4`;
    top.transition(top.entry, turn);
    top.transition(turn, drive, { when: expr`abs(${bearing}) < 0.05` });
    top.transition(drive, done, { when: expr`${there} && ${corner} >= ${XS.length - 1}` });
    top.transition(drive, turn, { when: there, set: [[corner, expr`${corner} + 1`]] });
    top.transition(top.anySubmode, lost, { when: expr`!${inBounds}` });

    this.always('it stops short of the edge', expr`${inBounds} || ${left} == 0 && ${right} == 0`);
  }
}

export const period = 0.02;
export * from './world.ts';
