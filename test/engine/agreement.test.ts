import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { Dog, Floor } from '../../robots/quadruped/index.ts';
import { expectAgreement, systemOf } from '../support/agreement.ts';
import { randomModel } from '../support/random-model.ts';

const numRuns = Number(process.env.RANDOM_MODELS ?? 20);

describe('the engine agrees bit for bit with the plain interpreter', () => {
  it.each([
    ['single-rate models', { rates: false, configurations: false }, 'euler'],
    ['models with rates, triggers and configurations', {}, 'euler'],
    ['models whose loops depend on their modes', { loops: true }, 'euler'],
    ['models with safe modes', { loops: true, safe: true }, 'euler'],
    ['models with signals and fades', { signals: true, fades: true }, 'euler'],
    ['models with dt, tables, edges and random numbers', { everyday: true, fades: true }, 'euler'],
    ['models integrated by RK4', {}, 'rk4'],
  ])('on random %s', (_, features, method) => {
    const runs = [];
    fc.assert(
      fc.property(fc.noBias(fc.nat()), (seed) => {
        const system = systemOf(randomModel(seed, features));
        fc.pre(system !== undefined);
        runs.push(expectAgreement(system, { method, seed }));
      }),
      { seed: 2003, numRuns, endOnFailure: true, maxSkipsPerRun: 3 },
    );
    // The comparison is only worth something if the models really run and switch.
    expect(runs.filter((run) => run.fault === undefined).length).toBeGreaterThan(numRuns / 2);
    expect(runs.filter((run) => run.switches > 10).length).toBeGreaterThan(numRuns / 3);
    expect(runs.some((run) => (features.safe ? run.refusals : run.lateSwitches) > 0)).toBe(true);
  });

  it('on the quadruped', () => {
    const dog = new Dog();
    const { system } = elaborate(dog, { environment: new Floor(dog) });
    const run = expectAgreement(system, { ticks: 400, period: 0.02, inputs: () => [] });
    expect(run.switches).toBeGreaterThan(40);
  });
});
