// Every kind of part, through the pins of an emulated Mega, against its data sheet's figures.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { HAS_CORE } from '../../support/avr.ts';
import { charon, readCsv, scratch } from '../../support/cli.ts';
import { available } from '../../support/tools.ts';

const MODEL = `
import { Agent, expr } from 'charon-ts';
import * as B from 'charon-ts/binding';

const DRIVES = { arm: 30.27, chipArm: -45, wheel: -0.5, power: -0.4, bridge: 0.3, lamp: 0.25, chipLamp: 0.6, swapped: 0.5, halved: 0.5 };

export default class Robot extends Agent {
  constructor() {
    super();
    for (const name of ['knob', 'travel', 'range', 'stick', 'celsius', 'ax', 'gyro', 'setting']) this[name] = this.input(name, 0);
    for (const name of ['pressed', 'stickOk', 'floating']) this[name] = this.input(name, false);
    for (const [name, value] of Object.entries(DRIVES)) this.define((this[name] = this.output(name, 0)), value);
    this.define((this.relay = this.output('relay', false)), this.pressed);
    this.diff((this.carriage = this.output('carriage', 5)), 10);
    this.diff((this.clock = this.output('clock', 0)), 1);
    this.define(this.output('third', 0), expr\`\${this.setting} / 3\`);
  }
}

export function environment(robot) {
  const world = new Agent();
  const t = world.local('t', 0);
  world.diff(t, 1);
  for (const name of [...Object.keys(DRIVES), 'carriage', 'clock']) world.define(world.local(name, 0), robot[name]);
  world.define(world.local('relay', false), robot.relay);
  world.define(robot.knob, 0.3333);
  world.define(robot.travel, expr\`7 + sin(5 * \${t})\`);
  world.define(robot.range, expr\`\${t} < 0.5 ? 0.5 : 1.5\`);
  world.define(robot.stick, 1702);
  world.define(robot.stickOk, expr\`\${t} < 1\`);
  world.define(robot.celsius, expr\`\${t} < 0.3 ? 21.4 : 100.4\`);
  world.define(robot.ax, expr\`10 * \${t}\`);
  world.define(robot.gyro, 0.5);
  world.define(robot.pressed, expr\`\${t} >= 0.505\`);
  world.define(robot.floating, true);
  world.define(robot.setting, 5);
  return world;
}

export const period = 0.02;
export const mounting = B.bind(() => [
  B.motor('swapped', { pin: 7, direction: [33, 32] }),
  B.pwmOutput('halved', { pin: 8, range: [0, 0.5] }),
  B.digitalInput('floating', { pin: 34, pullUp: true }),
]);`;

const BINDING = `
import * as B from 'charon-ts/binding';
const chip = B.pca9685();
export default B.bind(() => [
  B.servo('arm', { pin: 22, range: [-90, 90], reverse: true, trim: 40 }),
  B.servo('chipArm', { pin: chip.channel(0), range: [-90, 90] }),
  B.continuousServo('wheel', { pin: 23, range: [-1, 1], deadBand: 50 }),
  B.motor('power', { pin: 4, direction: 24, deadBand: 0.2 }),
  B.motor('bridge', { pins: [9, 10] }),
  B.motor('swapped', { pin: 7, direction: [32, 33] }),
  B.pwmOutput('lamp', { pin: 6, invert: true }),
  B.pwmOutput('halved', { pin: 8 }),
  B.pwmOutput('chipLamp', { pin: chip.channel(1) }),
  B.digitalOutput('relay', { pin: 25, invert: true }),
  B.stepper('carriage', { step: 26, direction: 27, stepsPerUnit: -8 }),
  B.analogInput('knob', { pin: 'A9' }),
  B.digitalInput('pressed', { pin: 28, pullUp: true, invert: true }),
  B.digitalInput('floating', { pin: 34 }),
  B.encoder('travel', { pins: [2, 3], scale: 0.01 }),
  B.sonar('range', { trigger: 29, echo: 50 }),
  B.pulseInput('stick', { pin: 51 }),
  B.sensorHealth('stickOk', 'stick'),
  B.thermocouple('celsius', { chip: 'MAX6675', select: 30, clock: 31, data: 35 }),
  B.mpu6050({ acceleration: { x: 'ax' }, rate: { z: 'gyro' } }),
  B.constant('setting', 1),
], { board: 'mega', baud: 250000 });`;

const within = (low, high) =>
  expect.toSatisfy((it) => it >= low && it <= high, `from ${low} to ${high}`);
const near = (value, by) => within(value - by, value + by);

describe.skipIf(!available('avr-g++') || !available('arduino-core-avr', HAS_CORE))('a twin', () => {
  it.each([
    ['board', ['--on-board'], 0, 0.33333334],
    ['tether', [], 0.02, 1 / 3],
  ])(
    'carries every part through the pins, with the model on the %s',
    async (controller, flags, link, third) => {
      const cwd = scratch({ 'robot.ts': MODEL, 'binding.ts': BINDING });
      const args = [
        'run',
        'robot.ts',
        '--binding',
        'binding.ts',
        '--emulate',
        '--environment',
        ...flags,
      ];
      const run = await charon(
        [...args, '--unverified', '--duration', '1.3', '--out', 't.csv', '--json'],
        { cwd },
      );
      expect(run.status, run.stderr).toBe(0);
      const rows = readCsv(join(cwd, 't.csv'));
      const last = rows.at(-1);
      const firstAt = (holds) => rows.find(holds).time;
      const felt = Object.fromEntries(
        Object.entries(last).flatMap(([key, value]) =>
          key.startsWith('environment.') ? [[key.slice(12), value]] : [],
        ),
      );

      // A microsecond is 0.18°, a PCA9685's count 0.88°, and a step of PWM 1/255.
      expect(felt).toMatchObject({
        arm: near(30.27, 1),
        chipArm: near(-45, 0.44),
        wheel: near(-0.5, 0.01),
        power: near(-0.4, 0.008),
        bridge: near(0.3, 0.004),
        lamp: near(0.25, 0.004),
        chipLamp: near(0.6, 1 / 4096),
        swapped: near(-0.5, 0.004),
        halved: near(0.25, 0.004),
        carriage: within(18 - 10 * (0.025 + link) - 0.125, 17.9),
      });
      expect(felt.chipArm).not.toBe(-45);
      expect(rows.filter((row) => (8 * row['environment.carriage']) % 1 !== 0)).toEqual([]);

      expect(last).toMatchObject({
        knob: expect.closeTo(Math.floor(1024 * 0.3333) / 1023, 6),
        range: near(1.5, 0.005),
        stick: near(1702, 8),
        celsius: 100.25,
        gyro: near(0.5, 0.001),
        // Its filter holds a ramp back by 8.5 ms.
        ax: within(13 - 10 * (0.011 + link), 13 - 10 * 0.006),
        floating: 'false',
        setting: 1,
        third,
      });
      for (const { time, travel } of rows) {
        expect(travel).toEqual(near(Math.sin(5 * time), 0.005 + 5 * (0.003 + link)));
        expect(100 * travel).toBeCloseTo(Math.round(100 * travel), 3);
      }
      expect({
        pressed: firstAt((row) => row.pressed === 'true'),
        relay: firstAt((row) => row['environment.relay'] === 'true'),
        range: firstAt((row) => row.range > 1),
        celsius: firstAt((row) => row.celsius > 50),
        lost: firstAt((row) => row.stickOk === 'false'),
      }).toEqual({
        pressed: near(0.52, 1e-9),
        relay: near(0.54, 1e-9),
        range: within(0.509, 0.6 + link),
        celsius: within(0.52, 0.79 + link),
        lost: within(1.08, 1.14 + link),
      });

      const { twin, overruns } = JSON.parse(run.stdout);
      expect([twin.controller, twin.worldStep, overruns]).toEqual([controller, 0.001, 0]);
      expect(twin).toMatchObject({ unmeasured: ['clock'], unsensed: ['setting'] });
      expect(twin.assumed).toContain('arm');
      expect(twin.assumed).not.toContain('swapped');
      expect(twin.departure.variables['environment.swapped'].finalError).toEqual(near(-1, 0.004));
      expect(run.stderr).toContain(
        'swapped is on pins 7, 32, 33 in the binding, and on pins 7, 33, 32 in the mounting',
      );
    },
  );
});
