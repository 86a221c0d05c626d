// The simulated world. None of it goes on the board.
import { Agent, Mode, expr } from 'charon-ts';
import { bind, servo } from 'charon-ts/binding';
import type Arm from './robot.ts';

/** A desk with a sugar cube at 40° and a cup at 140°. The button is pressed after half a second. */
export function environment(arm: Arm): Agent {
  const world = new Agent();
  const clock = world.local('clock', 0, { unit: 's' });
  world.diff(clock, 1);
  world.define(arm.button, expr`${clock} >= 0.5 && ${clock} < 0.7`);
  const horn = (name: 'base' | 'shoulder' | 'elbow' | 'gripper', start: number) => {
    const angle = world.local(`${name}Horn`, start, { unit: 'deg' });
    world.diff(angle, expr`clamp(30 * (${arm[name]} - ${angle}), -500, 500)`);
    return angle;
  };
  const [base, gripper] = [horn('base', 90), horn('gripper', 60)];
  const [shoulder, elbow] = [horn('shoulder', 90), horn('elbow', 60)];
  const height = world.output('height', 140, { unit: 'mm' });
  const forearm = expr`(${shoulder} - ${elbow}) * PI / 180`;
  world.define(height, expr`20 + 80 * sin(${shoulder} * PI / 180) + 80 * sin(${forearm})`);

  const cube = world.behavior(new Mode());
  const mode = (name: string) => cube.submode(name, new Mode());
  const [onDesk, held, inCup, dropped] = [
    mode('onDesk'),
    mode('held'),
    mode('inCup'),
    mode('dropped'),
  ];
  const over = (degrees: number) => expr`abs(${base} - ${degrees}) < 5`;
  cube.transition(cube.entry, onDesk);
  cube.transition(onDesk, held, { when: expr`${over(40)} && ${height} < 35 && ${gripper} < 20` });
  cube.transition(held, inCup, { when: expr`${over(140)} && ${gripper} > 30` });
  cube.transition(held, dropped, { when: expr`${gripper} > 30` });
  world.define(world.output('delivered', false), inCup.active);
  world.always('the gripper never hits the desk', expr`${height} > 0`);
  world.always('the cube is never dropped', expr`!${dropped.active}`);
  return world;
}

const SG90 = { range: [0, 180], pulse: [600, 2400] } as const;

/** How the parts are really fitted. The elbow's servo faces the other way. */
export const mounting = bind((arm: Arm) => [
  servo(arm.base, { pin: 8, ...SG90 }),
  servo(arm.shoulder, { pin: 9, ...SG90 }),
  servo(arm.elbow, { pin: 10, ...SG90, reverse: true }),
  servo(arm.gripper, { pin: 11, ...SG90 }),
]);
