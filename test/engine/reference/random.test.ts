import { expect, it } from 'vitest';
import { RunError } from 'charon-ts';
import { Engine } from '../../../src/engine/engine.ts';
import { systemOf } from '../../support/agreement.ts';
import { randomModel } from '../../support/random-model.ts';

function outcome(system, period, ticks) {
  const engine = new Engine(system, period, 'reference');
  try {
    engine.start();
    while (engine.tick < ticks) engine.step();
  } catch (error) {
    if (error instanceof RunError) return { fault: error.fault.kind };
    throw error;
  }
  const values = [...engine.state.values.subarray(0, system.slots.length)];
  return { modes: system.agents.map(({ id }) => engine.state.innermost(id).path), values };
}

it('gives the same run of a random model at any period, if nothing in it is tied to the grid', () => {
  let compared = 0;
  for (let seed = 1; seed <= 250; seed++) {
    const system = systemOf(randomModel(seed, { rates: false }));
    if (!system || system.equations.some(({ kind }) => kind === 'next')) continue;
    const coarse = outcome(system, 1.37, 1);
    const { values, ...rest } = outcome(system, 0.0137, 100);
    const near = values && { values: values.map((value) => expect.closeTo(value, 6)) };
    expect(coarse, `seed ${seed}`).toEqual({ ...rest, ...near });
    if (values) compared++;
  }
  expect(compared).toBeGreaterThan(10);
});
