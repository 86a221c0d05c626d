import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Hexapod, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Hexapod();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('stands until it is switched on, and then walks at 0.08 m/s', () => {
  const distance = (seconds: number) => Number(after(seconds).get('environment.distance'));
  expect(distance(0.4)).toBeCloseTo(0, 6);
  expect((distance(12) - distance(2)) / 10).toBeCloseTo(0.08, 2);
});
