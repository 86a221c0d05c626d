// Each hint for an unknown is followed, and must then give a proof.
import { describe, expect, it } from 'vitest';
import { expr } from 'charon-ts';
import { PIDT1 } from 'charon-ts/blocks';
import { expectProved } from './expectations.ts';
import { LINEAR } from './corpus.ts';
import { agent, failing, quickly } from './models.ts';

const options = { period: 0.01, budget: 1 };

async function unknownOf(model, more) {
  const check = failing(await quickly(model, { ...options, ...more }), 'property');
  expect(check.verdict).toBe('unknown');
  return check;
}

describe('an unknown', () => {
  it('names the input that has no range, and no other', async () => {
    const make = (range) =>
      agent((root) => {
        const level = root.input('level', 0, range && { range });
        const trim = root.input('trim', 0, { range: [-1, 1] });
        const y = root.output('y', 0);
        root.diff(y, expr`1e-17 * (1e-90 * ${level} + ${trim} - ${y})`);
        root.always('low', expr`${y} <= 2`);
      });
    const { message, fix } = await unknownOf(make());
    expect(message).toContain('nothing bounds the input level');
    expect(fix).toBe('Give level a range.');
    await expectProved(make([-1000, 1000]), options);
  });

  it('gives the bound that was found, not the property plus a step', async () => {
    const { make } = LINEAR['damped spring'];
    // Just above the true peak of 0.70611, and inside the prover's margin.
    const { message, fix } = await unknownOf(make(0.7062));
    const [, most] = /the best that was found is y in \[\S+, (\S+)\]/.exec(message);
    expect(Number(most)).toBeGreaterThan(0.7062);
    expect(Number(most)).toBeLessThan(0.74);
    expect(fix).toMatch(/^If the robot can bear those bounds, state them instead/);
    await expectProved(make(Number(most)), options);
  });

  describe('about a value that has no bound', () => {
    const creeping = (mend) =>
      agent((root) => {
        const pid = root.agent('pid', new PIDT1({ ki: 1e-9 }));
        root.connect(root.input('wanted', 1, { range: [0, 1] }), pid.setpoint);
        root.connect(0, pid.measured);
        const valve = root.output('valve', 0);
        root.define(valve, mend ? expr`clamp(2 * ${pid.out}, 0, 1)` : expr`2 * ${pid.out}`);
        root.always('not past open', expr`${valve} <= 1`);
      });

    it("uses the user's names, and asks for no range that is there", async () => {
      const { message, fix } = await unknownOf(creeping(false));
      expect(message).toContain('no bound was found for valve, nor for the state of pid');
      expect(`${message} ${fix}`).not.toMatch(/integral|range/);
      expect(fix).toContain('clamp()');
      await expectProved(creeping(true), options);
    });

    it('gives a horizon that is proved', async () => {
      const { provedUntil } = await unknownOf(creeping(false), { budget: 2 });
      expect(provedUntil).toBeGreaterThan(0);
      await expectProved(creeping(false), { ...options, horizon: provedUntil });
    });
  });

  it('asks for the relation that a property rests on', async () => {
    const make = (states) =>
      agent((root) => {
        const side = root.input('side', 1, { range: [1, 2] });
        const [a, area] = [root.local('a', 1), root.local('area', 1)];
        const gap = root.output('gap', 0);
        root.next(a, side);
        root.next(area, expr`${side} * ${side}`);
        root.next(gap, expr`${area} - ${a} * ${a}`);
        root.always('agrees', expr`abs(${gap}) < 0.5`);
        if (states) root.always('a square', expr`abs(${area} - ${a} * ${a}) < 0.25`);
      });
    const { fix } = await unknownOf(make(false));
    expect(fix).toContain('always()');
    await expectProved(make(true), options);
  });
});
