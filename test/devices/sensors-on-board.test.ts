// Each sensor's driver, compiled and run on the emulated Uno against the model of its data sheet.
import * as B from 'charon-ts/binding';
import { describe, expect, it } from 'vitest';
import { model } from '../support/hardware.ts';
import { near, tools, upload } from '../support/sketch.ts';

const start = (inputs, channels, options) =>
  upload(model(inputs), B.bind(channels, { board: options?.board }), { emulate: true, ...options });

describe.skipIf(!tools)('on the board,', () => {
  it('encoders lose no count at 10,000 a second, beside servos, and count up when A leads', async () => {
    const { uno, get, models, frames } = await start({ a: 0, b: 0, c: 0, turning: false }, (r) => [
      B.encoder(r.a, { pins: [2, 3] }),
      B.encoder(r.b, { pins: [8, 'A0'], scale: 0.5 }),
      B.encoder(r.c, { pins: [4, 7], staleAfter: 0.1, fallback: -1 }),
      B.sensorHealth(r.turning, r.c),
      [9, 10].map((pin) => B.servo(r.t, { pin, range: [0, 100] })),
    ]);
    const [a, b, c] = models;
    uno.advance(0.4);
    // By hand, so that the model does not vouch for the direction.
    for (const pin of [4, 7]) {
      uno.drive(pin, true);
      uno.advance(0.04);
    }
    expect([get('c'), get('turning')]).toEqual([2, 1]);
    for (const rate of [10_000, -10_000, 9_973]) {
      a.spin(rate);
      b.spin(-rate * 1.003);
      uno.advance(rate > 0 ? 0.3 : 0.2);
    }
    a.spin(0);
    b.spin(0);
    uno.advance(0.06);
    expect([get('a'), get('b'), get('c'), get('turning')]).toEqual([a.count, b.count / 2, -1, 0]);
    expect([a.count > 3900, c.count, frames.at(-1).overruns]).toEqual([true, 0, 0]);
  });

  it('an MPU6050 gives SI units without its bias, and is woken again after losing power', async () => {
    const { uno, get, models, frames } = await start(
      { ax: 0, az: 0, gy: 0, gz: 0, ok: false },
      (r) => [
        B.mpu6050({
          acceleration: { x: r.ax, z: r.az },
          rate: { y: r.gy, z: r.gz },
          rateRange: 1000,
          fallback: 0,
        }),
        B.sensorHealth(r.ok, r.az),
      ],
    );
    const [imu] = models;
    const all = (frame) => ['ax', 'az', 'gy', 'gz', 'ok'].map((path) => get(path, frame));
    uno.advance(0.8);
    expect(all(frames[0])).toEqual([0, near(9.807, 0.002), near(0, 1e-3), near(0, 1e-3), 1]);
    [imu.acceleration, imu.rate] = [
      [-30, 0, 1],
      [0, 17, -0.25],
    ];
    uno.advance(0.06);
    const moving = [near(-30, 0.002), near(1, 0.002), near(17, 1e-3), near(-0.25, 1e-3), 1];
    expect(all()).toEqual(moving);
    uno.i2c.clear();
    uno.advance(0.2);
    expect(all()).toEqual([0, 0, 0, 0, 0]);
    imu.powerOn();
    uno.i2c.set(0x68, imu);
    uno.advance(0.35);
    expect([all(), frames.at(-1).overruns]).toEqual([moving, 0]);
  });

  it('sonars take turns, and no echo is no reading', async () => {
    const { uno, get, models, frames } = await start(
      { front: 9, back: 9, sees: false },
      (r) => [
        B.sonar(r.front, { trigger: 12, echo: 2 }),
        B.sonar(r.back, { trigger: 11, echo: 'A1', max: 2, fallback: 5 }),
        B.sensorHealth(r.sees, r.front),
      ],
      { period: 0.005 },
    );
    const [front, back] = models;
    [front.metres, back.metres] = [0.02, 1.234];
    uno.advance(0.3);
    expect([get('front', frames[0]), get('back', frames[0])]).toEqual([
      near(0.02, 0.002),
      near(1.234, 0.002),
    ]);
    expect(Math.abs(front.pingedAt - back.pingedAt)).toBeGreaterThan(0.058);
    [front.metres, back.metres] = [3.99, 2.5];
    uno.advance(0.2);
    front.metres = undefined;
    uno.advance(0.25);
    expect([get('front'), get('sees')]).toEqual([near(3.99, 0.002), 1]);
    uno.advance(0.4);
    expect([get('front'), get('back'), get('sees')]).toEqual([near(3.99, 0.002), 5, 0]);
    expect(frames.at(-1)).toMatchObject({ overruns: 0, fault: undefined });
  });

  it('a receiver is read to 16 µs, noise is not, and a loss with no fallback stops the motor', async () => {
    const { uno, get, models, frames } = await start({ stick: 0, gear: 0 }, (r) => [
      B.pulseInput(r.stick, { pin: 7, fallback: 1500 }),
      B.pulseInput(r.gear, { pin: 8 }),
      B.motor(r.gear, { pin: 5, full: 3000 }),
    ]);
    const [stick, gear] = models;
    for (const width of [1000, 1234, 2000]) {
      stick.microseconds = width;
      uno.advance(0.1);
      expect(get('stick')).toEqual(near(width, 16));
    }
    stick.microseconds = 100;
    uno.advance(0.07);
    expect(get('stick')).toEqual(near(2000, 16));
    uno.advance(0.1);
    expect([get('stick'), uno.pulse(5) > 0]).toEqual([1500, true]);
    gear.microseconds = undefined;
    uno.advance(0.2);
    expect([frames.at(-1).fault.kind, uno.pulse(5), uno.state(5)]).toEqual(['sensor', 0, 'low']);
  });

  it('thermocouples share two pins, and an open probe or a loose wire is a dead sensor', async () => {
    const bus = { clock: 11, data: 12 };
    const { uno, get, models, frames } = await start({ old: 0, cold: 0, ok: false }, (r) => [
      B.thermocouple(r.old, { chip: 'MAX6675', select: 9, ...bus }),
      B.thermocouple(r.cold, { chip: 'MAX31855', select: 10, ...bus, fallback: 999 }),
      B.sensorHealth(r.ok, r.old),
    ]);
    const [old, cold] = models;
    const all = (frame) => ['old', 'cold', 'ok'].map((path) => get(path, frame));
    [old.celsius, cold.celsius] = [1023.75, -120.25];
    uno.advance(0.35);
    expect(all(frames[0])).toEqual([1023.75, -120.25, 1]);
    [old.celsius, cold.celsius] = [undefined, undefined];
    uno.advance(0.48);
    expect(all()).toEqual([1023.75, 999, 0]);
    [old.celsius, cold.celsius] = [217.5, 1350];
    uno.advance(0.48);
    expect(all()).toEqual([217.5, 1350, 1]);
    old.wired = cold.wired = false;
    uno.advance(0.3);
    expect([all(), frames.at(-1).overruns]).toEqual([[217.5, 999, 0], 0]);
  });

  it('they compile for a Mega, on each kind of interrupt', async () => {
    const channels = (r) => [
      [
        [2, 3],
        [18, 10],
        [14, 15],
        [50, 'A15'],
      ].map((pins, i) => B.encoder(r[`e${i}`], { pins })),
      B.stepper(r.t, { step: 22, direction: 23, stepsPerUnit: 1 }),
      B.servo(r.t, { pin: 24, range: [0, 1] }),
    ];
    const { symbols } = await start({ e0: 0, e1: 0, e2: 0, e3: 0 }, channels, { board: 'mega' });
    // INT3 to INT5, the three pin-change groups, and both of timer 5's comparators.
    const unused = symbols.get('__bad_interrupt');
    for (const n of [4, 5, 6, 9, 10, 11, 47, 48])
      expect(symbols.get(`__vector_${n}`)).not.toBe(unused);
  });
});
