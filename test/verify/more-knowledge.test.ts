// What is proved of a controller stays proved when parts are added that cannot make it false.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Agent, expr } from 'charon-ts';
import { LowPass, PID, PIDT1 } from 'charon-ts/blocks';
import { LINEAR } from './corpus.ts';
import { sumOf } from './loops.ts';
import { kiln } from './machines.ts';
import { agent, quickly } from './models.ts';

const SETTINGS = { seed: 15, numRuns: 3, endOnFailure: true };
const gain = (most) => fc.integer({ min: 1, max: 100 }).map((n) => (n * most) / 100);
const verdictOf = async (model, options) =>
  (await quickly(model, options)).checks.find(({ kind }) => kind === 'property').verdict;

const CONTROLLERS = {
  seeker: () =>
    agent((root) => {
      const push = root.input('push', 0, { range: [-1, 1] });
      const y = root.output('y', 0);
      root.diff(y, expr`${push} > 0.1 && ${y} < 1 ? 2 : ${push} < -0.1 && ${y} > -1 ? -2 : 0`);
      root.always('off the stops', expr`abs(${y}) <= 1.1`);
      Object.assign(root, { push, y });
    }),
  spring: () =>
    agent((root) => {
      const push = root.input('push', 0, { range: [-1, 1] });
      const [y, speed] = [root.output('y', 0), root.local('speed', 0)];
      root.diff(y, speed);
      root.diff(speed, expr`10 * ${push} - 25 * ${y} - 4 * ${speed}`);
      root.always('within reach', expr`abs(${y}) <= 0.8`);
      Object.assign(root, { push, y });
    }),
};

/** Lags and waves that feed on the controller and on one another, and end in its input. */
function tangledWorld({ push, y }, parts) {
  const world = new Agent();
  const clock = world.local('clock', 0);
  world.diff(clock, 1);
  const states = parts.map((_, i) => world.local(`state${i}`, 0));
  parts.forEach(([a, b], i) => {
    const fed = expr`sin(${a} * ${y} + ${clock}) * cos(${b} * ${states.at(i - 1)})`;
    world.diff(states[i], expr`${a} * (${fed} - ${states[i]})`);
  });
  const waves = states.map((state, i) => expr`${state} * cos(${parts[i][1]} * ${y} - ${clock})`);
  world.define(push, expr`clamp(${sumOf(waves)} - ${y}, -1, 1)`);
  return world;
}

it.each(Object.keys(CONTROLLERS))('a world does not cost the %s its property', async (name) => {
  expect(await verdictOf(CONTROLLERS[name](), { period: 0.01 })).toBe('proved');
  const parts = fc.array(fc.tuple(gain(5), gain(3)), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(parts, async (chosen) => {
      const model = CONTROLLERS[name]();
      const environment = tangledWorld(model, chosen);
      expect(await verdictOf(model, { period: 0.01, environment })).toBe('proved');
    }),
    SETTINGS,
  );
});

it('a D term does not cost a property that follows from a guard', async () => {
  const gains = fc.record({ kp: gain(1), ki: gain(0.01), kd: gain(2), filterTime: fc.constant(2) });
  await fc.assert(
    fc.asyncProperty(gains, fc.constantFrom(PID, PIDT1), async (chosen, Block) => {
      const { model, period } = kiln(chosen, Block);
      expect((await quickly(model, { period })).verdict).toBe('proved');
    }),
    SETTINGS,
  );
});

it('parts that only listen do not cost a loop its property', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(gain(2), { minLength: 1, maxLength: 4 }), async (gains) => {
      const model = LINEAR['damped spring'].make(0.77);
      let heard = model.input('heard', 0, { range: [-5, 5] });
      for (const [i, kd] of gains.entries()) {
        const pid = model.agent(
          `pid${i}`,
          new PIDT1({ kp: 1, ki: 1, kd, filterTime: 0.1, min: -3, max: 3 }),
        );
        const lag = model.agent(`lag${i}`, new LowPass({ timeConstant: 0.1 + kd }));
        model.connect(heard, pid.setpoint);
        model.connect(lag.out, pid.measured);
        model.connect(pid.out, lag.in);
        heard = lag.out;
      }
      expect(await verdictOf(model, { period: 0.01 })).toBe('proved');
    }),
    SETTINGS,
  );
});
