import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Slider, { environment, period } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Slider();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('homes, and then goes to where the knob says', () => {
  expect(after(1).mode()).toBe('homing');
  expect(after(5).get('environment.carriage')).toBeCloseTo(120, 0);
  expect(after(9).get('environment.carriage')).toBeCloseTo(280, 0);
});

it('gives up on a switch that never answers', () => {
  const slider = compile(new Slider(), { period });
  while (slider.time < 21) slider.step();
  expect(slider.mode()).toBe('fault');
});
