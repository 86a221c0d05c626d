import { Agent, Mode, expr } from 'charon-ts';
import { Drive, Navigate } from './driving.ts';
import { Lookout } from './lookout.ts';

/** A line follower with two driven wheels, two eyes on the floor and a range finder. */
export class Rover extends Agent {
  /** How dark the floor is under each eye. Only a dead eye reads near 0. */
  readonly leftEye = this.input('leftEye', 0.5, { range: [0, 1] });
  readonly rightEye = this.input('rightEye', 0.5, { range: [0, 1] });
  /** The range finder's output, which rises as an obstacle gets nearer. */
  readonly nearness = this.input('nearness', 0, { range: [0, 5], unit: 'V' });
  readonly leftMotor = this.output('leftMotor', 0, { range: [-1, 1] });
  readonly rightMotor = this.output('rightMotor', 0, { range: [-1, 1] });

  constructor() {
    super();
    // A range finder measures less often than the rover steers.
    const lookout = this.agent('lookout', new Lookout(), { every: 5 });
    this.connect(this.nearness, lookout.nearness);

    const top = this.behavior(new Mode());
    const go = top.submode('go', new Navigate(this));
    const wait = top.submode('wait', new Drive(this, 0, 0));
    top.transition(top.entry, go);
    top.transition(go, wait, { when: lookout.blocked });
    // The default entry resumes whatever was interrupted, even a search or a fade.
    top.transition(wait, go, { when: expr`!${lookout.blocked}` });

    const still = expr`${this.leftMotor} == 0 && ${this.rightMotor} == 0`;
    this.always('it stands still at an obstacle', expr`!${lookout.blocked} || ${still}`);
  }
}
