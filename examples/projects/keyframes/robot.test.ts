import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Arm, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Arm();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('carries the cube to the cup, and goes back to rest', () => {
  expect(after(3).get('gripper')).toBe(15);
  const arm = after(6);
  expect(arm.get('environment.delivered')).toBe(true);
  expect([arm.mode(), arm.get('base')]).toEqual(['rest', 90]);
});
