import { describe, expect, it } from 'vitest';
import { randomModel } from '../support/random-model.ts';
import { nearModel, PERIOD } from './near-models.ts';
import { audit } from './soundness.ts';

const SCALE = Number(process.env.RANDOM_PROOFS ?? 1);
const FIRST = Number(process.env.FIRST_SEED ?? 1);

async function auditAll(count, make, options) {
  const total = { wrong: [], claims: 0, proved: 0, faults: 0, whole: 0 };
  for (let seed = FIRST; seed < FIRST + Math.ceil(count * SCALE); seed++) {
    const found = await audit(make(seed), seed, options);
    if (found === undefined) continue;
    total.wrong.push(...found.wrong.slice(0, 2).map((what) => `seed ${seed}: ${what}`));
    for (const key of ['claims', 'proved', 'faults']) total[key] += found[key];
    total.whole += Number(found.claims === found.proved);
  }
  if (process.env.RANDOM_PROOFS) console.log(expect.getState().currentTestName, total);
  return total;
}

describe(
  'nothing that a run shows to be false is proved',
  { timeout: 120_000 * Math.max(1, SCALE) },
  () => {
    it('near the limits of overlap, agent by agent', async () => {
      const { wrong, claims, proved, faults } = await auditAll(10, nearModel, { period: PERIOD });
      expect(wrong).toEqual([]);
      expect(proved).toBeGreaterThan(claims / 3);
      expect(faults).toBeGreaterThan(0);
    });

    it('when agents are followed together and tick by tick', async () => {
      expect(
        (await auditAll(3, (seed) => nearModel(seed + 1e6), { period: PERIOD, refine: 0.5 })).wrong,
      ).toEqual([]);
    });

    it('up to a horizon', async () => {
      const options = { period: PERIOD, refine: 0.3, lastTick: 25 };
      expect((await auditAll(3, (seed) => nearModel(seed + 2e6), options)).wrong).toEqual([]);
    });

    it('in models that use the whole language', async () => {
      const make = (seed) => randomModel(seed, { loops: seed % 2 === 0 });
      const { wrong, proved } = await auditAll(3, make, { period: 0.05, budget: 0.3 });
      expect(wrong).toEqual([]);
      expect(proved).toBeGreaterThan(0);
    });
  },
);
