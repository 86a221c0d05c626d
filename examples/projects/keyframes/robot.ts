// A desk arm that plays a table of poses at each press of a button: pick up, swing round, let go.
import { Agent, Mode, expr } from 'charon-ts';
import { Keyframes } from 'charon-ts/blocks';

/** Degrees: base, shoulder (90 is upright), elbow (0 is straight), and the gripper's opening. */
const POSES = [
  [90, 90, 60, 60],
  [40, 80, 60, 60],
  [40, 45, 85, 60],
  [40, 45, 85, 15],
  [40, 80, 60, 15],
  [140, 80, 60, 15],
  [140, 55, 80, 15],
  [140, 55, 80, 60],
  [90, 90, 60, 60],
];
const SECONDS = [0.6, 0.6, 0.4, 0.6, 1, 0.5, 0.4, 0.8];

export default class Arm extends Agent {
  readonly button = this.input('button', false);
  readonly base = this.output('base', 90, { unit: 'deg' });
  readonly shoulder = this.output('shoulder', 90, { unit: 'deg' });
  readonly elbow = this.output('elbow', 60, { unit: 'deg' });
  readonly gripper = this.output('gripper', 60, { unit: 'deg' });

  constructor() {
    super();
    const { base, shoulder, elbow, gripper } = this;
    const top = this.behavior(new Mode());
    const mode = (name: string) => top.submode(name, new Mode());
    const [rest, play, pause] = [mode('rest'), mode('play'), mode('pause')];
    const player = this.agent(
      'player',
      new Keyframes({
        frames: POSES,
        frameTime: SECONDS,
        reset: rest.active,
        speed: expr`${pause.active} ? 0 : 1`,
      }),
    );
    [base, shoulder, elbow, gripper].forEach((joint, i) => this.connect(player.out[i]!, joint));

    const press = expr`rising(${this.button})`;
    top.transition(top.entry, rest);
    top.transition(rest, play, { when: press });
    top.transition(play, rest, { when: player.done });
    top.transition(play, pause, { when: press });
    top.transition(pause, play, { when: press });

    // Both links are 80 mm long, and the shoulder is 20 mm above the desk.
    const height = expr`20 + 80 * sin(${shoulder} * PI / 180) + 80 * sin((${shoulder} - ${elbow}) * PI / 180)`;
    this.always('the gripper clears the desk', expr`${height} >= 10`);
    this.always(
      'it is raised as it passes the middle',
      expr`abs(${base} - 90) > 20 || ${height} >= 60`,
    );
  }
}

export const period = 0.02;
export * from './world.ts';
