// A car with a sonar on a servo. At a wall it backs up, looks both ways, and turns to the freer side.
import { Agent, Mode, expr } from 'charon-ts';

/** Metres. */
const NEAR = 0.4;

export default class Car extends Agent {
  readonly distance = this.input('distance', 4, { range: [0, 4], unit: 'm' });
  readonly left = this.output('left', 0, { range: [-1, 1] });
  readonly right = this.output('right', 0, { range: [-1, 1] });
  /** Positive to the left. */
  readonly head = this.output('head', 0, { unit: 'deg' });

  constructor() {
    super();
    const { distance, left, right, head } = this;
    const roomRight = this.local('roomRight', 0, { unit: 'm' });
    const top = this.behavior(new Mode());
    const mode = (name: string, leftPower: number, rightPower: number, look = 0) => {
      const it = top.submode(name, new Mode());
      it.define(left, leftPower);
      it.define(right, rightPower);
      it.define(head, look);
      return it;
    };
    const forward = mode('forward', 0.6, 0.6);
    const back = mode('back', -0.6, -0.6);
    const lookRight = mode('lookRight', 0, 0, -70);
    const lookLeft = mode('lookLeft', 0, 0, 70);
    const turnLeft = mode('turnLeft', -0.5, 0.5);
    const turnRight = mode('turnRight', 0.5, -0.5);

    top.transition(top.entry, forward);
    top.transition(forward, back, { when: expr`${distance} < ${NEAR}` });
    top.transition(back, lookRight, { after: 0.3 });
    top.transition(lookRight, lookLeft, { after: 0.5, set: [[roomRight, distance]] });
    top.transition(lookLeft, turnLeft, { after: 0.7, when: expr`${distance} >= ${roomRight}` });
    top.transition(lookLeft, turnRight, { after: 0.7 });
    for (const turn of [turnLeft, turnRight]) top.transition(turn, forward, { after: 0.5 });

    const advances = expr`${left} + ${right} > 0`;
    this.always('it never drives at a near wall', expr`${distance} >= ${NEAR} || !${advances}`);
    this.always('it looks where it drives', expr`${head} == 0 || !${advances}`);
  }
}

export const period = 0.02;
export * from './world.ts';
