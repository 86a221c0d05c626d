import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { mujoco, simulate } from 'charon-ts/physics';
import { describe, expect, it } from 'vitest';
import { Dog, period, physics } from '../../robots/quadruped/index.ts';
import { ROOT, scratch } from '../support/cli.ts';

const LEGS = ['rf', 'lf', 'rh', 'lh'];
const [BODY, STEP] = ['body.xml', 'step.xml'].map((name) =>
  readFileSync(join(ROOT, 'robots/quadruped', name), 'utf8'),
);

function replaced(text, pattern, change) {
  expect(text).toMatch(pattern);
  return text.replace(pattern, change);
}
const scaled = (text, attribute, factor) =>
  replaced(text, new RegExp(`(?<= ${attribute}=")[\\d.]+`, 'g'), (value) => value * factor);

function walk({ body = BODY, scene = body, ...plan } = {}) {
  const file = join(scratch({ 'body.xml': body, 'scene.xml': scene }), 'scene.xml');
  return simulate(new Dog(), mujoco(file, physics.links), { period, duration: 20, ...plan });
}

function expectGoodWalk({ distance, commandedDistance, maxTiltDegrees, minSupportMargin, drift }) {
  expect(distance).toBeGreaterThanOrEqual(0.25);
  expect(distance / commandedDistance).toBeGreaterThanOrEqual(0.9);
  expect(distance / commandedDistance).toBeLessThan(1.15);
  expect(maxTiltDegrees).toBeLessThanOrEqual(5);
  expect(minSupportMargin).toBeGreaterThan(0.004);
  expect(Math.abs(drift)).toBeLessThan(0.02);
}

describe('the quadruped in MuJoCo', () => {
  it('walks as far as it is told to, level and balanced', async () => {
    const result = await simulate(new Dog(), physics, { period, duration: 20 });
    expectGoodWalk(result);
    // It takes 0.85 s to get up.
    expect(result.commandedDistance).toBeCloseTo(0.02 * 19.15, 3);
  });

  it('really carries itself on three paws while the fourth swings', async () => {
    const swings = [];
    await walk({
      onTick: (machine) => {
        const swinging = LEGS.find((leg) => machine.mode(leg) === 'walk/forward');
        const down = (leg) => machine.get(`${leg}.ground`);
        if (swinging) swings.push(LEGS.every((leg) => down(leg) === (leg !== swinging)));
      },
    });
    expect(swings.length).toBeGreaterThan(300);
    expect(swings.filter(Boolean).length / swings.length).toBeGreaterThan(0.9);
  });

  it.each([0.7, 1, 1.3].flatMap((friction) => [0.7, 1, 1.3].map((mass) => [friction, mass])))(
    'walks with friction times %f and mass times %f',
    async (friction, mass) => {
      const body = scaled(scaled(BODY, 'friction', friction), 'mass', mass);
      expectGoodWalk(await walk({ body }));
    },
  );

  it.each([0.17, 0.19, 0.205, 0.22])('walks over a 5 mm step at %f m', async (x) => {
    expectGoodWalk(await walk({ scene: replaced(STEP, /pos="0.19/, `pos="${x}`) }));
  });

  it.each(LEGS.flatMap((leg) => [false, true].map((reading) => [leg, reading])))(
    'walks with the sensor of %s always %s',
    async (leg, reading) => {
      expectGoodWalk(await walk({ inputs: { [`${leg}.ground`]: reading } }));
    },
  );

  it('walks at its top speed', async () => {
    expectGoodWalk(await walk({ inputs: { speed: 0.03 } }));
  });

  it('stands still when stopped', async () => {
    let last;
    const stopAt5 = (machine) => {
      machine.set('stop', machine.time >= 5);
      last = LEGS.map((leg) => machine.get(`${leg}.airborne`));
    };
    const [soon, later] = [
      await walk({ duration: 7, onTick: stopAt5 }),
      await walk({ duration: 12, onTick: stopAt5 }),
    ];
    expect(later.distance).toBeCloseTo(soon.distance, 3);
    expect(last).toEqual([false, false, false, false]);
  });

  it('is seen to tip with a heavy head', async () => {
    const result = await walk({ body: replaced(BODY, /mass="0"/, 'mass="0.1"') });
    expect(result.minSupportMargin).toBeLessThan(0);
    expect(result.maxTiltDegrees).toBeGreaterThan(5);
  });

  it('is seen to get nowhere with weak servos', async () => {
    const result = await walk({ body: replaced(BODY, /"-0.2 0.2"/, '"-0.02 0.02"') });
    expect(result.distance / result.commandedDistance).toBeLessThan(0.5);
  });
});
