import { Agent, expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bytesPerTick } from '../../src/binding/budget.ts';
import { checkHosted } from '../../src/binding/hosted.ts';
import { jointMap } from '../../src/binding/joints.ts';
import { fitToSlot, levelOf, wholeSteps } from '../../src/binding/levels.ts';
import { bindingLimits } from '../../src/binding/limits.ts';
import { Chip } from '../../src/devices/pca9685/chip.ts';
import { model, resolve, swing } from '../support/hardware.ts';

const range = [-1, 1];
const arm = () => model({}, { a: swing(), on: [false, ({ t }) => expr`${t} > 1`] });
const calibration = (joints) => ({ file: 'c.json', joints: new Map(Object.entries(joints)) });
const servos = (pins) => (robot) => pins.map((pin) => B.servo(robot.a, { pin, range }));
const upTo = (n, first = 0) => Array.from({ length: n }, (_, i) => first + i);
const checkBudget = (binding, period) => checkHosted({ ...binding, period });
const broker = 'mqtt://127.0.0.1';

describe('a binding is refused before any port opens', () => {
  it.each([
    [
      'a pin used twice, under two names',
      (r) => [B.servo(r.a, { pin: 14, range }), B.digitalOutput(r.on, { pin: 'A0' })],
      /binding.test.ts:\d+: pin A0 is used twice: by on, and by a at .*binding.test.ts:\d+\nMove one/,
    ],
    [
      'a pin without PWM',
      (r) => [B.pwmOutput(r.a, { pin: 4 })],
      'pin 4 of an Uno cannot do PWM for a\nUse one of 3, 5, 6, 9, 10, 11.',
    ],
    [
      "PWM on the servos' timer",
      (r) => [B.servo(r.a, { pin: 2, range }), B.motor(r.a, { pin: 9 })],
      'pin 9 of an Uno cannot do PWM for a, as the servos take its timer\nUse one of 3, 5, 6, 11.',
    ],
    ['a serial pin', servos([1]), 'cannot drive a servo for a, as it carries the serial link'],
    ['a pin that is not there', servos(['A6']), 'pin A6 of an Uno cannot drive a servo'],
    [
      'a 13th servo',
      servos(upTo(13, 2)),
      'a is servo number 13, and an Uno drives 12\nMove some servos to a PCA9685.',
    ],
    [
      'an I2C pin beside a PCA9685',
      servos([B.pca9685().channel(0), 'A4']),
      'pin A4 is used twice: by a, and by the I2C bus',
    ],
    [
      "a chip's channel used twice",
      servos([B.pca9685().channel(3), B.pca9685().channel(3)]),
      'channel 3 of the PCA9685 at 0x40 is used twice',
    ],
    ['a 17th channel', servos([B.pca9685().channel(16)]), 'channel 0 to 15 of a pca9685()'],
    [
      "a component's pin that is taken",
      (r) => [B.component({ create: () => ({}), pins: [7] }), B.digitalOutput(r.on, { pin: 7 })],
      'pin 7 is used twice: by a component, and by on',
    ],
    [
      'a pulse that the firmware would read as degrees',
      (r) => [B.servo(r.a, { pin: 2, range, pulse: [500, 2500] })],
      'the servo would swing to its opposite end\nAdd limits: [544, 2500], or use a PCA9685.',
    ],
    [
      'pulses in milliseconds',
      (r) => [B.servo(r.a, { pin: 2, range, pulse: [1, 2] })],
      'the pulses of a, 1 to 2 µs, are not those of a servo',
    ],
    [
      'a park pose beyond the travel',
      (r) => [B.servo(r.a, { pin: 2, range, park: 90 })],
      'a parks at 90, outside its travel',
    ],
    [
      'a wheel that could not stop',
      (r) => [B.continuousServo(r.a, { pin: 2, range: [1, 2] })],
      'a parks at 0, outside its travel',
    ],
    [
      'a boolean on a servo',
      (r) => [B.servo(r.on, { pin: 2, range })],
      'on is a boolean, and servo() takes a number',
    ],
    [
      'a sensor on an output',
      (r) => [B.digitalInput(r.on, { pin: 2 })],
      'on is written by the model, so digitalInput() cannot set it',
    ],
    [
      'a misspelt option',
      (r) => [B.servo(r.a, { pin: 2, range, revers: true })],
      'unknown option revers\nThe options of servo() are pin, range,',
    ],
    ['a missing option', (r) => [B.servo(r.a, { pin: 2 })], 'the range of servo() is missing'],
    [
      'a NaN',
      (r) => [B.servo(r.a, { pin: 2, range, trim: NaN })],
      'the trim of servo() is wrong\nIt must be a finite number.',
    ],
    ['a misspelt path', () => [B.digitalOutput('onn', { pin: 2 })], 'onn\nDid you mean on?'],
    ['another instance', () => servos([2])(arm()), 'a variable of another instance'],
    ['another model', (r) => [B.constant(r.leg.x)], 'Check that the binding is for this model.'],
    ['no list', (r) => B.constant(r.a), 'must return a list of channels'],
    [
      'one topic for two variables',
      (r) => [r.a, r.on].map((it) => B.mqttOutput(it, { broker, topic: 'x' })),
      'the topic x carries both a and on',
    ],
  ])('for %s', (_, channels, message) => {
    expect(() => checkHosted(resolve(arm(), channels))).toThrow(message);
  });

  const sensing = () => model({ near: false, speed: [0, { range: [0, 1] }] });

  it('for unbound inputs, unless they are constant or set', () => {
    expect(() => resolve(sensing(), () => [])).toThrow(
      'nothing is bound to the inputs near, speed\nBind each to a sensor, or use constant()',
    );
    const binding = resolve(sensing(), (r) => [B.constant(r.speed, 0.5)], {}, { held: ['near'] });
    expect(binding.constants).toMatchObject([{ name: 'speed', value: 0.5 }]);
    expect(binding.board).toBeUndefined();
  });

  it('with all of its mistakes at once', () => {
    const channels = (r) => [
      B.constant(r.speed, 2),
      B.digitalInput(r.near, { pin: 2 }),
      B.linkHealth(r.near),
    ];
    expect(() => resolve(sensing(), channels, {}, { held: ['near'] })).toThrow(
      /2 is outside the range of speed[^]*near comes from this channel, and is also set[^]*near is bound twice/,
    );
  });

  it('for an unknown board, while a Mega takes what an Uno cannot', () => {
    expect(() => resolve(arm(), () => [], { board: 'due' })).toThrow('one of uno, nano, mega and');
    expect(resolve(arm(), servos(upTo(20, 22)), { board: 'mega' }).outputs).toHaveLength(20);
  });
});

describe('the link', () => {
  const fits = (pins, period) => {
    const binding = resolve(arm(), servos(pins), { board: 'other' });
    try {
      checkBudget(binding, period);
      return true;
    } catch {
      return false;
    }
  };
  const low = (n) => upTo(n);
  const high = (n) => upTo(n, 16);
  const onChip = (n) => upTo(n).map(B.pca9685().channel);

  it.each([
    ['low pins', low, 0.008, 15],
    ['high pins', high, 0.008, 7],
    ['high pins', high, 0.02, 19],
    ['a PCA9685', onChip, 0.008, 4],
    ['a PCA9685', onChip, 0.02, 12],
  ])('carries only so many servos on %s (%#)', (_, pins, period, most) => {
    expect([fits(pins(most), period), fits(pins(most + 1), period)]).toEqual([true, false]);
  });

  it('refuses with a period that does fit', () => {
    const binding = resolve(arm(), servos(onChip(8)));
    expect(bytesPerTick(binding)).toBe(1 + 7 + 8 * 7 + 7 + 8);
    expect(() => checkBudget(binding, 0.008)).toThrow(
      /too slow for a period of 0.008 s: a tick writes up to 79 bytes[^]*A period of 0.014 s would fit/,
    );
    expect([fits(onChip(8), 0.013), fits(onChip(8), 0.014)]).toEqual([false, true]);
  });

  it('refuses analog inputs that the board cannot report in time', () => {
    const robot = model({ a: 0, b: 0, c: 0 });
    const channels = (r) => [r.a, r.b, r.c].map((it, i) => B.analogInput(it, { pin: `A${i}` }));
    expect(() => checkBudget(resolve(robot, channels, { baud: 9600 }), 1)).toThrow(
      'Give the binding sampling: 0.012.',
    );
  });
});

describe('calibration', () => {
  const channels = (r) => [B.servo(r.a, { pin: 2, range, trim: 100, limits: [1100, 1950] })];
  const tuned = (joint) => resolve(arm(), channels, {}, { calibration: calibration(joint) });

  it("replaces the binding's trim and direction, and clamps last", () => {
    const [plain] = resolve(arm(), channels).outputs;
    const [servo] = tuned({ a: { trim: -20, reverse: true, min: 600, max: 1900 } }).outputs;
    expect([-1, 0, 0.5, 1].map((x) => levelOf(plain, x))).toEqual([1100, 1600, 1850, 1950]);
    expect([-1, 0, 0.5, 1].map((x) => levelOf(servo, x))).toEqual([1900, 1480, 1230, 1100]);
  });

  it("gives the prover each servo's travel, and the delay", () => {
    const { travel, delay } = bindingLimits(tuned({ a: { trim: 0, reverse: true, max: 1750 } }));
    expect(travel).toMatchObject([{ name: 'a', min: -0.5, max: 0.8 }]);
    expect(delay).toBe(3 / 5760);
    const sensed = resolve(model({ b: false }), (r) => [
      B.digitalInput(r.b, { pin: 2, debounce: 0.005 }),
    ]);
    expect(bindingLimits(sensed).delay).toBeCloseTo(0.015 + 3 / 5760, 12);
  });

  it('must fit the binding', () => {
    expect(() => tuned({ b: {} })).toThrow('c.json: the binding has no servo b.');
    expect(() => tuned({ a: { min: 2000 } })).toThrow('leave it no room');
  });

  it('cannot take a pulse beyond the limits, whatever the model does', () => {
    const wild = fc.double({ noNaN: true });
    const micros = fc.double({ min: -1e4, max: 1e4, noNaN: true });
    const joint = fc.record({ trim: micros, reverse: fc.boolean(), min: micros, max: micros });
    const steps = fc.constantFrom(1, new Chip(0x40, 25e6).count);
    const nominal = { range, pulse: [600, 2400], limits: [701, 2299], trim: 0, park: 0 };
    const property = fc.property(joint, wild, steps, (measured, value, step) => {
      const map = jointMap(nominal, measured);
      fc.pre(map.max - map.min >= 10);
      const pulse = step * wholeSteps(map, levelOf(map, value), step);
      expect(pulse).toBeGreaterThanOrEqual(Math.max(701, measured.min));
      expect(pulse).toBeLessThanOrEqual(Math.min(2299, measured.max));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

it('parks a servo where the model starts, unless told otherwise', () => {
  const robot = new Agent();
  robot.define(robot.output('a', 0), 0.5);
  const channels = () => [
    B.servo('a', { pin: 2, range }),
    B.servo('a', { pin: 3, range, park: -1 }),
  ];
  expect(resolve(robot, channels).outputs.map(({ park }) => park)).toEqual([1750, 1000]);
});

it("keeps a reading inside its input's type and range", () => {
  const whole = { type: 'integer', range: [-0.5, 2.5] };
  expect([-7, -0.2, 1.6, 9].map((x) => fitToSlot(whole, x))).toEqual([0, 0, 2, 2]);
  expect(fitToSlot({ type: 'boolean' }, 512)).toBe(1);
});
