import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Oven, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number, inputs = {}) {
  const robot = new Oven();
  const machine = compile(robot, { period, environment: environment(robot), inputs });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('follows the profile to its peak, and cools', () => {
  expect(after(130).get('environment.air')).toBeCloseTo(167, -1);
  expect(after(216).get('environment.air')).toBeGreaterThan(230);
  expect(after(216).mode()).toBe('cool');
  expect(after(800).mode()).toBe('idle');
});

it.each([0, 20, 100, 170, 208])('shuts off if the probe sticks or opens at %d s', (time) => {
  for (const fault of ['environment.stuckAt', 'environment.openAt']) {
    const oven = after(400, { [fault]: time });
    expect([oven.get('alarm'), oven.get('heater')]).toEqual([true, false]);
  }
});
