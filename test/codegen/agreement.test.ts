import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkExportable } from '../../src/codegen/refusals.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { UsageError } from '../../src/errors.ts';
import { systemOf } from '../support/agreement.ts';
import { ROOT } from '../support/cli.ts';
import { randomInputs, randomModel } from '../support/random-model.ts';
import { available } from '../support/tools.ts';
import { expectSameInCpp, simulate } from './support.ts';

const MODELS = Number(process.env.RANDOM_MODELS ?? 4);
const total = (results, key) => results.reduce((sum, result) => sum + result[key], 0);

function isExportable(system) {
  try {
    checkExportable(system);
    return true;
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  }
}

/** The first seeds that give a model, and a run that is wanted. */
function randomCases(options, first, count = MODELS, wanted = () => true) {
  const cases = [];
  for (let seed = first; cases.length < count; seed++) {
    const system = systemOf(randomModel(seed, options));
    const found = { name: `seed ${seed}`, system, seed, inputs: randomInputs };
    if (system && wanted(simulate(found))) cases.push(found);
  }
  return cases;
}

describe.skipIf(!available('g++'))('generated C++ has the modes and values of the engine', () => {
  it('for every shipped model that can be exported, in its world and on wandering inputs', async () => {
    const cases = [];
    for (const parent of ['examples', 'robots']) {
      for (const folder of readdirSync(join(ROOT, parent), { recursive: true })) {
        const file = join(ROOT, parent, folder, 'index.ts');
        if (!existsSync(file)) continue;
        const { default: Model, environment, period = 0.02 } = await import(file);
        if (Model === undefined) continue;
        const root = typeof Model === 'function' ? new Model() : Model;
        const alone = elaborate(root).system;
        if (!isExportable(alone)) continue;
        cases.push({ name: folder, system: alone, period, ticks: 400 });
        const world = environment?.prototype ? new environment(root) : environment?.(root);
        const { system } = elaborate(root, { environment: world });
        if (!isExportable(system)) continue;
        cases.push({
          name: `${folder} in its world`,
          system,
          period,
          ticks: 1500,
          inputs: () => [],
        });
      }
    }
    const results = await expectSameInCpp(cases);
    const walk = results[cases.findIndex(({ name }) => name === 'quadruped in its world')];
    expect(walk).toMatchObject({ fault: 'none', rows: { length: 1501 } });
    expect(walk.switches).toBeGreaterThan(100);
  });

  it('for random models with rates, triggers, configurations, signals and fades', async () => {
    const results = await expectSameInCpp(randomCases({ signals: true, fades: true }, 1));
    expect(total(results, 'switches')).toBeGreaterThan(20 * MODELS);
  });

  it('for random models with dt, tables, edges and random numbers', async () => {
    const features = { everyday: true, fades: true, safe: true };
    // Some seeds never leave their first modes, and so try no edge.
    const cases = randomCases(features, 3000, MODELS / 2, ({ switches }) => switches > 20);
    const results = await expectSameInCpp(cases);
    expect(total(results, 'switches')).toBeGreaterThan(10 * MODELS);
  });

  it('for random models whose modes close loops, with safe modes and without', async () => {
    // Few seeds close a loop, so the engine picks out those that do.
    const results = await expectSameInCpp([
      ...randomCases({ loops: true, safe: true }, 1000, MODELS / 2, ({ refusals }) => refusals > 0),
      ...randomCases({ loops: true }, 2000, MODELS / 4, ({ fault }) => fault === 'loop'),
    ]);
    expect(total(results, 'refusals')).toBeGreaterThanOrEqual(MODELS / 2);
  });
});
