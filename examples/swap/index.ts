import { Agent, Mode, expr } from 'charon-ts';

/** Says where a servo should be. It starts from where the one before it left off. */
abstract class Mover extends Agent {
  readonly knob = this.input('knob', 90, { unit: 'deg' });
  readonly angle;

  constructor(from: number) {
    super();
    this.angle = this.output('angle', from, { unit: 'deg' });
  }
}

class Sweeper extends Mover {
  constructor(from: number) {
    super(from);
    const phase = this.local('phase', 0);
    this.diff(phase, 2);
    this.diff(this.angle, expr`clamp(4 * (90 + 45 * sin(${phase}) - ${this.angle}), -90, 90)`);
  }
}

class Follower extends Mover {
  constructor(from: number) {
    super(from);
    this.diff(this.angle, expr`clamp(4 * (${this.knob} - ${this.angle}), -90, 90)`);
  }
}

/** A pointer whose controller is replaced, while it runs, at each press of a button. */
export default class Pointer extends Agent {
  readonly button = this.input('button', false);
  readonly knob = this.input('knob', 90, { range: [0, 180], unit: 'deg' });
  /** The servo is bound to this, which stays, and not to the child's. */
  readonly angle = this.output('angle', 90, { unit: 'deg' });

  constructor() {
    super();
    const first = this.agent('mover', new Sweeper(90));
    this.connect(this.knob, first.knob);
    this.connect(first.angle, this.angle);

    const pressed = this.signal('pressed');
    const top = this.behavior(new Mode());
    const up = top.submode('up', new Mode());
    const down = top.submode('down', new Mode());
    top.transition(top.entry, up);
    top.transition(up, down, { when: this.button, raise: pressed });
    top.transition(down, up, { when: expr`!${this.button}`, after: 0.2 });

    this.rule('swap', {
      on: pressed,
      match: { old: Mover },
      change: ({ old }, change) => {
        const Next = old instanceof Sweeper ? Follower : Sweeper;
        const next = new Next(change.get(old.angle));
        change.remove(old);
        change.add('mover', next);
        change.connect(this.knob, next.knob);
        change.connect(next.angle, this.angle);
      },
    });
  }
}

export const period = 0.02;
