import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Rover, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Rover();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('drives round the square, and stops within 2 cm of its start', () => {
  expect(after(4.5).get('environment.y')).toBeGreaterThan(0.4);
  const rover = after(12);
  expect(rover.mode()).toBe('done');
  const [x, y] = [rover.get('environment.x'), rover.get('environment.y')].map(Number);
  expect(Math.hypot(x!, y!)).toBeLessThan(0.02);
});
