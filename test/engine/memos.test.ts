import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compile, expr } from 'charon-ts';
import { agent } from '../support/models.ts';

const FUNCTIONS = {
  sin: [(a) => expr`sin(${a})`, Math.sin],
  atan2: [(a, b) => expr`atan2(${a}, ${b})`, Math.atan2],
  swapped: [(a, b) => expr`atan2(${b}, ${a})`, (a, b) => Math.atan2(b, a)],
  nested: [
    (a, b) => expr`atan2(sin(${a}), cbrt(${b}))`,
    (a, b) => Math.atan2(Math.sin(a), Math.cbrt(b)),
  ],
  power: [(a, b) => expr`abs(${a}) ** abs(${b})`, (a, b) => Math.abs(a) ** Math.abs(b)],
  zeroth: [(a) => expr`${a} ** 0`, () => 1],
};

it('gives what Math does when arguments repeat, change the sign of zero, or are restored', () => {
  const model = agent((self) => {
    const [a, b] = [self.input('a', 0), self.input('b', 0)];
    for (const [name, [formula]] of Object.entries(FUNCTIONS)) {
      self.define(self.output(name, 0), formula(a, b));
    }
  });
  const argument = fc.constantFrom(0, -0, 1, -1, 0.5);
  const ticks = fc.array(fc.tuple(argument, argument, fc.boolean()), { minLength: 8 });
  const holds = (inputs) => {
    const machine = compile(model, { period: 1 });
    const start = machine.snapshot();
    for (const [a, b, restores] of inputs) {
      if (restores) machine.restore(start);
      machine.set('a', a);
      machine.set('b', b);
      machine.step();
      for (const [name, [, plain]] of Object.entries(FUNCTIONS)) {
        expect(machine.get(name), name).toBe(plain(a, b));
      }
    }
  };
  fc.assert(fc.property(ticks, holds), { seed: 22, numRuns: 30 });
});
