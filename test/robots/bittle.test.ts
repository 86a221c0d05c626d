import { describe, expect, it } from 'vitest';
import { compile } from 'charon-ts';
import { verify } from 'charon-ts/verify';
import { Bittle, environment, period } from '../../robots/bittle/index.ts';
import { history } from '../support/models.ts';
import { jumping, steadyTrot, trot } from './trots.ts';

const expectNear = (value, asked, share) => expect(Math.abs(value / asked - 1)).toBeLessThan(share);

describe('in MuJoCo', () => {
  it.each([-0.15, 0.05, 0.4])('it trots straight at %f m/s', async (speed) => {
    const run = await steadyTrot({ speed }, { duration: 5 });
    expectNear(run.speed, speed, 0.1);
    expect(Math.sign(run.distance)).toBe(Math.sign(speed));
    expect(Math.abs(run.turnedDegrees)).toBeLessThan(3);
    expect(run.maxTiltDegrees).toBeLessThan(10);
  });

  it.each([
    [0, 1],
    [0.2, -0.5],
  ])('at %f m/s it turns at %f rad/s', async (speed, turn) => {
    const run = await steadyTrot({ speed, turn }, { duration: 6 });
    expectNear(run.turn, turn, 0.1);
    expect(Math.abs(run.speed - speed)).toBeLessThan(0.025);
    expect(run.maxTiltDegrees).toBeLessThan(10);
  });

  it('stays level when its orders jump', async () => {
    expect((await trot(jumping(2))).maxTiltDegrees).toBeLessThan(10);
  });

  it.each([
    [0.7, 1.3],
    [1.3, 0.7],
  ])('crosses a step with friction × %f, mass × %f, delay and noise', async (friction, mass) => {
    const run = await trot(
      { speed: 0.3 },
      { friction, mass, step: 0.3, isHandicapped: true, duration: 6 },
    );
    expect(run.hasFallen).toBe(false);
    expect(run.maxTiltDegrees).toBeLessThan(20);
    expect(run.distance).toBeGreaterThan(0.9);
  });
});

it('gets up, trots, goes limp on its side, and lies down when it is left alone', () => {
  const dog = new Bittle();
  const machine = compile(dog, { period, environment: environment(dog) });
  const during = (seconds, inputs) => {
    for (const [name, value] of Object.entries(inputs)) machine.set(name, value);
    const seen = history(
      machine,
      seconds / period,
      () => `${machine.mode()}${machine.get('relaxed') ? ', limp' : ''}`,
    );
    return [...new Set(seen.slice(1))];
  };
  expect(during(1, {})).toEqual(['resting']);
  expect(during(1, { speed: 0.2 })).toEqual([
    'resting->standing',
    'standing->trotting',
    'trotting',
  ]);
  expect(during(1, { 'environment.tipped': true })).toEqual(['trotting', 'fallen, limp']);
  expect(during(3, { 'environment.tipped': false }).at(-1)).toBe('trotting');
  expect(during(13, { speed: 0 })).toEqual([
    'trotting',
    'trotting->standing',
    'standing',
    'standing->resting',
    'resting',
  ]);
});

it('is proved, with a certificate for each of its limits', async () => {
  const { verdict, checks } = await verify(new Bittle(), { period, searchPeriod: 'never' });
  expect(verdict).toBe('proved');
  const limits = checks.filter(({ kind }) => kind === 'property' || kind === 'range');
  expect(limits).toHaveLength(31);
  expect(limits.every(({ certified }) => certified)).toBe(true);
});
