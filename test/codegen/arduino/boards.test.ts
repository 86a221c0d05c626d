import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { describe, expect, it } from 'vitest';
import { generateSketch } from '../../../src/codegen/arduino/sketch.ts';
import { generateTether } from '../../../src/codegen/tether/sketch.ts';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { charon, scratch } from '../../support/cli.ts';
import { model, resolve, swing } from '../../support/hardware.ts';
import { near, tools, upload } from '../../support/sketch.ts';
import { available } from '../../support/tools.ts';

const range = [0, 1];
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

function dutyOn(uno, pin) {
  const widths = [];
  uno.onPulse = (at, width) => at === pin && widths.push(width);
  uno.advance(0.2);
  return sum(widths) / 2e5;
}

describe.skipIf(!tools)('a sketch runs', () => {
  it('on a Nano, with the analogue pins that an Uno lacks', async () => {
    const robot = model({ knob: 0 }, { angle: [0, ({ knob }) => knob] });
    const channels = (r) => [
      B.analogInput(r.knob, { pin: 'A7', range }),
      B.servo(r.angle, { pin: 9, range }),
    ];
    const { uno } = await upload(robot, B.bind(channels, { board: 'nano' }), { board: 'nano' });
    uno.volts[7] = 1.25;
    uno.advance(0.8);
    expect(uno.pulse(9)).toEqual(near(1250, 2));
  });

  it('on a Mega, with 40 servos on four timers', async () => {
    const pins = Array.from({ length: 40 }, (_, i) => 14 + i);
    const channels = (r) =>
      pins.map((pin) => B.servo(r.angle, { pin, range, pulse: [1000, 1000 + 10 * pin] }));
    const robot = model({}, { angle: [1, () => 1] });
    const { uno, frames } = await upload(robot, B.bind(channels, { board: 'mega' }), {
      board: 'mega',
    });
    uno.advance(0.6);
    expect(pins.map((pin) => uno.pulse(pin))).toEqual(pins.map((pin) => near(1000 + 10 * pin, 25)));
    expect(frames.at(-1).overruns).toBe(0);
  });

  it('on a Mega, with encoders on both kinds of interrupt, a stepper, a chip, PWM and A15', async () => {
    const outputs = { angle: [0, ({ knob }) => knob], x: [0, ({ t }) => expr`min(${t}, 0.2)`] };
    const channels = (r) => [
      B.analogInput(r.knob, { pin: 'A15', range }),
      B.encoder(r.left, { pins: [2, 3] }),
      B.encoder(r.right, { pins: [10, 11] }),
      B.stepper(r.x, { step: 22, direction: 49, stepsPerUnit: 1000 }),
      B.servo(r.angle, { pin: B.pca9685().channel(0), range }),
      B.pwmOutput(r.angle, { pin: 6 }),
    ];
    const robot = model({ knob: 0, left: 0, right: 0 }, outputs);
    const binding = B.bind(channels, { board: 'mega' });
    const { uno, get, models } = await upload(robot, binding, { board: 'mega', emulate: true });
    const wheels = models.filter(({ spin }) => spin);
    uno.volts[15] = 1.25;
    uno.advance(0.7);
    wheels.forEach((wheel, i) => wheel.spin(i === 0 ? 5000 : -3000));
    expect(dutyOn(uno, 6)).toEqual(near(0.25, 0.01));
    for (const wheel of wheels) wheel.spin(0);
    uno.advance(0.1);
    expect([get('left'), get('right')]).toEqual(wheels.map(({ count }) => count));
    expect(get('left')).toEqual(near(1000, 2));
    expect(models.find((it) => 'steps' in it).steps).toBe(200);
    expect(uno.i2c.get(0x40).pulse(0)).toEqual(near(1250, 5));
  });
});

describe('a sketch for any board', () => {
  const robot = () =>
    model(
      { knob: 0, key: false, down: 0 },
      { angle: [0, ({ knob }) => knob], lit: [false, ({ key }) => key] },
    );
  const channels = (r) => [
    B.analogInput(r.knob, { pin: 'A0', range }),
    B.digitalInput(r.key, { pin: 2 }),
    B.digitalOutput(r.lit, { pin: 7 }),
    B.servo(r.angle, { pin: B.pca9685().channel(0), range }),
  ];
  const all = (r) => [channels(r), B.mpu6050({ acceleration: { z: r.down } })];

  it.skipIf(!tools)('runs on the AVR core', async () => {
    const { uno, get } = await upload(robot(), B.bind(all, { board: 'other' }), { emulate: true });
    uno.volts[0] = 3.75;
    uno.drive(2, true);
    uno.advance(1.6);
    expect([uno.i2c.get(0x40).pulse(0), uno.state(7), get('down')]).toEqual([
      near(1750, 5),
      'high',
      near(9.81, 0.01),
    ]);
  });

  /** All that the cores share, and nothing else. */
  const CORE = {
    'core/Arduino.h': `#pragma once
      #include <math.h>
      #include <stddef.h>
      #include <stdint.h>
      #include <string.h>
      enum { LOW, HIGH };
      enum { INPUT, OUTPUT, INPUT_PULLUP };
      const uint8_t A0 = 26;
      unsigned long micros();
      void pinMode(uint8_t, int), digitalWrite(uint8_t, int);
      int digitalRead(uint8_t), analogRead(uint8_t);
      extern struct Port {
        void begin(unsigned long);
        int available(), availableForWrite(), read();
        size_t write(uint8_t);
      } Serial;`,
    'core/Wire.h': `#pragma once
      extern struct TwoWire {
        void begin(), setClock(uint32_t), beginTransmission(uint8_t);
        uint8_t endTransmission(bool = true), requestFrom(uint8_t, uint8_t);
        size_t write(uint8_t), write(const uint8_t*, size_t);
        int available(), read();
      } Wire;`,
  };

  it.skipIf(!available('arm-none-eabi-g++')).each([
    [
      'with the model',
      (root, binding) =>
        generateSketch(elaborate(root).system, binding, {
          name: 'any',
          period: 0.02,
          telemetry: true,
          held: new Map(),
          wide: true,
        }),
    ],
    ['as a tether', (_, binding) => generateTether(binding, 'any')],
  ])('compiles for a Cortex-M0+, %s', (_, generate) => {
    const root = robot();
    const { files } = generate(root, resolve(root, all, { board: 'other' }));
    const cwd = scratch({ ...CORE, ...Object.fromEntries(files) });
    const flags =
      '-mcpu=cortex-m0plus -mthumb -Os -std=gnu++17 -nostdinc++ -fno-exceptions -Wall -Wextra -Werror -c';
    const sources = ['any.ino', ...[...files.keys()].filter((it) => it.endsWith('.cpp'))];
    execFileSync(
      'arm-none-eabi-g++',
      [...flags.split(' '), '-Icore', '-include', 'Arduino.h', '-x', 'c++', ...sources],
      { cwd },
    );
    expect(execFileSync('arm-none-eabi-nm', [join(cwd, 'any.o')], { encoding: 'utf8' })).toMatch(
      /T _Z4loopv/,
    );
  });

  it('refuses what needs the timers of an AVR, by name', () => {
    const root = model({ x: 0 }, { a: swing() });
    const wired = (r) => [
      B.servo(r.a, { pin: 9, range: [-1, 1] }),
      B.encoder(r.x, { pins: [2, 3] }),
    ];
    expect(() => generateTether(resolve(root, wired, { board: 'other' }), 'any')).toThrow(
      /cannot hold a servo on a pin for a. Put it on a PCA9685[^]*cannot hold the encoder of x/,
    );
  });

  it.each([
    [1, 'and for 32-bit ones'],
    [1e9, 'refuses to compile for an AVR'],
  ])('is proved at its own precision, around %d', async (middle, said) => {
    const cwd = scratch({
      'm.ts': `import { Agent, expr } from 'charon-ts';
        export default class M extends Agent {
          u = this.input('u', 0, { range: [0, 1] });
          x = this.output('x', ${middle});
          constructor() {
            super();
            this.define(this.x, expr\`${middle} + \${this.u}\`);
            this.always('near', expr\`\${this.x} < ${middle + 2}\`);
          }
        }`,
      'b.ts': `import { bind, analogInput } from 'charon-ts/binding';
        export default bind((m) => [analogInput(m.u, { pin: 'A0', range: [0, 1] })], { board: 'other' });`,
    });
    const { stdout, stderr } = await charon(['build', 'm.ts', '--binding', 'b.ts'], { cwd });
    expect(stdout + stderr).toContain(said);
    expect(stdout).toMatch(/never been compiled against those cores. It has no watchdog/);
  });
});
