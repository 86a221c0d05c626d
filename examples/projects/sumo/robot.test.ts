import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Sumo, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Sumo();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('waits for five seconds', () => {
  expect(after(4.9).get('environment.speed')).toBe(0);
});

it('pushes the box out, and stays in the ring', () => {
  expect(after(60).get('environment.won')).toBe(true);
});
