import { Agent, expr } from 'charon-ts';
import type { Dog } from './dog.ts';
import * as G from './geometry.ts';

/** The simulated world: level ground under a body that stays level. It is never deployed. */
export class Floor extends Agent {
  readonly distance = this.output('distance', 0, { unit: 'm' });

  constructor(dog: Dog) {
    super();
    this.diff(this.distance, expr`${G.PACE.push} * ${dog.brain.shift}`);
    for (const { ground, standing, y } of dog.legs) {
      this.define(ground, expr`!${standing} || ${y} <= ${G.Y_STAND}`);
    }
  }
}
