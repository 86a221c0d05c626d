import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as B from 'charon-ts/binding';
import { describe, expect, it } from 'vitest';
import { checkHosted } from '../../src/binding/hosted.ts';
import { bindingLimits } from '../../src/binding/limits.ts';
import { generateSketch } from '../../src/codegen/arduino/sketch.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { charon, ROOT, scratch } from '../support/cli.ts';
import { modelBench } from '../support/firmata-model.ts';
import { model, noFirmware, resolve as strictly, swing, wire } from '../support/hardware.ts';

const robot = () => model({ x: [0, { range: [0, 10] }], y: 0, on: false }, { a: swing() });
const resolve = (channels, options, root = robot()) =>
  strictly(root, (r) => [channels(r)], options, { inputsOptional: true });
const range = [-1, 1];
const axis = (r, step, more) =>
  B.stepper(r.a, { step, direction: step + 1, stepsPerUnit: 80, ...more });
const probe = { chip: 'MAX6675', select: 10, clock: 11, data: 12 };

it.each([
  [(r) => B.encoder(r.x, { pins: [2, 2] }), 'pin 2 is used twice'],
  [
    (r) => B.encoder(r.x, { pins: 2 }),
    'the pins of encoder() is wrong\nIt must be a list of two pins.',
  ],
  [
    (r) => B.encoder(r.x, { pins: [2, 4] }),
    'pin 4 of a Mega cannot interrupt for x\nUse one of 2, 3, 10,',
    { board: 'mega' },
  ],
  [(r) => B.pulseInput(r.x, { pin: 'A6' }), 'pin A6 of a Nano cannot interrupt', { board: 'nano' }],
  [(r) => B.sonar(r.x, { trigger: 2, echo: 3, fallback: 11 }), '11 is outside the range of x'],
  [
    (r) => [axis(r, 2), B.pwmOutput(r.a, { pin: 9 })],
    'cannot do PWM for a, as the steppers take its timer',
  ],
  [
    (r) => [2, 4].map((pin) => axis(r, pin, { maxRate: 9000 })),
    'given 18000 steps a second in all',
  ],
  [(r) => B.motor(r.a, { pins: [5, 7] }), 'pin 7 of an Uno cannot do PWM'],
  [
    (r) => B.motor(r.a, { pins: [5, 6], direction: 7 }),
    'motor() has pins as well as a pin or a direction',
  ],
  [(r) => B.motor(r.a, {}), 'the pin of motor() is missing'],
  [(r) => B.motor(r.a, { pin: 5, deadBand: 0.5, limit: 0.4 }), 'so it would never turn'],
  [
    (r) => B.servo(r.a, { pin: 5, range, release: r.x }),
    'x is a number, and servo() takes a boolean',
  ],
  [
    (r) => B.continuousServo(r.a, { pin: 5, range, arm: 1, release: r.on }),
    'has both arm and release',
  ],
  [(r) => [r.x, r.y].map((z) => B.mpu6050({ rate: { z } })), 'the I2C address 0x68 is used twice'],
  [
    (r) => [B.mpu6050({ rate: { z: r.x } }), axis(r, 18)],
    'pin A4 is used twice: by a, and by the I2C bus',
  ],
  [(r) => B.mpu6050({ rate: r.x }), 'the rate of mpu6050() is wrong'],
  [(r) => B.mpu6050({ rate: { z: r.yaw } }), 'something that is not a variable'],
  [() => B.mpu6050({}), 'mpu6050() feeds no input'],
  [(r) => [r.x, r.y].map((it) => B.thermocouple(it, probe)), 'pin 10 is used twice'],
  [(r) => [B.thermocouple(r.x, probe), axis(r, 12)], 'pin 12 is used twice'],
  [() => B.customPart({ file: 'my part.cpp' }), 'the file of customPart() is wrong'],
  [
    (r) => [B.customPart({ file: 'p.cpp', pins: [2] }), axis(r, 2)],
    'pin 2 is used twice: by p.cpp',
  ],
  [
    (r) => B.customPart({ file: 'p.cpp', inputs: [r.x], fallback: [] }),
    'has 1 inputs and 0 fallbacks',
  ],
])('a device is refused for its options or its pins (%#)', (channels, message, options) => {
  expect(() => resolve(channels, options)).toThrow(message);
});

describe('each device', () => {
  const LINK = 0.008;
  const DEVICES = [
    ['the encoder of x', 'Encoder', 0, (r) => B.encoder(r.x, { pins: [2, 3] })],
    ['the pulse input of x', 'PulseTimer', 0.024, (r) => B.pulseInput(r.x, { pin: 2 })],
    ['the sonar of x', 'Sonar', 0.093, (r) => B.sonar(r.x, { trigger: 2, echo: 3 })],
    ['the thermocouple of x', 'Thermocouple', 0.47, (r) => B.thermocouple(r.x, probe)],
    ['the stepper of a', 'Steppers', 0.025, (r) => axis(r, 2)],
    [undefined, 'Mpu6050', 0.0185, (r) => B.mpu6050({ rate: { z: r.x } })],
  ];

  it.each(DEVICES)(
    'is refused over Firmata as %s, and brings only %s and its delay',
    (what, header, delay, channels) => {
      const root = robot();
      const binding = resolve(channels, {}, root);
      if (what) expect(() => checkHosted(binding)).toThrow(`Firmata cannot run ${what}\n`);
      else checkHosted(binding);
      expect(bindingLimits(binding).delay - delay).toSatisfy((over) => over >= 0 && over < LINK);
      const { files } = generateSketch(elaborate(root).system, binding, {
        name: 's',
        period: 0.02,
      });
      const others = DEVICES.map((it) => it[1]).filter((it) => files.has(`src/board/${it}.hpp`));
      expect(others).toEqual(header === 'Sonar' ? ['PulseTimer', 'Sonar'] : [header]);
    },
  );
});

it.each([
  ['', 'gone.cpp: cannot read: no such file'],
  [
    'void setup() {}',
    'p.cpp: it has no namespace p.\nIt must define: namespace p { void setup(); bool read(float&); }',
  ],
  ['namespace p { void setup() {} }', 'p.cpp: it has no bool read(float&).'],
])('the C++ of a custom part is refused if it is %j', (text, message) => {
  const file = join(scratch({ 'p.cpp': text }), text ? 'p.cpp' : 'gone.cpp');
  const root = robot();
  const binding = resolve((r) => B.customPart({ file, inputs: [r.x] }), {}, root);
  expect(() =>
    generateSketch(elaborate(root).system, binding, { name: 's', period: 0.02 }),
  ).toThrow(message);
  expect(() => checkHosted(binding)).toThrow(
    /Firmata cannot run the C\+\+ of \w+.cpp\nGive it a twin/,
  );
});

describe('over Firmata,', () => {
  it.skipIf(noFirmware)(
    'an MPU6050 gives SI units without its bias, and is woken again',
    async () => {
      const rig = wire(model({ az: 0, gx: 0, ok: false }), (r) => [
        B.mpu6050({ acceleration: { z: r.az }, rate: { x: r.gx }, accelerationRange: 2 }),
        B.sensorHealth(r.ok, r.gx),
      ]);
      const imu = rig.uno.i2c.get(0x68);
      const script = { 0: () => (imu.rate = [-2, 0, 0]), 0.1: () => imu.powerOn() };
      expect(await rig.run(0.5, script)).toBeUndefined();
      const [still, turning] = [0, -2].map((gx) => ({
        az: expect.closeTo(9.807, 2),
        gx: expect.closeTo(gx, 2),
      }));
      expect([rig.at(0), rig.at(0.1), rig.at(0.5)]).toMatchObject([
        still,
        turning,
        { ...turning, ok: true },
      ]);
    },
  );

  it('an ESC is armed again after a reconnection', async () => {
    const esc = (r) => [B.continuousServo(r.a, { pin: 4, range: [0, 1], arm: 0.5 })];
    const rig = wire(model({}, { a: [1, () => 1] }), esc, { bench: modelBench(), reconnect: true });
    expect(await rig.run(2.5, { 0.1: () => rig.uno.reset() })).toBeUndefined();
    const widths = rig.pulses[4]
      .filter(({ time }) => time > rig.log.at(-1).time)
      .map(({ width }) => Math.round(width));
    expect(widths.indexOf(2000)).toBeGreaterThanOrEqual(23);
  });

  it('a release is refused where the firmware would not take the servo back', async () => {
    const limp = (r) => [B.servo(r.a, { pin: 4, range, release: r.off })];
    const root = model({}, { a: swing(), off: [false, () => false] });
    const rig = wire(root, limp, { bench: modelBench('uno', 'configurable') });
    expect((await rig.run(0)).message).toContain('would have no slot for a after a release');
  });

  it.skipIf(noFirmware)('--set on the emulator stands in for any sensor', async () => {
    const run = (name, ...more) => {
      const folder = `examples/hardware/${name}`;
      return charon([
        'run',
        folder,
        '--binding',
        `${folder}/binding.ts`,
        '--emulate',
        '--unverified',
        '--duration',
        '0',
        '--json',
        ...more,
      ]);
    };
    const refused = await run('kiln');
    expect([refused.status, refused.stderr]).toEqual([
      2,
      expect.stringContaining('--set temperature=VALUE'),
    ]);
    const kiln = JSON.parse((await run('kiln', '--set', 'temperature=100')).stdout).variables;
    expect([kiln.probeWorks.final, kiln.heating.final]).toEqual([true, true]);
    const gimbal = JSON.parse((await run('gimbal', '--set', 'sideways=3')).stdout).variables;
    expect(gimbal.sideways.final).toBe(3);
  });
});

it("a stepper's top rate is checked against the model", async () => {
  const binding = (maxRate) => `import { bind, constant, stepper } from 'charon-ts/binding';
    export default bind(() => [
      stepper('angle', { step: 2, direction: 5, stepsPerUnit: 10, maxRate: ${maxRate} }),
      constant('knob'),
    ]);`;
  const cwd = scratch({ 'enough.ts': binding(900), 'slow.ts': binding(890) });
  const table = join(ROOT, 'examples/hardware/turntable');
  const run = (command, file) => charon([command, table, '--binding', file], { cwd });
  const refusal = expect.stringMatching(
    /refuted: angle within 890 steps a second\n.*more than 89 a second/,
  );
  expect(await run('build', 'slow.ts')).toMatchObject({ status: 1, stderr: refusal });
  expect(existsSync(join(cwd, 'build'))).toBe(false);
  expect(await run('verify', 'slow.ts')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/steppers' speed +1 refuted[^]*more than 89 a second/),
  });
  expect(await run('build', 'enough.ts')).toMatchObject({ status: 0 });
});
