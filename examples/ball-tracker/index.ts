// charon sim examples/ball-tracker --duration 20
//
// The dog watches a ball while it walks. The walker is reused as it is.
import { Agent, expr } from 'charon-ts';
import { Dog, Floor } from '../../robots/quadruped/index.ts';
import { FIELD_OF_VIEW, Head } from './head.ts';

export { period } from '../../robots/quadruped/index.ts';

export default class BallTracker extends Agent {
  readonly dog = this.agent('dog', new Dog());
  readonly head = this.agent('head', new Head());
}

/** A floor, and a ball that rolls from side to side ahead of the dog. */
class Playground extends Agent {
  readonly ball = this.output('ball', 0, { unit: 'rad' });

  constructor({ dog, head }: BallTracker) {
    super();
    this.agent('floor', new Floor(dog));
    const clock = this.local('clock', 0, { unit: 's' });
    const offset = expr`${this.ball} - ${head.pan}`;
    this.diff(clock, 1);
    this.define(this.ball, expr`0.9 * cos(0.4 * ${clock})`);
    this.define(head.seen, expr`abs(${offset}) <= ${FIELD_OF_VIEW}`);
    this.define(head.bearing, expr`${head.seen} ? ${offset} : 0`);
  }
}

export const environment = (robot: BallTracker): Agent => new Playground(robot);
