import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LINEAR, NONLINEAR } from './corpus.ts';
import { expectProved, expectRefuted } from './expectations.ts';
import { denseLoop, draws, springChain, truePeak } from './loops.ts';
import { balancer, MACHINES } from './machines.ts';
import { failures, quickly } from './models.ts';

const period = 0.01;
const ticks = 4000;

async function expectCertified(model, options) {
  const { checks } = await expectProved(model, { period, ...options });
  expect(checks.filter(({ kind }) => kind === 'property')).toMatchObject([{ certified: true }]);
}

describe('a linear loop is proved at 1.1 times its true peak, and refuted at 0.98', () => {
  it('where the peak of the damped spring is known to be 0.7061', () => {
    expect(truePeak(LINEAR['damped spring'].make, 'y', period, { ticks })).toBeCloseTo(0.7061, 4);
  });

  it.each([
    'damped spring',
    'six masses',
    'PID position loop',
    'PID with limits that it never reaches',
    'PIDT1 after a setpoint',
    'a resonant digital filter',
    'a delay of 6 ticks',
    'a PID in every 5th tick',
    'a loop that starts after a tick',
  ])('%s', async (name) => {
    const { make, phases } = LINEAR[name];
    const peak = truePeak(make, 'y', period, { ticks, phases });
    await expectCertified(make(1.1 * peak));
    await expectRefuted(() => make(0.98 * peak), 'property', 'property', { period });
  });

  it('for random dense loops, in 32 bits too', async () => {
    const loops = fc.tuple(
      fc.integer({ min: 2, max: 4 }),
      fc.integer({ min: 1, max: 3 }),
      fc.nat(1e6),
    );
    await fc.assert(
      fc.asyncProperty(loops, async ([size, inputs, seed]) => {
        const make = denseLoop(size, inputs, draws(seed));
        const peak = truePeak(make, 'y', period, { ticks: 1500 });
        await expectCertified(make(1.1 * peak), { precision: seed % 2 ? 'single' : 'double' });
        await expectRefuted(() => make(0.98 * peak), 'property', 'property', { period });
      }),
      { seed: 15, numRuns: 2, endOnFailure: true },
    );
  });

  it('from every start within some ranges', async () => {
    const { make } = LINEAR['damped spring'];
    const initial = { x1: [-8, 8] };
    await expectCertified(make(1.5), { initial });
    expect(failures(await quickly(make(1.1), { period, initial }))).toEqual(['property refuted']);
  });

  it('but not one that the period makes unstable', async () => {
    const make = springChain(1, { stiffness: 25, damping: 0.2 });
    expect(failures(await quickly(make(1000), { period }))).toEqual(['property refuted']);
  });
});

describe('a loop with more in it is proved, and refuted below what a run reaches', () => {
  it.each([
    'a servo that saturates deeply',
    'anti-windup on a springy load',
    'anti-windup on a position',
    'a dead band',
    'gains four times apart, switched at any tick',
    'a relay on a spring',
    'a pendulum',
    'a motor with a measured curve',
  ])('%s', async (name) => {
    const { make, holds, fails } = NONLINEAR[name];
    await expectCertified(make(holds));
    await expectRefuted(() => make(fails), 'property', 'property', { period });
  });
});

it('keeps a balancer upright at 0.01 s, and shows it falling at 0.1 s', async () => {
  const { model, ...quick } = balancer(0.01);
  await expectCertified(model, quick);
  const { model: same, ...slow } = balancer(0.1);
  expect(failures(await quickly(same, slow))).toEqual(['property refuted']);
});

it.each(['a gait by choices, 33', 'coasting to a wall, 0.8'])('proves %s', async (name) => {
  const { model, ...options } = MACHINES.find((it) => it.name === name).build();
  await expectCertified(model, options);
});
