import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Tank, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Tank();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('follows the sticks', () => {
  const tank = after(3.5);
  expect(tank.get('environment.speed')).toBeGreaterThan(0.3);
  expect(tank.get('environment.heading')).toBeLessThan(-1);
});

it('stops when the signal is lost, and stays so until the stick is centred', () => {
  expect(after(4.1).get('left')).toBe(0);
  expect(after(5.9).mode()).toBe('safe');
  expect(after(8).get('left')).toBeGreaterThan(0.5);
});
