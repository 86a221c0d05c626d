import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { checkHosted } from '../../src/binding/hosted.ts';
import { tetherLayout } from '../../src/codegen/tether/layout.ts';
import { Bench } from '../../src/hardware/emulator/bench.ts';
import { EmulatedUno } from '../../src/hardware/emulator/uno.ts';
import { Jog } from '../../src/hardware/rig/jog.ts';
import { Deframer, encodeFrame, helloIn, payloadOf } from '../../src/hardware/tether/frames.ts';
import { ROOT, scratch } from '../support/cli.ts';
import { largestStep, model, resolve, swing, widths } from '../support/hardware.ts';
import { near, tools } from '../support/sketch.ts';
import { tether, tetherHex } from '../support/tether.ts';

const range = [-1, 1];
const [SERVO, WHEEL, MOTOR] = [9, 10, 5];
const rover = (a = swing(6)) => model({ key: false }, { a, drive: [0, () => 1] });
const channels = (r) => [
  B.digitalInput(r.key, { pin: 2 }),
  B.servo(r.a, { pin: SERVO, range, limits: [1200, 1800], slew: 2000 }),
  B.continuousServo(r.drive, { pin: WHEEL, range }),
  B.motor(r.drive, { pins: [MOTOR, 6] }),
];
const options = { timeout: 0.2 };

/** Within the limits, and no faster than the slew allows from one frame to the next. */
function expectSafe(pulses) {
  const seen = pulses[SERVO].map(({ width }) => width);
  expect([Math.min(...seen), Math.max(...seen)]).toEqual([near(1500, 301), near(1500, 301)]);
  expect(largestStep(seen)).toBeLessThanOrEqual(2000 * 0.03 + 2);
}

function expectAtRest({ uno, pulses }) {
  uno.advance(0.05);
  expect([SERVO, WHEEL].map((pin) => [pulses[pin].at(-1).width, uno.pulse(pin)])).toEqual([
    [near(1500, 1), 0],
    [near(1500, 1), 0],
  ]);
  expect([SERVO, WHEEL, MOTOR].map((pin) => uno.state(pin))).toEqual(['low', 'low', 'low']);
}

it('any payload comes out of a frame as it went in, after any noise', () => {
  const bytes = (maxLength) => fc.uint8Array({ maxLength });
  const property = fc.property(bytes(240), bytes(600), fc.nat(), (payload, noise, seed) => {
    const stream = Buffer.concat([noise, Buffer.of(0), encodeFrame('set', payload, seed)]);
    const frame = [...new Deframer().read(stream)].at(-1);
    expect(payloadOf(frame, 'set', seed)).toEqual(Buffer.from(payload));
    expect(payloadOf(frame, 'set', seed + 1)).toBeUndefined();
  });
  fc.assert(property, { seed: 18 });
});

describe.skipIf(!tools)('a tether', () => {
  let hex;
  beforeAll(async () => void (hex = await tetherHex(rover(), channels, options)));
  const start = (robot = rover(), more) => tether(robot, channels, { ...options, hex, ...more });

  it('follows the model within its limits and slew, and parks at the end', async () => {
    const rig = await start();
    let driving;
    const error = await rig.run(0.8, {
      0.2: () => rig.uno.drive(2, true),
      0.4: () => (driving = [rig.uno.state(MOTOR), rig.uno.pulse(WHEEL)]),
    });
    expect([error, rig.at(0.2).key, rig.at(0.22).key]).toEqual([undefined, false, true]);
    expect(driving).toEqual(['high', near(2000, 1)]);
    expect(widths(rig.pulses[SERVO])).toEqual(
      expect.arrayContaining([near(1800, 1), near(1200, 1)]),
    );
    expectSafe(rig.pulses);
    expectAtRest(rig);
  });

  it('stops, parks and lets go by itself when its cable is pulled', async () => {
    const rig = await start();
    let pulledAt;
    const error = await rig.run(1, { 0.26: () => ((pulledAt = rig.uno.time), rig.bench.unplug()) });
    expect(error.message).toContain('unplugged');
    rig.uno.advance(1);
    const stoppedAt = rig.pulses[MOTOR].at(-1).time;
    expect(stoppedAt - pulledAt).toEqual(near(0.2, 0.025));
    expectSafe(rig.pulses);
    expectAtRest(rig);
  });

  it('stays stopped when a host that slept too long wakes', async () => {
    const rig = await start();
    const error = await rig.run(1, { 0.1: () => rig.uno.advance(0.3) });
    expect(error.message).toContain('the board heard nothing for 0.2 s, and has stopped');
    rig.uno.advance(0.7);
    expect(rig.pulses[MOTOR]).toHaveLength(1);
    expectAtRest(rig);
  });

  it('tells a reboot from a hang', async () => {
    const [rebooted, mute] = [await start(), await start()];
    expect(
      (await rebooted.run(1, { 0.1: () => (rebooted.uno.reset(), rebooted.uno.advance(0.25)) }))
        .message,
    ).toMatch(/rebooted/);
    expect((await mute.run(1, { 0.1: () => (mute.bench.mute = true) })).message).toContain(
      'stopped answering',
    );
    mute.uno.advance(1);
    expectAtRest(mute);
  });

  it('is taken up again after a loss, by a binding that reconnects', async () => {
    const rig = await start(rover(), { reconnect: true });
    rig.bench.resetsOnOpen = false;
    let driving;
    const script = {
      0.1: () => rig.bench.unplug(),
      0.3: () => rig.bench.plugIn(),
      1.9: () => (driving = rig.uno.state(MOTOR)),
    };
    expect([await rig.run(2, script), driving]).toEqual([undefined, 'high']);
    expectSafe(rig.pulses);
  });

  it('makes no bad pulse, whatever is lost, changed or added on the link', async () => {
    const harm = fc.tuple(
      fc.constantFrom('lose', 'change', 'add'),
      fc.nat(255),
      fc.integer({ min: 1, max: 60 }),
    );
    const property = fc.asyncProperty(fc.infiniteStream(harm), async (harms) => {
      const rig = await start(rover([0.2, () => 0.2]));
      const harmed = (pass) => {
        let [kind, value, wait] = harms.next().value;
        return (byte) => {
          if (wait-- > 0) return pass([byte]);
          pass({ lose: [], change: [byte ^ (value || 1)], add: [value, byte] }[kind]);
          [kind, value, wait] = harms.next().value;
        };
      };
      const [send, say] = [rig.uno.send.bind(rig.uno), rig.uno.onSerial];
      const sendByte = harmed(send);
      rig.uno.send = (bytes) => bytes.forEach(sendByte);
      rig.uno.onSerial = harmed((bytes) => bytes.forEach(say));
      await rig.run(0.6);
      rig.uno.advance(0.6);
      expect(rig.samples.map(({ key }) => key)).not.toContain(true);
      expect(rig.pulses[SERVO].map(({ width }) => width)).toEqual(
        rig.pulses[SERVO].map(() => near(1600, 1)),
      );
      expect(
        rig.pulses[WHEEL].filter(({ width }) => Math.abs(Math.abs(width - 1750) - 250) > 1),
      ).toEqual([]);
      expect([rig.uno.state(MOTOR), rig.uno.pulse(SERVO), rig.pulses[6]]).toEqual([
        'low',
        0,
        undefined,
      ]);
    });
    await fc.assert(property, { seed: 18, numRuns: 4, endOnFailure: true });
  });

  it('keeps its own limits and slew against sound frames that ask for more', () => {
    const uno = new EmulatedUno(hex);
    const pulses = {};
    uno.onPulse = (pin, width) => (pulses[pin] ??= []).push({ width });
    const { hash } = tetherLayout(resolve(rover(), channels, options));
    const send = (kind, payload) => (uno.send(encodeFrame(kind, payload, hash)), uno.advance(0.02));
    const numbers = (...values) => Buffer.from(Int16Array.from(values).buffer);
    uno.advance(0.05);
    send('begin', [1, 0, 0, 0, 0]);
    for (const output of [0, 1, 2])
      send('tune', [
        output,
        ...Buffer.from(Float32Array.of(1e9).buffer),
        ...numbers(-30_000, 30_000, 1500),
      ]);
    for (let tick = 1; tick < 70; tick++)
      send('set', [tick, ...numbers(tick < 45 ? 9000 : -9000, 9000, 0)]);
    expect(widths(pulses[SERVO])).toEqual(expect.arrayContaining([near(1800, 1), near(1200, 1)]));
    expect(Math.max(...widths(pulses[WHEEL]))).toEqual(near(2000, 1));
    expectSafe(pulses);
  });

  it('of another binding is refused, with the command that mends it', async () => {
    const moved = (r) => [channels(r).slice(1), B.digitalInput(r.key, { pin: 3 })];
    const rig = await tether(rover(), moved, { ...options, hex });
    expect((await rig.run(1)).message).toMatch(
      /built from another binding.*\nPut the right one on: charon flash .*--tether/,
    );
    expect(rig.pulses).toEqual({});
  });

  it('takes a calibration and another period without being flashed again', async () => {
    const calibration = {
      file: 'c.json',
      joints: new Map([['a', { reverse: true, trim: 20, min: 1300 }]]),
    };
    const rig = await start(rover([0, ({ t }) => expr`${t} > 0 ? 1 : 0`]), {
      calibration,
      period: 0.01,
    });
    expect(await rig.run(0.3)).toBeUndefined();
    const seen = widths(rig.pulses[SERVO]);
    expect([seen[0], Math.min(...seen), seen.at(-1)]).toEqual([
      near(1520, 1),
      near(1300, 1),
      near(1520, 1),
    ]);
  });

  it('holds servos for calibration, and leaves the motor still', async () => {
    const bench = new Bench(new EmulatedUno(hex));
    const jog = new Jog(resolve(rover(), channels, options), bench, () => {});
    const [stopper, seen] = [new AbortController(), []];
    await jog.run(() => {
      if (seen.push(bench.uno.pulse(SERVO)) === 2) jog.joints[0].jog(100);
      if (seen.length === 15) stopper.abort();
      expect(bench.uno.state(MOTOR)).toBe('low');
    }, stopper.signal);
    expect([seen[0], seen.at(-1), largestStep(seen)]).toEqual([
      near(1500, 1),
      near(1600, 1),
      near(20, 11),
    ]);
  });

  it('of version 1 is still understood', () => {
    const sample = JSON.parse(
      readFileSync(join(ROOT, 'test/promises/samples/tether-1.json'), 'utf8'),
    );
    const { hash } = tetherLayout(resolve(rover(), channels, options));
    const [hello, status] = new Deframer().read(Buffer.from(sample.fromBoard, 'hex'));
    expect(helloIn(hello)).toEqual({ version: 1, hash, run: 0 });
    expect([...payloadOf(status, 'status', hash)]).toEqual([1, 0, 0, 1]);
    expect(encodeFrame('begin', [1, 0, 0, 0, 0], hash).toString('hex')).toBe(sample.toBoard);
  });
});

describe.skipIf(!tools)('over a tether', () => {
  it('every sensor is read', async () => {
    const inputs = { count: 0, far: 0, stick: 0, heat: 0, down: 0, knob: 0 };
    const sensors = (r) => [
      B.encoder(r.count, { pins: [2, 3] }),
      B.sonar(r.far, { trigger: 4, echo: 5, fallback: 4 }),
      B.pulseInput(r.stick, { pin: 8 }),
      B.thermocouple(r.heat, { chip: 'MAX6675', select: 10, clock: 11, data: 12 }),
      B.mpu6050({ acceleration: { z: r.down } }),
      B.analogInput(r.knob, { pin: 'A0', range: [0, 5] }),
    ];
    const rig = await tether(model(inputs), sensors);
    const having = (name) => rig.models.find((it) => name in it);
    const [wheel, sonar] = [having('spin'), having('metres')];
    [sonar.metres, having('microseconds').microseconds, having('celsius').celsius] = [
      1.5, 1700, 300,
    ];
    rig.uno.volts[0] = 2;
    const script = {
      0.1: () => wheel.spin(10_000),
      0.3: () => (wheel.spin(0), (sonar.metres = undefined)),
    };
    expect(await rig.run(0.7, script)).toBeUndefined();
    expect(rig.at(0)).toMatchObject({
      count: 0,
      far: near(1.5, 0.01),
      stick: near(1700, 12),
      heat: 300,
      down: near(9.81, 0.01),
      knob: near(2, 0.01),
    });
    expect(rig.at(0.7)).toMatchObject({ count: wheel.count, far: 4 });
    expect(wheel.count).toEqual(near(2000, 5));
  });

  it('a stepper, a released servo, a dead band and a custom part are driven', async () => {
    const source = `#include <Arduino.h>
      namespace echo {
      float last;
      void setup() { pinMode(7, OUTPUT); }
      bool read(float& twice) { twice = 2 * last; return true; }
      void write(float x) { last = x; digitalWrite(7, HIGH); }
      void park() { digitalWrite(7, LOW); }
      }`;
    const file = join(scratch({ 'echo.cpp': source }), 'echo.cpp');
    const outputs = {
      x: [0, ({ t }) => expr`min(${t}, 0.25)`],
      limp: [false, ({ t }) => expr`${t} > 0.3`],
    };
    const rig = await tether(model({ twice: 0 }, outputs), (r) => [
      B.stepper(r.x, { step: 2, direction: 3, stepsPerUnit: 8000 }),
      B.servo(r.x, { pin: 9, range: [0, 1], release: r.limp }),
      B.continuousServo(r.x, { pin: 10, range, deadBand: 100 }),
      B.customPart({ file, inputs: [r.twice], outputs: [r.x] }),
    ]);
    const seen = [];
    const look = () => seen.push([rig.uno.pulse(9), rig.uno.pulse(10), rig.uno.state(7)]);
    expect(await rig.run(0.5, { 0.3: look, 0.5: look })).toBeUndefined();
    expect(seen).toEqual([
      [near(1250, 1), near(1700, 1), 'high'],
      [0, near(1700, 1), 'high'],
    ]);
    expect([
      rig.models.find((it) => 'steps' in it).steps,
      rig.at(0.5).twice,
      rig.uno.state(7),
    ]).toEqual([2000, 0.5, 'low']);
  });

  it.each([
    ['uno', (i) => B.pca9685({ address: 0x40 + Math.floor(i / 9) }).channel(i % 9)],
    ['mega', (i) => 22 + i],
  ])('18 servos follow at 20 ms on the %s', async (board, pin) => {
    const legs = (r) => Array.from({ length: 18 }, (_, i) => B.servo(r.a, { pin: pin(i), range }));
    const robot = () => model({}, { a: [0, ({ t }) => t] });
    const rig = await tether(robot(), legs, { board });
    const last = [];
    const look = () =>
      last.push(board === 'uno' ? rig.uno.i2c.get(0x41).pulse(8) : rig.uno.pulse(39));
    expect(await rig.run(0.5, { 0.4: look, 0.42: look, 0.44: look })).toBeUndefined();
    expect(last).toEqual([near(1685, 10), near(1695, 10), near(1705, 10)]);
    expect(rig.rig.driver.traffic.heldTicks).toBe(0);
    if (board === 'uno') expect(() => checkHosted(resolve(robot(), legs))).toThrow('too slow');
  });

  it('a chip that stops answering ends the run', async () => {
    const rig = await tether(
      model({}, { a: swing() }),
      (r) => [B.servo(r.a, { pin: B.pca9685().channel(0), range })],
      { board: 'other' },
    );
    const error = await rig.run(1, { 0.1: () => rig.uno.i2c.clear() });
    expect(error.message).toContain('the chip at 0x40 does not answer');
  });
});
