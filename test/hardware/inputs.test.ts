import { EventEmitter } from 'node:events';
import { expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { runOnHardware } from 'charon-ts/hardware';
import { beforeAll, describe, expect, it } from 'vitest';
import { model, noFirmware, wire } from '../support/hardware.ts';

describe.skipIf(noFirmware)('input pins', () => {
  let rig;
  beforeAll(async () => {
    const inputs = { key: true, calm: false, raw: 0, even: 0, slow: 0 };
    const limited = { level: [1, { range: [1, 3], integer: true }] };
    const blink = [false, ({ t }) => expr`${t} % 0.08 < 0.04`];
    rig = wire(model({ ...inputs, ...limited }, { blink }), (r) => [
      B.digitalInput(r.key, { pin: 2, pullUp: true, invert: true }),
      B.digitalOutput(r.blink, { pin: 3 }),
      B.digitalInput(r.calm, { pin: 'A5', debounce: 0.05 }),
      B.analogInput(r.raw, { pin: 'A0', range: [10, 0] }),
      B.analogInput(r.even, { pin: 'A1', median: 7 }),
      B.analogInput(r.slow, { pin: 'A2', smooth: 0.2 }),
      B.analogInput(r.level, { pin: 'A3', range: [0, 10] }),
    ]);
    const { uno } = rig;
    uno.volts.splice(0, 4, 1, 2.5, 0, 0);
    const error = await rig.run(0.8, {
      0.1: () => (uno.drive(2, false), uno.drive(19, true), uno.volts.fill(5)),
      0.12: () => (uno.drive(19, false), (uno.volts[1] = 2.5)),
      0.3: () => (uno.drive(2, undefined), uno.drive(19, true)),
      0.5: () => (uno.volts[3] = 1.1),
      0.8: () => (rig.lastState = uno.state(2)),
    });
    expect(error).toBeUndefined();
  });

  it('are read before instant 0', () => {
    expect(rig.at(0)).toMatchObject({ key: false, raw: expect.closeTo(8, 1), level: 1 });
  });

  it('reach the model by the next tick', () => {
    expect([rig.at(0.1).key, rig.at(0.12).key]).toEqual([false, true]);
    expect(rig.at(0.12).raw).toBe(0);
  });

  it('keep their pull-up while an output on the same port changes', () => {
    expect(rig.samples.filter(({ t, key }) => t > 0.31 && key)).toEqual([]);
    expect([rig.lastState, rig.uno.state(2)]).toEqual(['pullUp', 'input']);
  });

  it('ignore a bounce, and take a level that lasts', () => {
    expect(rig.samples.find(({ calm }) => calm).t).toBeCloseTo(0.36);
  });

  it('lose a spike to the median', () => {
    expect(Math.max(...rig.samples.map(({ even }) => even))).toBeCloseTo(0.5, 2);
  });

  it('follow a step as a first-order lag does', () => {
    for (const t of [0.3, 0.5, 0.7]) {
      expect(Math.abs(rig.at(t).slow - (1 - Math.exp(-(t - 0.1) / 0.2)))).toBeLessThan(0.03);
    }
  });

  it("stay within the input's type and range", () => {
    expect([rig.at(0.4).level, rig.at(0.6).level]).toEqual([3, 2]);
  });
});

describe.skipIf(noFirmware)('a johnny-five component', () => {
  /** An MPU6050 whose first register, the high byte of x, is 0x40 at 1 g. */
  const accelerometer = (high) => {
    let bytes = [];
    const begin = () => (bytes = [high()]);
    return { begin, write() {}, read: () => bytes.shift() ?? 0, stop() {} };
  };
  const mpu6050 = (robot) =>
    B.component({
      create: (five) => new five.Accelerometer({ controller: 'MPU6050' }),
      i2c: true,
      inputs: [[robot.x, (imu) => imu.x]],
    });

  it('is read over I2C, written, and stopped', async () => {
    const robot = model({ x: 0 }, { lit: [false, ({ x }) => expr`${x} > 0.4`] });
    const rig = wire(robot, (r) => [
      mpu6050(r),
      B.component({
        create: (five) => new five.Led(7),
        pins: [7],
        outputs: [[r.lit, (led, lit) => (lit ? led.on() : led.off())]],
        stop: (led) => led.off(),
      }),
    ]);
    let high = 0x10;
    rig.uno.i2c.set(
      0x68,
      accelerometer(() => high),
    );
    const states = [];
    const look = () => states.push(rig.uno.state(7));
    expect(await rig.run(0.4, { 0.1: look, 0.2: () => (high = 0x20), 0.4: look })).toBeUndefined();
    expect([rig.at(0).x, rig.at(0.4).x]).toEqual([0.25, 0.5]);
    expect([...states, rig.uno.state(7)]).toEqual(['low', 'high', 'low']);
  });

  it('goes stale when its chip comes loose, though the firmware repeats the last reply', async () => {
    const rig = wire(model({ x: 0, ok: false }), (r) => [mpu6050(r), B.sensorHealth(r.ok, r.x)]);
    rig.uno.i2c.set(
      0x68,
      accelerometer(() => 0x10),
    );
    expect(await rig.run(0.8, { 0.2: () => rig.uno.i2c.clear() })).toBeUndefined();
    expect([rig.at(0.2), rig.at(0.8)]).toMatchObject([{ ok: true }, { x: 0.25, ok: false }]);
  });

  it('has no reading while its value is null, and ends the run when it goes stale', async () => {
    const sonar = Object.assign(new EventEmitter(), { value: null });
    const rig = wire(model({ far: 9 }), (r) => [
      B.component({ create: () => sonar, inputs: [[r.far, (it) => it.value]], staleAfter: 0.1 }),
    ]);
    rig.bench.after(2.5, () => sonar.emit('data'));
    rig.bench.after(2.6, () => ((sonar.value = 3), sonar.emit('data')));
    const error = await rig.run(1);
    expect(rig.at(0).far).toBe(3);
    expect(error.message).toMatch(
      /inputs.test.ts:\d+: no reading of far for 0.1 s.\nCheck the sensor/,
    );
    expect(rig.samples.at(-1).t).toBeLessThan(0.13);
  });
});

describe('hooks', () => {
  const run = async (robot, channels, duration = 0.2, options = {}) => {
    const samples = [];
    const next = ({ values }) => samples.push(values);
    await runOnHardware(robot, B.bind(channels, options), {
      period: 0.01,
      duration,
      samples: { next },
    });
    return samples;
  };

  it('read before each tick and write each change, then the park value', async () => {
    const robot = model({ n: [0, { range: [0, 5] }] }, { big: [false, ({ n }) => expr`${n} > 2`] });
    const written = [];
    let count = 0;
    const samples = await run(robot, (r) => [
      B.readHook(r.n, () => count++),
      B.writeHook(r.big, (value) => written.push(value), { park: false }),
    ]);
    expect(samples.slice(0, 8).map(({ n }) => n)).toEqual([0, 1, 2, 3, 4, 5, 5, 5]);
    expect(written).toEqual([false, true, false]);
  });

  it('fall back, or hold and tell the model, when readings stop', async () => {
    let calls = 0;
    const read = () => (calls++ < 4 ? 7 : undefined);
    const samples = await run(model({ a: 0, b: 0, ok: false }), (r) => [
      B.readHook(r.a, read, { staleAfter: 0.05, fallback: -1 }),
      B.readHook(r.b, read, { staleAfter: 0.05 }),
      B.sensorHealth(r.ok, r.b),
    ]);
    expect(samples[1]).toMatchObject({ a: 7, b: 7, ok: true });
    expect(samples.at(-1)).toMatchObject({ a: -1, b: 7, ok: false });
  });

  it.each([
    ['returns NaN', (r) => B.readHook(r.a, () => NaN), 'reads a failed: it returned NaN.'],
    ['is async', (r) => B.readHook(r.a, async () => 1), 'it returned a promise.'],
    [
      'rejects',
      (r) => [B.constant(r.a), B.writeHook(r.t, () => Promise.reject(new Error('no bus')))],
      /inputs.test.ts:\d+: the hook that writes t failed: no bus/,
    ],
  ])('end the run if one %s', async (_, channels, message) => {
    await expect(run(model({ a: 0 }), (r) => [channels(r)], 60)).rejects.toThrow(message);
  });

  describe('and an IO plugin', () => {
    class Plugin extends EventEmitter {
      name = 'Test IO';
      isReady = false;
      MODES = { INPUT: 0, OUTPUT: 1, ANALOG: 2, PWM: 3, SERVO: 4 };
      pins = [{ supportedModes: [0, 1] }, { supportedModes: [0, 1, 4] }];
      calls = [];
      constructor() {
        super();
        setTimeout(() => (this.isReady = true), 20);
      }
      normalize = (pin) => ({ GPIO4: 0, GPIO18: 1 })[pin];
      pinMode = (...args) => this.calls.push(['pinMode', ...args]);
      servoWrite = (...args) => this.calls.push(['servoWrite', ...args]);
      digitalRead = (_, listener) => listener(1);
    }
    const robot = () => model({ key: false }, { a: [0, ({ t }) => expr`${t} > 0.1 ? 0.02 : 0`] });
    const channels = (pin, key) => (r) => [
      B.servo(r.a, { pin, range: [-1, 1] }),
      B.digitalInput(r.key, { pin: key }),
    ];

    it('replaces Firmata, with its own names for pins', async () => {
      const io = new Plugin();
      const samples = await run(robot(), channels('GPIO18', 'GPIO4'), 0.2, { io: () => io });
      expect(samples[0].key).toBe(true);
      expect(io.calls).toEqual([
        ['pinMode', 0, 0],
        ['pinMode', 1, 4],
        ...[1500, 1510, 1500].map((pulse) => ['servoWrite', 1, pulse]),
        ['pinMode', 1, 1],
      ]);
    });

    it('has its pins checked before any is touched', async () => {
      const io = new Plugin();
      await expect(run(robot(), channels('GPIO4', 1), 1, { io: () => io })).rejects.toThrow(
        'pin 0 of the connected board cannot drive a servo for a',
      );
      expect(io.calls).toEqual([]);
    });
  });
});
