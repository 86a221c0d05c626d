import { Agent, compile, expr, Mode } from 'charon-ts';
import {
  Delay,
  Gain,
  Integrator,
  LowPass,
  P,
  PIDT1,
  RateLimit,
  Saturation,
  Sum,
} from 'charon-ts/blocks';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

const upTo = (count, make) => Array.from({ length: count }, (_, k) => make(k));
const clamp = (x, min, max) => Math.min(Math.max(x, min), max);
const near = (values, digits = 9) => values.map((value) => expect.closeTo(value, digits));
const signals = fc.array(fc.double({ min: -50, max: 50, noNaN: true }), { minLength: 1 });
const forAnySignal = (test) => fc.assert(fc.property(signals, test), { seed: 5, numRuns: 40 });

/** Each way to give a block a step of its own: the timings of the agents from the root down. */
const PLACES = [
  ['at full rate', [{}], 1, 0],
  ['at a third of the rate', [{ every: 3, phase: 2 }], 3, 2],
  ['inside a slower agent', [{ every: 2, phase: 1 }, { every: 2 }, {}], 4, 1],
];

describe.each(PLACES)('%s', (_, timings, every, phase) => {
  const h = 0.125;

  /** The block's output at each of its firings, `h` apart. It must hold in between. */
  function respond(block, inputs) {
    const root = timings.reduceRight((child, timing) => {
      const parent = new Agent();
      parent.agent('b', child, timing);
      return parent;
    }, block);
    const path = (name) => 'b.'.repeat(timings.length) + name;
    const at = (k) => Object.entries(inputs).map(([name, values]) => [path(name), values[k]]);
    const machine = compile(root, { period: h / every, inputs: Object.fromEntries(at(0)) });
    let held = block.out.initial;
    return Object.values(inputs)[0].map((_, k) => {
      while (machine.tick < phase + k * every) {
        expect(machine.get(block.out)).toBe(held);
        for (const [name, value] of at(k)) machine.set(name, value);
        machine.step();
      }
      return (held = machine.get(block.out));
    });
  }

  // At full rate a tick integrates the input that it latches. A slower agent takes its
  // derivatives at the end of a firing, so it integrates the input of the firing before.
  const lag = every === 1 ? 0 : 1;

  it('Gain multiplies', () => {
    expect(respond(new Gain({ gain: -2.5 }), { in: [1, 4, -2] })).toEqual([-2.5, -10, 5]);
  });

  it('Sum weighs and adds', () => {
    const inputs = { in0: [1, 2], in1: [10, 20], in2: [100, 200] };
    expect(respond(new Sum({ weights: [1, -1, 0.5] }), inputs)).toEqual([41, 82]);
  });

  it('Delay delays by its own firings', () => {
    const input = [1, 2, 3, 4, 5];
    expect(respond(new Delay(), { in: input })).toEqual([0, 1, 2, 3, 4]);
    expect(respond(new Delay({ steps: 3, initial: 9 }), { in: input })).toEqual([9, 9, 9, 1, 2]);
    const flags = respond(new Delay({ initial: true }), { in: [false, true, false] });
    expect(flags).toEqual([true, false, true]);
  });

  it('Saturation clamps on one side or both', () => {
    const input = [-5, 1.5, 5];
    expect(respond(new Saturation({ min: 1, max: 2 }), { in: input })).toEqual([1, 1.5, 2]);
    expect(respond(new Saturation({ min: 1 }), { in: input })).toEqual([1, 1.5, 5]);
    expect(respond(new Saturation({ max: 2 }), { in: input })).toEqual([-5, 1.5, 2]);
  });

  it('Integrator turns a constant into a ramp', () => {
    const out = respond(new Integrator({ initial: 1 }), { in: upTo(20, () => 3) });
    expect(out).toEqual(near(upTo(20, (k) => 1 + 3 * k * h)));
  });

  it('Integrator keeps nothing beyond its limits', () => {
    forAnySignal((input) => {
      let level = 1;
      const expected = input.map((_, k) =>
        k === 0 ? level : (level = clamp(level + h * input[k - lag], 1, 4)),
      );
      expect(respond(new Integrator({ min: 1, max: 4 }), { in: input })).toEqual(near(expected));
    });
  });

  it('RateLimit ramps up and down at its rates, and lands exactly', () => {
    const input = [...upTo(5, () => 2.3), ...upTo(4, () => 0.1)];
    const out = respond(new RateLimit({ rate: 4, fallRate: 8, initial: 1 }), { in: input });
    expect(out).toEqual([1, 1.5, 2, 2.3, 2.3, ...near([1.3, 0.3]), 0.1, 0.1]);
  });

  it('RateLimit drops at once on reset, and ramps again from its initial value', () => {
    const robot = new Agent();
    const stop = robot.input('stop', false);
    const block = robot.agent('limit', new RateLimit({ rate: 4, initial: 1, reset: stop }));
    robot.connect(9, block.in);
    const machine = compile(robot, { period: 0.25 });
    const out = [false, false, true, true, false, false].map((stopped) => {
      machine.set(stop, stopped);
      machine.step();
      return machine.get(block.out);
    });
    expect(out).toEqual([2, 3, 1, 1, 2, 3]);
  });

  it('RateLimit moves as far towards any input as it may', () => {
    forAnySignal((input) => {
      let level = 0;
      const expected = input.map((x, k) => (level += k && clamp(x - level, -80 * h, 80 * h)));
      expect(respond(new RateLimit({ rate: 80 }), { in: input })).toEqual(near(expected));
    });
  });

  it('LowPass closes a fixed share of the gap at each step', () => {
    const out = respond(new LowPass({ timeConstant: 0.5, initial: 1 }), { in: upTo(30, () => 3) });
    expect(out).toEqual(near(upTo(30, (k) => 3 - 2 * (1 - h / 0.5) ** k)));
  });

  it('P scales the error within its limits', () => {
    const inputs = { setpoint: [1, 1, 1], measured: [0.5, -9, 9] };
    expect(respond(new P({ kp: 4, min: -3, max: 5 }), inputs)).toEqual([2, 5, -3]);
  });

  it('PIDT1 answers a step with a level, a ramp and a decaying kick', () => {
    const [kp, ki, kd, filterTime] = [2, 3, 0.4, 0.5];
    const out = respond(new PIDT1({ kp, ki, kd, filterTime }), {
      setpoint: upTo(30, (k) => (k < 2 ? 0 : 1)),
    });
    const after = (n) => kp + ki * n * h + (kd / filterTime) * (1 - h / filterTime) ** n;
    expect(out).toEqual(near(upTo(30, (k) => (k < 2 ? 0 : after(k - 1 - lag)))));
  });

  it('PIDT1 gives no kick for an error that is there from the start', () => {
    const block = new PIDT1({ kp: 1, kd: 5, filterTime: 0.25, initial: 100 });
    expect(respond(block, { measured: [90, 90, 90] })).toEqual([10, 10, 10]);
  });

  it.each([
    [1, 1],
    [1, -1],
    [-1, 1],
  ])('PIDT1 does not wind up (gains × %d, error × %d)', (sign, side) => {
    const block = new PIDT1({ kp: sign, ki: sign, min: -1, max: 1 });
    const out = respond(block, { setpoint: upTo(201, (k) => side * (k < 200 ? 0.5 : -0.25)) });
    // The integral stops at 0.5, where the output reaches its limit.
    expect(out[199]).toBe(sign * side);
    expect(out[200]).toBe(sign * side * (0.5 - 0.25 - (1 - lag) * 0.25 * h));
  });
});

describe('in continuous time', () => {
  it('LowPass follows its exponential under RK4', () => {
    const block = new LowPass({ timeConstant: 0.5 });
    const machine = compile(block, { period: 0.01, method: 'rk4', inputs: { in: 1 } });
    while (machine.tick < 100) machine.step();
    expect(machine.get(block.out)).toBeCloseTo(1 - Math.exp(-2), 8);
  });

  it('PIDT1 cancels the pole of a lag, and leaves a first-order loop', () => {
    const loop = new Agent();
    const pid = loop.agent('pid', new PIDT1({ kp: 1.5, ki: 3 }));
    const plant = loop.agent('plant', new LowPass({ timeConstant: 0.5 }));
    loop.connect(1, pid.setpoint);
    loop.connect(pid.out, plant.in);
    loop.connect(plant.out, pid.measured);
    const machine = compile(loop, { period: 0.01, method: 'rk4' });
    while (machine.tick < 100) machine.step();
    expect(machine.get(plant.out)).toBeCloseTo(1 - Math.exp(-3), 7);
  });

  it.each(['euler', 'rk4'])('RateLimit still knows its step after a long run by %s', (method) => {
    const block = new RateLimit({ rate: 1 });
    const machine = compile(block, { period: 0.02, method });
    while (machine.tick < 200_000) machine.step();
    machine.set(block.in, 1);
    machine.step();
    expect(machine.get(block.out)).toBeCloseTo(0.02, 16);
  });

  it('RateLimit does not jump when its configuration comes back on', () => {
    const robot = new Agent();
    const on = robot.input('on', true);
    const top = robot.behavior(new Mode());
    const [moving, resting] = ['moving', 'resting'].map((name) => top.submode(name, new Mode()));
    const block = moving.agent('limit', new RateLimit({ rate: 1 }));
    moving.connect(100, block.in);
    top.transition(top.entry, moving);
    top.transition(moving, resting, { when: expr`!${on}` });
    top.transition(resting, moving, { when: on });
    const machine = compile(robot, { period: 0.25 });
    const out = upTo(40, (k) => {
      machine.set(on, k % 9 < 4);
      machine.step();
      return machine.get(block.out);
    });
    expect(new Set(out.map((value, k) => value - (out[k - 1] ?? 0)))).toEqual(new Set([0, 0.25]));
  });
});

describe.each([{}, { every: 2 }])('fed by its own output, with timing %j', (timing) => {
  function close(block) {
    const loop = new Agent();
    loop.agent('block', block, timing);
    loop.connect(expr`1 - ${block.out}`, block.setpoint ?? block.in[0] ?? block.in);
    return () => compile(loop, { period: 0.01 }).step();
  }

  it.each([
    ['Delay', new Delay()],
    ['Integrator', new Integrator()],
    ['a limited Integrator', new Integrator({ min: -1, max: 1 })],
    ['LowPass', new LowPass({ timeConstant: 1 })],
    ['PIDT1 with only ki', new PIDT1({ ki: 1, min: -1, max: 1 })],
    ['Gain of 0', new Gain({ gain: 0 })],
    ['Sum with a weight of 0', new Sum({ weights: [0, 1] })],
  ])('%s makes no algebraic loop', (_, block) => {
    expect(close(block)).not.toThrow();
  });

  it.each([
    ['Gain', new Gain({ gain: 2 })],
    ['RateLimit', new RateLimit({ rate: 1 })],
    ['PIDT1 with kd', new PIDT1({ kd: 1, filterTime: 1 })],
  ])('%s makes a real one', (_, block) => {
    expect(close(block)).toThrow('algebraic loop');
  });
});

describe('a bad option', () => {
  it("is reported at the user's line, with a fix", () => {
    expect(() => new LowPass({ timeConstant: 0 })).toThrow(
      /^test\/blocks\/blocks\.test\.ts:\d+: LowPass needs timeConstant to be a finite number above 0, not 0\nFor example: new LowPass\({ timeConstant: 0\.2 }\)\.$/,
    );
  });

  it.each([
    [Gain, undefined, 'Gain needs gain to be a finite number\n'],
    [Gain, 2, 'Gain takes an object of options\nFor example: new Gain({ gain: 2 }).'],
    [Gain, { gain: '2' }, 'not the string "2"'],
    [Gain, { gain: NaN }, 'not NaN'],
    [Gain, { gain: new Agent().input('k', 1) }, 'not a signal'],
    [Sum, { weights: '+-' }, 'Sum needs weights to be a list of 1 to 100 finite numbers'],
    [Sum, { weights: [1, Infinity] }, 'Sum needs weights to be a list of 1 to 100 finite numbers'],
    [Delay, { steps: 0.5 }, 'Delay needs steps to be a whole number from 1 to 1000, not 0.5'],
    [Integrator, { initial: 3, max: 2 }, 'starts at 3, outside its limits [-Infinity, 2]'],
    [Saturation, {}, 'Saturation needs a min, a max or both'],
    [Saturation, { min: 2, max: 1 }, 'Saturation has min 2 above max 1\nSwap them.'],
    [RateLimit, { rate: 1, fallRate: -1 }, 'needs fallRate to be a finite number above 0, not -1'],
    [P, { Kp: 1 }, 'P has no option Kp\nIts options are kp, min, max. Did you mean kp?'],
    [P, { kp: 1, max: NaN }, 'P needs max to be a number above -Infinity, not NaN'],
    [PIDT1, {}, 'PIDT1 needs a kp, ki or kd other than 0'],
    [PIDT1, { kd: 1 }, 'PIDT1 needs filterTime to be a finite number above 0\n'],
  ])('is refused (%#)', (Block, options, message) => {
    expect(() => new Block(options)).toThrow(message);
  });
});
