import { expect, it } from 'vitest';
import { RunError, compile } from 'charon-ts';
import Monitor, { period } from '../../examples/suspension/index.ts';
import { DECLARED } from '../../src/model/variable.ts';
import { Random } from '../support/random-model.ts';
import { findingsOf } from './embedding-support.ts';

const transitionsOf = (agent) => agent[DECLARED].submodes[0].mode[DECLARED].transitions;

/** The suspension, with the n-th signalling transition of the monitor or its child edited. */
function mutant(side, n, edit) {
  const monitor = new Monitor();
  const control = monitor[DECLARED].children[0].child;
  const all = transitionsOf(side === 'monitor' ? monitor : control);
  const index = all.indexOf(all.filter(({ options }) => options.fade)[n]);
  const { fade: _, curve: __, ...atomic } = all[index].options;
  const options = edit({ options: all[index].options, atomic, control });
  all[index] = { ...all[index], options };
  return monitor;
}

/** The embeddings that random failures and repairs of the sensors break. */
function brokenBySimulation(model) {
  const random = new Random(1);
  const machine = compile(model, { period });
  const start = machine.snapshot();
  const broken = new Set();
  for (let run = 0; run < 3; run++) {
    machine.restore(start);
    try {
      while (machine.tick < 4000) {
        if (random.chance(0.02))
          machine.set(random.pick(['bodyOk', 'referenceOk']), random.chance(0.5));
        machine.step();
      }
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      broken.add(/needs that (.*)/.exec(error.message)[1]);
    }
  }
  return [...broken];
}

it.each([false, true])('proves the suspension (atomic: %s)', (atomic) => {
  expect(findingsOf(new Monitor({ atomic }), { period })).toEqual([]);
  expect(brokenBySimulation(new Monitor({ atomic }))).toEqual([]);
});

it.each([
  ['monitor', 'raises nothing', ({ options }) => ({ ...options, raise: [] }), /does not raise/],
  [
    'monitor',
    'raises the wrong signal',
    ({ options, control: { toRobust, toComfort } }) => ({
      ...options,
      raise: options.raise === toRobust ? toComfort : toRobust,
    }),
    /does not raise/,
  ],
  ['monitor', 'is atomic', ({ atomic }) => atomic, /parent's, \[0, 0\]/],
  ['monitor', 'is too quick', ({ options }) => ({ ...options, fade: [0.1, 0.2] }), /deadline/],
  ['control', 'is too slow', ({ options }) => ({ ...options, fade: [0.7, 0.8] }), /deadline/],
  [
    'control',
    'has a delay',
    ({ options }) => ({ ...options, after: 0.3 }),
    /undefined combination/,
  ],
  [
    'control',
    'is disabled',
    ({ options }) => ({ ...options, when: false }),
    /undefined combination/,
  ],
])('refutes each mutant in which a transition of the %s %s', (side, _, edit, message) => {
  for (let n = 0; n < 6; n++) {
    const findings = findingsOf(mutant(side, n, edit), { period });
    const refuted = findings.filter(({ verdict }) => verdict === 'refuted');
    expect(refuted[0]?.message, `mutant ${n}`).toMatch(message);
    expect(refuted[0].counterexample, `mutant ${n}`).toBeDefined();
    const names = findings.map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(brokenBySimulation(mutant(side, n, edit))));
  }
});
