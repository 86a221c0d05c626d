import { describe, expect, it } from 'vitest';
import { compile, expr, lookup } from 'charon-ts';
import { bind } from 'charon-ts/binding';
import * as B from 'charon-ts/blocks';
import { checkFitsSingle } from '../../src/codegen/refusals.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { agent, block, history } from '../support/models.ts';
import { tools, upload } from '../support/sketch.ts';
import { available } from '../support/tools.ts';
import { expectSameInCpp } from './support.ts';

const upTo = (count, make) => Array.from({ length: count }, (_, k) => make(k));
const NOTHING = bind(() => []);

it.skipIf(!available('g++'))(
  'the blocks, and instances with other tables, give the same in C++',
  async () => {
    const blocks = agent((a) => {
      const frames = [
        [0, 300.5],
        [-7, 200],
        [90, 1],
      ];
      [
        new B.PID({
          kp: a.input('kp', 1),
          ki: 2,
          kd: 0.1,
          filterTime: 0.1,
          wrap: 2,
          initial: 0.5,
          max: 1,
        }),
        new B.ComplementaryFilter({ timeConstant: 0.5, wrap: 3 }),
        new B.TrapezoidalMove({ speed: 2, acceleration: 9 }),
        new B.TimeProportionedRelay({ window: 0.3 }),
        new B.Debounce({ time: 0.1 }),
        new B.Hysteresis({ low: -1, high: 1 }),
        new B.DeadBand({ width: 0.5 }),
        new B.Keyframes({ frames, frameTime: 0.4, loop: true }),
        new B.Odometry({ track: 0.5 }),
        new B.TwoLinkIK({ upper: 1, lower: 1.2 }),
      ].forEach((it, i) => a.agent(`b${i}`, it));
    });
    const tables = agent((a) => {
      [
        [1, 2, 3],
        [5, -5],
        [0, 255, 7],
        [0.5, 1e4],
        [-30_000, 4],
      ].forEach((ys, i) => {
        const table = (u) => lookup(expr`${u} + random(-1, 1, ${-i})`, [...ys.keys()], ys);
        a.agent(`tables${i}`, block(table), { every: 1 + (i % 2) });
      });
    });
    const cases = [blocks, tables].map((model) => ({
      system: elaborate(model).system,
      ticks: 200,
    }));
    for (const { fault } of await expectSameInCpp(cases)) expect(fault).toBe('none');
  },
);

it('refuses more tables than an AVR can address', () => {
  const xs = upTo(8000, (i) => i + 0.5);
  const { system } = elaborate(block((u) => lookup(u, xs, xs.toReversed())));
  expect(() => checkFitsSingle(system)).toThrow(/tables take 64000 bytes/);
});

describe.skipIf(!tools)('on an Uno', () => {
  const gait = (joint) =>
    agent((a) => {
      const frame = a.local('frame', 0);
      a.next(frame, expr`wrap(${frame} + 170 * dt, 0, 86)`);
      upTo(8, (j) => a.define(a.output(`j${j}`, 0), joint(frame, j)));
      a.define(a.output('noise', 0), expr`random(0, 1, 12345)`);
    });
  const table = (frame, j) =>
    lookup(
      frame,
      upTo(86, (f) => f),
      upTo(86, (f) => 45 + 20 * Math.sin(f / 13.7 + j)),
      { cycle: 86 },
    );

  it('a gait of 86 frames by 8 joints takes under 4 KB of flash and no RAM, and runs as in Node', async () => {
    const board = await upload(gait(table), NOTHING);
    const bare = await upload(
      gait((frame, j) => expr`${frame} * ${j + 2}`),
      NOTHING,
    );
    if (process.env.SIZES) console.log(board.flash - bare.flash, board.flash);
    expect(board.flash - bare.flash).toBeLessThan(4000);
    expect(board.ram).toBe(bare.ram);

    board.uno.advance(0.7);
    const machine = compile(gait(table), { period: 0.02 });
    const rows = history(machine, 40, () => machine.snapshot().values);
    expect(board.frames.length).toBeGreaterThan(27);
    for (const frame of board.frames) {
      expect(Math.fround(board.get('noise', frame))).toBe(rows[frame.tick].noise);
      for (const name of ['j0', 'j7'])
        expect(board.get(name, frame)).toBeCloseTo(rows[frame.tick][name], 3);
    }
  });
});
