import { Agent, Mode, expr } from 'charon-ts';
import { MIDDLE, OPEN, RAISED } from './poses.ts';
import { Work } from './work.ts';

/** A pick-and-place arm: three joints and a gripper, each a servo. */
export class Arm extends Agent {
  readonly stop = this.input('stop', false);
  readonly resume = this.input('resume', false);
  readonly partReady = this.input('partReady', false);
  readonly gripped = this.input('gripped', false);
  readonly base = this.output('base', MIDDLE.base, { unit: 'deg' });
  readonly shoulder = this.output('shoulder', RAISED.shoulder, { unit: 'deg' });
  readonly elbow = this.output('elbow', RAISED.elbow, { unit: 'deg' });
  readonly gripper = this.output('gripper', OPEN.gripper, { unit: 'deg' });
  readonly placed = this.output('placed', 0, { integer: true });
  /** Lit while the arm waits for `resume`. */
  readonly lamp = this.output('lamp', false);

  constructor() {
    super();
    const top = this.behavior(new Mode());
    const work = top.submode('work', new Work(this));
    // With no equations, every joint holds its angle, and the gripper its part.
    const stopped = top.submode('stopped', new Mode());
    top.transition(top.entry, work);
    // A stop preempts the work, which then resumes in mid-move. After a jam it starts afresh.
    top.transition(work, stopped, { when: this.stop });
    top.transition(work.jammed, stopped);
    top.transition(stopped, work, { when: expr`${this.resume} && !${this.stop}` });

    this.define(this.lamp, stopped.active);
    this.always('the stop button stops it', expr`!${this.stop} || ${stopped.active}`);
  }
}
