import fc from 'fast-check';
import { Mode, compile, exportProfile, expr, importProfile } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { RateWatch } from '../../src/runtime/rate-watch.ts';
import { charon, scratch } from '../support/cli.ts';
import { expectProved } from './expectations.ts';
import { agent, failing, quickly, runThenStop } from './models.ts';

/** Stops at a gap of 0.5, and must do so before the gap is `least`. */
const approach = (least, options = { rate: 2 }) =>
  runThenStop((root, run) => {
    const gap = (root.gap = root.input('gap', 2, { range: [0, 4], ...options }));
    run.invariant(expr`${gap} >= ${least}`);
    return { when: expr`${gap} <= 0.5` };
  });

function expectJustBelow(found, exact) {
  expect(found).toBeLessThanOrEqual(exact);
  expect(found).toBeGreaterThan(0.95 * exact);
}

describe('the lookahead over an input with a rate', () => {
  it('is the overlap over the rate', async () => {
    const result = await expectProved(approach(0.3));
    expectJustBelow(result.maxLookahead, 0.2 / 2);
    expect(result.uncovered).toEqual([]);
    expect(result.assumptions.join()).toContain('change at most so much in a second: gap by 2');
  });

  it('is refuted by a reading that moves at its rate, with both fixes', async () => {
    const { verdict, message, fix, counterexample } = failing(
      await quickly(approach(0.45)),
      'lookahead',
    );
    expect(verdict).toBe('refuted');
    expect(message).toContain('with gap falling by 2 a second gap >= 0.45 is false');
    expect(fix).toMatch(/Lower the period to 0\.012\d* s, or widen this overlap by 0\.030\d\./);
    const { time, values } = counterexample.trace;
    for (let i = 1; i < time.length; i++)
      expect(values.gap[i - 1] - values.gap[i]).toBeLessThan(2.0001 * (time[i] - time[i - 1]));
  });

  it('is never refuted by a reading that jumps, though it only sets a speed', async () => {
    const model = runThenStop((root, run) => {
      const [x, v] = [root.output('x', 0), root.input('v', 1, { range: [0, 9], rate: 1 })];
      run.diff(x, v);
      run.invariant(expr`${x} <= 1.1`);
      return { when: expr`${x} >= 1` };
    });
    const { counterexample } = failing(await quickly(model), 'lookahead');
    const changes = counterexample.inputs.map(({ values }) => values.v);
    expect(changes.length).toBeGreaterThan(0);
    for (let i = 1; i < changes.length; i++)
      expect(Math.abs(changes[i] - changes[i - 1])).toBeLessThan(0.02001);
  });

  it('has no end where the range keeps the reading inside the invariant', async () => {
    expect(
      (await expectProved(approach(0, { rate: 1000 }))).maxLookahead ?? Infinity,
    ).toBeGreaterThan(1e6);
  });

  it('adds the speed of a flow that comes the other way', async () => {
    const model = runThenStop((root, run) => {
      const [x, wall] = [root.output('x', 0), root.input('wall', 2, { range: [1, 4], rate: 2 })];
      run.diff(x, 3);
      run.invariant(expr`${x} <= ${wall}`);
      return { when: expr`${wall} - ${x} <= 0.5` };
    });
    expectJustBelow((await expectProved(model)).maxLookahead, 0.5 / (2 + 3));
  });

  it("passes through another agent's equation, in a mode or not", async () => {
    for (const modal of [false, true]) {
      const model = (least) =>
        runThenStop((root, run) => {
          const scale = agent((self) => {
            const [raw, metres] = [
              (self.raw = self.input('raw', 0)),
              (self.out = self.output('out', 2)),
            ];
            const top = self.behavior(new Mode());
            const home = modal ? top.submode('on', new Mode()) : top;
            if (modal) top.transition(top.entry, home);
            home.define(metres, expr`${raw} / 100`);
          });
          root.connect(
            root.input('cm', 200, { range: [0, 400], rate: 200 }),
            root.agent('scale', scale).raw,
          );
          run.invariant(expr`${scale.out} >= ${least}`);
          return { when: expr`${scale.out} <= 0.5` };
        });
      expectJustBelow((await expectProved(model(0.3))).maxLookahead, 0.1);
      expect((await quickly(model(0.45))).verdict).toBe('refuted');
    }
  });

  it("counts a slower agent's own periods, and has none in a triggered one", async () => {
    const model = (timing) =>
      agent((root) => {
        const child = root.agent('child', approach(0.3, {}), timing(root));
        root.connect(root.input('gap', 2, { range: [0, 4], rate: 2 }), child.gap);
      });
    await expectProved(model(() => ({ every: 2 })));
    expect((await quickly(model(() => ({ every: 3 })))).verdict).toBe('refuted');
    expect(
      (
        await quickly(
          model((root) => ({ trigger: root.input('look', true) })),
          { budget: 0.1 },
        )
      ).verdict,
    ).not.toBe('proved');
  });
});

describe('a rate', () => {
  it.each([
    [(root) => root.output('x', 0, { rate: 1 }), 'x cannot have a rate, as it is not an input'],
    [(root) => root.input('x', false, { rate: 1 }), 'x cannot have a rate, as it is a boolean'],
    [
      (root) => root.input('x', 0, { rate: -1 }),
      'the rate of x must be a finite number, 0 or more',
    ],
    [
      (root) => root.input('x', 0, { rate: '2' }),
      'the rate of x must be a finite number, 0 or more',
    ],
  ])('is refused where it makes no sense: %#', (declare, message) => {
    expect(() => compile(agent(declare), { period: 0.02 })).toThrow(message);
  });

  it('leaves no trace in a model that has none, whose hash a board may hold', () => {
    expect(elaborate(approach(0.3, {})).system.slots[0]).not.toHaveProperty('rate');
  });

  it('survives a profile', () => {
    const profile = JSON.parse(JSON.stringify(exportProfile(approach(0.3))));
    expect(elaborate(importProfile(profile)).system.slots[0].rate).toBe(2);
  });

  const source = `import { Agent, Mode, expr } from 'charon-ts';
    export default class Model extends Agent {
      constructor() {
        super();
        const gap = this.input('gap', 2, { range: [0, 4], rate: 2 });
        const top = this.behavior(new Mode());
        const [go, stop] = ['go', 'stop'].map((name) => top.submode(name, new Mode()));
        go.invariant(expr\`\${gap} >= 0.3\`);
        top.transition(top.entry, go);
        top.transition(go, stop, { when: expr\`\${gap} <= 0.5\` });
      }
    }`;

  it('is watched by sim and replay', async () => {
    const log = 'time,gap\n0,2\n0.02,1.96\n0.04,1.92\n0.1,1\n0.2,1.1\n';
    const cwd = scratch({ 'model.ts': source, 'log.csv': log });
    const sim = ['--inputs', 'log.csv', '--duration', '0.3'];
    const fastInputs = [{ name: 'gap', rate: 2, count: 2, time: 0.1, fastest: expect.closeTo(46) }];
    const { stdout } = await charon(['sim', 'model.ts', ...sim, '--out', 'run.csv'], { cwd });
    expect(stdout).toMatch(
      /Readings faster than their rate.*\n +2× +gap +up to 46 a second, where its rate is 2 +first at t = 0\.1 s/,
    );
    expect(
      JSON.parse((await charon(['replay', 'model.ts', 'run.csv', '--json'], { cwd })).stdout),
    ).toMatchObject({ status: 'identical', fastInputs });
  });

  it('is watched by run', async () => {
    const binding = `import { bind, readHook } from 'charon-ts/binding';
      const readings = [2, 2, 1.97, 1, 1, 1.1];
      export default bind(() => [readHook('gap', () => readings.shift())]);`;
    const cwd = scratch({ 'model.ts': source, 'b.ts': binding });
    const run = ['run', 'model.ts', '--binding', 'b.ts', '--duration', '0.2', '--unverified'];
    const { stdout } = await charon([...run, '--json'], { cwd });
    expect(JSON.parse(stdout).fastInputs).toMatchObject([
      { name: 'gap', rate: 2, count: 2, fastest: expect.closeTo(48.5) },
    ]);
  });

  it("is proved with the lag of the binding's filters", async () => {
    const binding = (smooth) => `import { analogInput, bind } from 'charon-ts/binding';
      export default bind(() => [analogInput('gap', { pin: 'A0', range: [0, 4], smooth: ${smooth} })]);`;
    const cwd = scratch({
      'model.ts': source,
      'quick.ts': binding(0.01),
      'slow.ts': binding(0.06),
    });
    const check = async (file) =>
      JSON.parse(
        (await charon(['verify', 'model.ts', '--binding', file, '--json'], { cwd })).stdout,
      ).checks[0];
    const [quick, slow] = [await check('quick.ts'), await check('slow.ts')];
    expect([quick.verdict, slow.verdict]).toEqual(['proved', 'refuted']);
    expect(slow.epsilon - quick.epsilon).toBeCloseTo(0.05, 9);
  });
});

it("adds a filter's lag where the environment supplies the reading", async () => {
  const model = runThenStop((root, run) => {
    root.gap = root.input('gap', 4);
    run.invariant(expr`${root.gap} >= 1`);
    return { when: expr`${root.gap} <= 1.2` };
  });
  const environment = agent((world) => {
    const gap = world.output('distance', 4);
    world.diff(gap, expr`${gap} > 0.5 ? -2 : 0`);
    world.connect(gap, model.gap);
  });
  const { checks } = await quickly(model, { environment, lags: { gap: 0.2 }, budget: 0.05 });
  expect(checks[0]).toMatchObject({ verdict: 'refuted', epsilon: expect.closeTo(0.24) });
});

describe('an integer with a rate changes by the rate times the time, rounded up', () => {
  const counting = (guard, declare = (count) => expr`${count} < 10`) =>
    runThenStop((root, run) => {
      const count = root.input('count', 0, { integer: true, range: [0, 20], rate: 5 });
      run.invariant(declare(count, root, run));
      return { when: expr`${count} >= ${guard}` };
    });

  it('so its next count can come at once', async () => {
    const { verdict, counterexample } = failing(await quickly(counting(10)), 'lookahead');
    expect(verdict).toBe('refuted');
    expect(counterexample.trace.values.count).toEqual([9, 10]);
  });

  it.each([9, 7])('and each further one takes its time, from %d', async (guard) => {
    expectJustBelow((await expectProved(counting(guard))).maxLookahead, (10 - guard) / 5);
  });

  it('against a variable that flows as fast', async () => {
    const chased = (count, root, run) => {
      const x = root.output('x', 0);
      run.diff(x, 5);
      return expr`${count} <= ${x}`;
    };
    expect(failing(await quickly(counting(21, chased)), 'lookahead')).toBeDefined();
  });

  it('against one that is stepped', async () => {
    const stepped = (count, root, run) => {
      const x = root.output('x', 0);
      run.next(x, expr`max(${x} - 0.01, -1)`);
      return expr`${count} - ${x} <= 10`;
    };
    // From 5 and -1, the fifth count is too many, and it can come after 0.8 s.
    expect((await quickly(counting(6, stepped))).maxLookahead).toBeLessThanOrEqual(0.82);
  });

  it('and a run counts the first reading that is faster, over any stretch', () => {
    const moves = fc.array(fc.constantFrom(0, 0, 0, 0, 1, 1, -1, 2, -3), { maxLength: 30 });
    fc.assert(
      fc.property(fc.constantFrom(1, 2, 5, 10, 15, 20), moves, (tenths, changes) => {
        const counter = agent((root) => root.input('n', 0, { integer: true, rate: 5 * tenths }));
        const { system } = elaborate(counter);
        const readings = changes.reduce((all, change) => [...all, all.at(-1) + change], [7]);
        const watch = new RateWatch(0.02);
        const counted = readings.findIndex(
          (n, tick) => (watch.read(system, Float64Array.of(n), tick), watch.found.size > 0),
        );
        const isFast = (n, tick) =>
          readings
            .slice(0, tick)
            .some((old, then) => Math.abs(n - old) > Math.ceil((tenths * (tick - then)) / 10));
        expect(counted).toBe(readings.findIndex(isFast));
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});
