import { compile } from 'charon-ts';
import { simulate } from 'charon-ts/physics';
import { expect, it } from 'vitest';
import Balancer, { environment, period, physics } from './robot.ts';

/** The robot in its world after so many seconds. A broken property throws. */
function after(seconds: number) {
  const robot = new Balancer();
  const machine = compile(robot, { period, environment: environment(robot) });
  while (machine.time < seconds) machine.step();
  return machine;
}

it('recovers from the push, and comes back', () => {
  expect(after(2.5).get('environment.x')).toBeGreaterThan(0.05);
  expect(after(10).get('environment.x')).toBeCloseTo(0, 2);
});

it('does the same with its body in MuJoCo', async () => {
  const { maxTiltDegrees, distance } = await simulate(new Balancer(), physics, {
    period,
    duration: 10,
  });
  expect(maxTiltDegrees).toBeGreaterThan(3);
  expect(maxTiltDegrees).toBeLessThan(15);
  expect(distance).toBeCloseTo(0, 2);
});
