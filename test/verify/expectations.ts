import { RunError, compile } from 'charon-ts';
import { expect } from 'vitest';
import { failing, quickly } from './models.ts';

/** Feeds a counterexample's inputs to a new machine, and returns what stops it. */
function replay(model, { inputs, time }, period = 0.02) {
  const at = (tick) => inputs.find((change) => change.tick === tick)?.values ?? {};
  try {
    const machine = compile(model, { period, inputs: at(0) });
    while (machine.time < time - period / 2) {
      for (const [name, value] of Object.entries(at(machine.tick + 1))) machine.set(name, value);
      machine.step();
    }
  } catch (error) {
    if (error instanceof RunError) return error.fault;
    throw error;
  }
}

export async function expectRefuted(make, kind, fault, options) {
  const check = failing(await quickly(make(), options), kind);
  expect(check).toMatchObject({ verdict: 'refuted', counterexample: { reached: true } });
  expect(replay(make(), check.counterexample, options?.period)).toMatchObject({
    kind: fault,
    time: check.counterexample.time,
  });
  return check;
}

export async function expectProved(model, options) {
  const result = await quickly(model, options);
  expect(
    result.checks.filter(({ verdict }) => verdict !== 'proved').map(({ message }) => message),
  ).toEqual([]);
  return result;
}
