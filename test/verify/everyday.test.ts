import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile, expr, lookup } from 'charon-ts';
import * as B from 'charon-ts/blocks';
import { verify } from 'charon-ts/verify';
import { span } from '../../src/verify/arithmetic/interval.ts';
import { PRECISIONS } from '../../src/verify/arithmetic/precision.ts';
import { tableRange } from '../../src/verify/arithmetic/tables.ts';
import { agent, block, leaves } from '../support/models.ts';
import { everydayModel } from '../support/random-model.ts';
import { audit } from './soundness.ts';

const SCALE = Number(process.env.RANDOM_PROOFS ?? 1);
const FIRST = Number(process.env.FIRST_SEED ?? 1);
const QUICK = { period: 0.02, searchPeriod: 'never', budget: 0.2 };
const verdictOf = async (model, options) => (await verify(model, { ...QUICK, ...options })).verdict;

/** A model that claims something of `f(u)` for u in a range. */
const claim = (range, f, holds) =>
  agent((a) => {
    const y = a.output('y', 0);
    a.define(y, f(a.input('u', range[0], { range })));
    a.always('claim', holds(y));
  });

describe("a table's bounds", () => {
  const number = fc.oneof(
    fc.double({ min: -9, max: 9, noNaN: true }),
    fc.integer({ min: -30, max: 30 }).map((n) => n / 10),
  );
  const points = fc.uniqueArray(fc.tuple(number, number), {
    minLength: 1,
    selector: ([x]) => x + 0,
  });

  it("hold the engine's values, and a linear table takes both", () => {
    const check = (pairs, stepped, ends) => {
      const [xs, ys] = [0, 1].map((i) =>
        pairs.toSorted(([a], [b]) => a - b).map((pair) => pair[i] + 0),
      );
      const [lo, ...inside] = ends.toSorted((a, b) => a - b);
      const hi = inside.at(-1);
      const machine = compile(
        block((u) => lookup(u, xs, ys, { stepped })),
        { period: 1 },
      );
      const values = [lo, ...inside, ...xs, ...xs.map((x) => x - Math.abs(x) * 2e-16)]
        .filter((x) => x >= lo && x <= hi)
        .map((x) => (machine.set('u', x), machine.step(), machine.get('y') + 0));
      const range = tableRange({ xs, ys, stepped }, span(lo, hi), PRECISIONS.double);
      expect([range.lo + 0, range.hi + 0]).toEqual([Math.min(...values), Math.max(...values)]);
    };
    fc.assert(fc.property(points, fc.boolean(), fc.array(number, { minLength: 2 }), check), {
      seed: FIRST,
      numRuns: 150 * SCALE,
    });
  });

  it('are exact in a proof', async () => {
    const table = (u) => lookup(u, [0, 1, 2, 3], [9, 0, 4, -8]);
    const within = (min, max) =>
      claim([0.75, 2.5], table, (y) => expr`${y} >= ${min} && ${y} <= ${max}`);
    const { checks } = await verify(within(-2, 4), QUICK);
    expect(checks.map(({ verdict, certified }) => [verdict, certified])).toEqual(
      checks.map(() => ['proved', true]),
    );
    expect(await verdictOf(within(-1.999, 4))).toBe('refuted');
    expect(await verdictOf(within(-2, 3.9999999))).not.toBe('proved');
  });

  it('are those of 32-bit numbers for an AVR', async () => {
    const model = () =>
      claim(
        [0, 1],
        (u) => lookup(u, [0, 1], [0, 16_777_219]),
        (y) => expr`${y} - 16777216 <= 3`,
      );
    expect(await verdictOf(model())).toBe('proved');
    expect(await verdictOf(model(), { precision: 'single' })).not.toBe('proved');
  });

  it('relate two joints of a gait', async () => {
    const frames = [...Array(43).keys()];
    const joint = (u, lag) =>
      lookup(
        u,
        frames,
        frames.map((f) => 45 + 20 * Math.cos(2 * Math.PI * (f / 43 + lag))),
        { cycle: 43 },
      );
    const gap = (most) =>
      claim(
        [0, 1e4],
        (u) => expr`${joint(u, 0)} - ${joint(u, 0.25)}`,
        (y) => expr`${y} < ${most}`,
      );
    expect([await verdictOf(gap(30)), await verdictOf(gap(28))]).toEqual([
      'proved',
      expect.not.stringMatching('proved'),
    ]);
  });
});

describe('a proof', () => {
  it('knows that wrap stays below its max, and that it comes near', async () => {
    const below = (most) =>
      claim(
        [-1e3, 1e3],
        (u) => expr`wrap(${u}, 0, 360)`,
        (y) => expr`${y} >= 0 && ${y} < ${most}`,
      );
    expect([await verdictOf(below(360)), await verdictOf(below(359.999))]).toEqual([
      'proved',
      expect.not.stringMatching('proved'),
    ]);
  });

  it('takes every value of a random number, also one that its seed never gives in time', async () => {
    const below = (most) =>
      claim(
        [0, 1],
        () => expr`random(-1, 2, 5)`,
        (y) => expr`${y} >= -1 && ${y} < ${most}`,
      );
    expect(await verdictOf(below(2))).toBe('proved');
    expect(await verdictOf(below(1.9999), { horizon: 0.1 })).toBe('unknown');
  });

  it('finds the longest period of a model that reads dt', async () => {
    const model = claim(
      [0, 1],
      (u) => expr`${u} * dt`,
      (y) => expr`${y} <= 0.1`,
    );
    const { verdict, maxPeriod } = await verify(model, { period: 0.02 });
    expect([verdict, maxPeriod > 0.09 && maxPeriod <= 0.1]).toEqual(['proved', true]);
  });

  it('covers a ring of edges with an emergency stop', async () => {
    const model = agent((a) => {
      const [button, stop] = [a.input('button', false), a.input('stop', false)];
      const [top, ...modes] = leaves(a, 'a', 'b', 'c', 'stopped');
      const stopped = modes.pop();
      modes.forEach((mode, i) =>
        top.transition(mode, modes[(i + 1) % 3], { when: expr`rising(${button})` }),
      );
      top.transition(top.anySubmode, stopped, { when: stop });
      top.transition(stopped, modes[0], { when: expr`!${stop}` });
      a.always('stops', expr`!${stop} || ${stopped.active}`);
    });
    expect(await verdictOf(model)).toBe('proved');
  });

  it(
    'holds nothing that a run of a random model shows to be false',
    { timeout: 120_000 * SCALE },
    async () => {
      let proved = 0;
      for (let seed = FIRST; seed < FIRST + 4 * SCALE; seed++) {
        const model = everydayModel(seed);
        const found = await audit(model, seed, { period: 0.05, budget: 0.5 });
        expect(found?.wrong ?? [], `seed ${seed}`).toEqual([]);
        proved += found?.proved ?? 0;
      }
      expect(proved).toBeGreaterThan(4 * SCALE);
    },
  );
});

const SIGNALS = { setpoint: [0, 360], measured: [0, 360] };
const unit = (a, name) => a.input(name, 0, { range: [0, 1] });
it.each([
  ['PID', () => new B.PID({ kp: 2, ki: 1, kd: 0.1, filterTime: 0.05 }), SIGNALS, () => true],
  [
    'PID with every option',
    (a) =>
      new B.PID({
        kp: unit(a, 'p'),
        ki: unit(a, 'i'),
        kd: unit(a, 'd'),
        feedForward: unit(a, 'f'),
        initial: unit(a, 'start'),
        reset: a.input('reset', false),
        wrap: 360,
        min: -1,
        max: 1,
      }),
    SIGNALS,
    (b) => expr`abs(${b.out}) <= 1`,
  ],
  [
    'ComplementaryFilter',
    () => new B.ComplementaryFilter({ timeConstant: 0.5 }),
    { angle: [-90, 90], rate: [-250, 250] },
    (b) => expr`abs(${b.out}) <= 216`,
  ],
  [
    'TrapezoidalMove',
    () => new B.TrapezoidalMove({ speed: 50, acceleration: 200, min: 0, max: 290 }),
    { in: [-9, 300] },
    (b) => expr`abs(${b.velocity}) <= 50 && abs(${b.out}) <= 290`,
  ],
  [
    'TimeProportionedRelay',
    () => new B.TimeProportionedRelay({ window: 2 }),
    { in: [0, 1] },
    (b) => expr`${b.in} > 0 || !${b.out}`,
  ],
  ['Debounce', () => new B.Debounce({ time: 0.05 }), {}, () => true],
  [
    'Hysteresis',
    () => new B.Hysteresis({ low: 19, high: 21 }),
    { in: [0, 40] },
    (b) => expr`${b.in} > 19 || !${b.out}`,
  ],
  [
    'DeadBand',
    () => new B.DeadBand({ width: 0.25 }),
    { in: [-1, 1] },
    (b) => expr`abs(${b.out}) <= 0.75`,
  ],
  [
    'Keyframes',
    (a) =>
      new B.Keyframes({
        frames: [[3], [65], [20]],
        frameTime: 0.3,
        loop: true,
        speed: unit(a, 'speed'),
      }),
    {},
    (b) => expr`${b.out[0]} >= 3 && ${b.out[0]} <= 65`,
  ],
  [
    'Odometry',
    () => new B.Odometry({ track: 0.12, distancePerCount: 2e-4 }),
    { left: [-2e9, 2e9], right: [-2e9, 2e9] },
    (b) => expr`abs(${b.heading}) <= PI`,
  ],
  [
    'TwoLinkIK',
    () => new B.TwoLinkIK({ upper: 0.08, lower: 0.08 }),
    { x: [-1, 1], y: [-1, 1] },
    (b) => expr`${b.elbow} >= 0 && ${b.elbow} <= 3.15`,
  ],
])('%s is proved unaided, in 64 and 32 bits', async (_, make, ranges, holds) => {
  const model = agent((a) => {
    const b = a.agent('b', make(a));
    for (const [name, range] of Object.entries(ranges))
      a.connect(a.input(name, 0, { range }), b[name]);
    a.always('claim', holds(b));
  });
  for (const precision of ['double', 'single'])
    expect(await verdictOf(model, { precision, budget: 2 })).toBe('proved');
});
