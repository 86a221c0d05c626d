import { Agent, Mode, expr } from 'charon-ts';

class Drive extends Mode {
  constructor(rover: Rover, left: number, right: number) {
    super();
    this.define(rover.left, left);
    this.define(rover.right, right);
  }
}

class Wander extends Mode {
  constructor(rover: Rover) {
    super();
    const waiting = this.submode('waiting', new Drive(rover, 0, 0));
    const ahead = this.submode('ahead', new Drive(rover, 0.6, 0.6));
    const back = this.submode('back', new Drive(rover, -0.5, -0.2));
    this.transition(this.entry, waiting);
    this.transition(waiting, ahead, { when: rover.online });
    for (const moving of [ahead, back]) {
      this.transition(moving, waiting, { when: expr`!${rover.online}` });
    }
    this.transition(ahead, back, { when: rover.bumped });
    this.transition(back, ahead, { after: 1 });
  }
}

/** Drives until it bumps into something, then backs off in a curve. */
export default class Rover extends Agent {
  readonly bumped = this.input('bumped', false);
  readonly online = this.input('online', true);
  readonly left = this.output('left', 0);
  readonly right = this.output('right', 0);

  constructor() {
    super();
    this.behavior(new Wander(this));
  }
}
