import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Tracker, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Tracker();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('faces the sun at noon, and the east by night', () => {
  const noon = after(10);
  expect(noon.get('pan')).toBeCloseTo(90, -1);
  expect(noon.get('tilt')).toBeCloseTo(60, -1);
  const night = after(35);
  expect(night.mode()).toBe('night');
  expect(night.get('pan')).toBeCloseTo(30);
});
