import { Agent, Mode, expr, type Value } from 'charon-ts';
import * as G from './geometry.ts';

class Command extends Mode {
  constructor(brain: Brain, v: Value, go: boolean) {
    super();
    this.define(brain.v, v);
    this.define(brain.go, go);
  }
}

class BrainMode extends Mode {
  constructor(brain: Brain) {
    super();
    const { speed, stop, standing, stepping } = brain;
    const still = this.submode('still', new Command(brain, 0, false));
    const walking = this.submode('walking', new Command(brain, speed, true));
    // No new step starts, and the paw in the air finishes its own.
    const halting = this.submode('halting', new Command(brain, G.SPEED, false));

    const wanted = expr`!${stop} && ${speed} > 0`;
    this.transition(this.entry, still);
    this.transition(still, walking, { when: expr`${standing} && ${wanted}` });
    this.transition(walking, halting, { when: expr`!${wanted}` });
    this.transition(halting, still, { when: expr`!${stepping}` });
  }
}

/** Sets the pace once all legs stand, and brings the dog to rest on four paws. */
export class Brain extends Agent {
  readonly speed = this.input('speed', G.SPEED, { range: [0, G.MAX_SPEED], unit: 'm/s' });
  readonly stop = this.input('stop', false);
  readonly standing = this.input('standing', false);
  readonly stepping = this.input('stepping', false);
  /** The commanded speed, which the body keeps on average. */
  readonly v = this.output('v', 0, { unit: 'm/s' });
  /** The same, but zero while a paw is in the air: the body shifts only on four paws. */
  readonly shift = this.output('shift', 0, { unit: 'm/s' });
  readonly go = this.output('go', false);

  constructor() {
    super();
    this.define(this.shift, expr`${this.stepping} ? 0 : ${this.v}`);
    this.behavior(new BrainMode(this));
  }
}
