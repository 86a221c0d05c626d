import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Car, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Car();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('turns at the first wall', () => {
  expect(after(2).mode()).toBe('forward');
  expect(after(3).get('head')).toBe(-70);
});

it('roams for ten minutes without touching a wall', () => {
  expect(() => after(600)).not.toThrow();
});
