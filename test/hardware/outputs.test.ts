import { expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { beforeAll, describe, expect, it } from 'vitest';
import { Pca9685Model } from '../../src/devices/pca9685/model.ts';
import {
  largestStep,
  model,
  noFirmware,
  PULSE_NOISE,
  swing,
  widths,
  wire,
} from '../support/hardware.ts';

const range = [-1, 1];
const near = (value, within = PULSE_NOISE) =>
  expect.toSatisfy((it) => Math.abs(it - value) <= within, `within ${within} of ${value}`);
const steps = (first, second) => [0, ({ t }) => expr`${t} < 0.3 ? ${first} : ${second}`];

describe.skipIf(noFirmware)('servos on pins', () => {
  let rig, during;
  beforeAll(async () => {
    const robot = model({}, { a: steps(0.5, 0.25), wild: steps(-1e300, 1e300), jump: steps(0, 1) });
    const joints = new Map([['a#2', { trim: 33, reverse: true }]]);
    const channels = (r) => [
      B.servo(r.a, { pin: 2, range, park: -0.5, ramp: 2000 }),
      B.servo(r.a, { pin: 3, range, trim: 100 }),
      B.servo(r.wild, { pin: 4, range, pulse: [500, 2500], limits: [544, 2500], ramp: 9000 }),
      B.servo(r.jump, { pin: 5, range, slew: 1000 }),
      B.continuousServo(r.a, { pin: 'A5', range, pulse: [1300, 1700], trim: 20 }),
      [6, 7, 8, 9, 10, 11, 12].map((pin) => B.servo(r.a, { pin, range, pulse: [1000, 2400] })),
    ];
    rig = wire(robot, channels, { calibration: { file: '', joints } });
    const look = () => [2, 3, 4, 19].map((pin) => rig.uno.pulse(pin));
    during = {};
    const script = { 0.2: () => (during.early = look()), 0.9: () => (during.late = look()) };
    expect(await rig.run(1, script)).toBeUndefined();
  });

  it('follow the model, with direction and trim applied once', () => {
    expect(during.early).toEqual([near(1750), near(1283), near(544), near(1620)]);
    expect(during.late).toEqual([near(1625), near(1408), near(2500), near(1570)]);
  });

  it('never leave their limits, nor ask for a pulse that would be read as degrees', () => {
    expect(Math.min(...widths(rig.pulses[4]))).toEqual(near(544));
    expect(Math.max(...widths(rig.pulses[4]))).toEqual(near(2500));
    expect(rig.rig.report().clamped).toEqual({ wild: 51 });
  });

  it('start at the park pose, all twelve, and not at the 1500 µs of attaching', () => {
    const first = [2, 3, 4, 6, 7, 8, 9, 10, 11, 12].map((pin) => rig.pulses[pin][0].width);
    expect(first).toEqual([1250, 1283, 544, ...Array(7).fill(2050)].map((it) => near(it)));
  });

  it('ramp from the park pose and back to it, and are then released', () => {
    const started = rig.samples[0].boardTime;
    const ended = rig.samples.at(-1).boardTime;
    const out = widths(rig.pulses[2].filter(({ time }) => time < started));
    const back = widths(rig.pulses[2].filter(({ time }) => time > ended));
    // A frame of twelve servos can span two steps.
    expect(largestStep(out)).toBeLessThan(2 * 40 + PULSE_NOISE);
    expect(largestStep(back)).toBeLessThan(2 * 40 + PULSE_NOISE);
    expect([back[0], back.at(-1)]).toEqual([near(1625, 50), near(1250)]);
    expect([2, 3, 19].map((pin) => rig.uno.pulse(pin))).toEqual([0, 0, 0]);
    expect(rig.uno.state(2)).toBe('low');
  });

  it('keep to a slew limit when the model jumps', () => {
    expect(Math.max(...widths(rig.pulses[5]))).toEqual(near(2000));
    expect(largestStep(widths(rig.pulses[5]))).toBeLessThan(2 * 20 + PULSE_NOISE);
  });

  it('stand still, if continuous, until the run starts and as soon as it ends', () => {
    const [started, ended] = [rig.samples[0].boardTime, rig.samples.at(-1).boardTime];
    const idle = rig.pulses[19].filter(({ time }) => time < started || time > ended + 0.05);
    expect(idle.length).toBeGreaterThan(20);
    expect(widths(idle)).toEqual(widths(idle).map(() => near(1520)));
  });
});

describe.skipIf(noFirmware)('a PCA9685', () => {
  it('gives true microseconds on all 16 channels, in writes that the firmware keeps', async () => {
    const chip = B.pca9685({ address: 0x41, oscillator: 27e6 });
    const channels = (r) => [
      ...Array.from({ length: 15 }, (_, i) =>
        B.servo(r.a, { pin: chip.channel(i), range, pulse: [500 + 10 * i, 2500], park: -1 }),
      ),
      B.pwmOutput(r.a, { pin: chip.channel(15) }),
    ];
    const rig = wire(model({}, { a: steps(-0.9, 1) }), channels, { period: 0.03 });
    const seen = [];
    const look = () => seen.push(Array.from({ length: 16 }, (_, i) => rig.chip.pulse(i)));
    expect(await rig.run(0.45, { 0.15: look, 0.42: look })).toBeUndefined();
    const servos = (width) => Array.from({ length: 15 }, (_, i) => near(width(i), 4.9));
    expect(seen[0]).toEqual([...servos((i) => 600 + 9.5 * i), 0]);
    expect(seen[1]).toEqual([...servos(() => 2500), rig.chip.frame]);
    expect(rig.chip.frame).toEqual(near(20_000, 100));
    expect(Math.min(...widths(rig.pulses.c0))).toBeGreaterThanOrEqual(500);
    expect(Math.max(...widths(rig.pulses.c0))).toBeLessThanOrEqual(2500);
    look();
    expect(seen[2]).toEqual(Array(16).fill(0));
  });
});

it.skipIf(noFirmware)(
  'a PCA9685 whose clock is 8% slow keeps its limits once that is calibrated',
  async () => {
    const longest = async (clocks) => {
      const channels = (r) => [B.servo(r.a, { pin: B.pca9685().channel(0), range })];
      const rig = wire(model({}, { a: [1, () => 1] }), channels, {
        calibration: { file: '', joints: new Map(), clocks },
      });
      const slow = rig.uno.i2c.set(0x40, new Pca9685Model(23e6)).get(0x40);
      let pulse;
      await rig.run(0, { 0: () => (pulse = slow.pulse(0)) });
      return pulse;
    };
    expect(await longest(undefined)).toBeGreaterThan(2150);
    expect(await longest(new Map([['0x40', 23e6]]))).toEqual(near(1997.5, 2.5));
  },
);

describe.skipIf(noFirmware)('motors, PWM and digital outputs', () => {
  it('follow the model, and are at rest afterwards', async () => {
    const robot = model({}, { a: steps(1, -4), on: [false, ({ t }) => expr`${t} < 0.3`] });
    const rig = wire(robot, (r) => [
      B.motor(r.a, { pin: 5, direction: [7, 8], full: 2, limit: 0.8 }),
      B.motor(r.a, { pin: 6, direction: 12, full: 4, reverse: true }),
      B.pwmOutput(r.a, { pin: 3, range: [-5, 5] }),
      B.digitalOutput(r.on, { pin: 2 }),
      B.digitalOutput(r.on, { pin: 4, invert: true }),
    ]);
    const { uno } = rig;
    const seen = [];
    // Pins 5 and 6 repeat every 1024 µs, and pin 3 every 2040. At full power there is no pulse.
    const look = () =>
      seen.push({
        duty: [uno.pulse(5) / 1024, uno.pulse(6) / 1024, uno.pulse(3) / 2040],
        high: [2, 4, 7, 8, 12].filter((pin) => uno.state(pin) === 'high'),
      });
    expect(await rig.run(0.5, { 0.2: look, 0.5: look })).toBeUndefined();
    look();
    const duty = (...shares) => shares.map((share) => near(share, 0.01));
    expect(seen).toEqual([
      { duty: duty(0.5, 0.25, 0.6), high: [2, 7] },
      { duty: duty(0.8, 0, 0.1), high: [4, 8, 12] },
      { duty: duty(0, 0, 0), high: [4] },
    ]);
    expect([uno.state(6), uno.state(5)]).toEqual(['low', 'low']);
  });
});

describe.skipIf(noFirmware)('the link', () => {
  it('carries only what has changed', async () => {
    const robot = model({}, { a: steps(0, 1) });
    const rig = wire(robot, (r) => [2, 3, 4].map((pin) => B.servo(r.a, { pin, range, ramp: 9e3 })));
    await rig.run(1);
    const pings = 10 * 4;
    expect(rig.rig.report().link.bytes).toEqual(near(3 * 3 + pings, 4));
  });

  it('builds no backlog with four PCA9685 servos at 8 ms', async () => {
    const chip = B.pca9685();
    const channels = (r) => [0, 1, 2, 3].map((i) => B.servo(r.a, { pin: chip.channel(i), range }));
    const rig = wire(model({}, { a: [0, ({ t }) => expr`${t} * 1.5 % 1`] }), channels, {
      period: 0.008,
    });
    await rig.run(1);
    const { load, heldTicks, worstPing } = rig.rig.report().link;
    expect(load).toBeGreaterThan(0.8);
    expect(heldTicks).toBe(0);
    expect(worstPing).toBeLessThan(0.015);
  });

  it('leaves ticks out rather than fall behind, and the latest value wins', async () => {
    const flood = (io) => Array.from({ length: 200 }, () => io.analogWrite(3, 0));
    const rig = wire(model({}, { a: swing(2) }), (r) => [
      B.servo(r.a, { pin: 2, range, ramp: 9e3 }),
      B.component({ create: (_, board) => board, outputs: [[r.t, flood]] }),
    ]);
    expect(await rig.run(1)).toBeUndefined();
    const { heldTicks, worstBacklog } = rig.rig.report().link;
    expect(heldTicks).toBeGreaterThan(35);
    expect(worstBacklog).toBeLessThan(603 / 5760 + 0.03);
    const last = rig.pulses[2].findLast(({ time }) => time < rig.samples.at(-1).boardTime);
    expect(last.width).toBeGreaterThan(1940);
  });
});
