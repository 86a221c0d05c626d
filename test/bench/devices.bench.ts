// A balancer's sketch on an emulated Uno, in cycles: its tick, and its pulses among interrupts.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Agent, expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { PIDT1 } from 'charon-ts/blocks';
import { resolveBinding } from '../../dist/binding/resolve.js';
import { generateSketch } from '../../dist/codegen/arduino/sketch.js';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { planFolder } from '../../dist/formats/generated-folder.js';
import { EmulatedUno } from '../../dist/hardware/emulator/uno.js';
import { sketchCompiler } from '../support/avr.ts';
import { report } from './measure.ts';

const [PERIOD, SECONDS, COUNTS_A_SECOND] = [0.005, 5, 10_000];
const folder = mkdtempSync(join(tmpdir(), 'charon-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const compileSketch = sketchCompiler(folder);

function balancer() {
  const r = new Agent();
  for (const name of ['left', 'right', 'ax', 'az', 'gy', 'far']) r[name] = r.input(name, 0);
  for (const name of ['pitch', 'leftPower', 'rightPower', 'head']) r[name] = r.output(name, 0);
  r.diff(r.pitch, expr`${r.gy} + 2 * (atan2(${r.ax}, ${r.az}) - ${r.pitch})`);
  const pid = r.agent(
    'pid',
    new PIDT1({ kp: 8, ki: 1, kd: 0.3, filterTime: 0.02, min: -1, max: 1 }),
  );
  r.connect(expr`${r.pitch} + 1e-6 * (${r.left} + ${r.right})`, pid.measured);
  r.define(r.leftPower, expr`${pid.out} - 1e-5 * (${r.left} - ${r.right})`);
  r.define(r.rightPower, expr`${pid.out} + 1e-5 * (${r.left} - ${r.right})`);
  return r;
}

const DRIVE = (r) => [
  B.encoder(r.left, { pins: [2, 4] }),
  B.encoder(r.right, { pins: [7, 8] }),
  B.mpu6050({ acceleration: { x: r.ax, z: r.az }, rate: { y: r.gy } }),
  B.motor(r.leftPower, { pins: [5, 6], deadBand: 0.1 }),
  B.motor(r.rightPower, { pins: [3, 11], deadBand: 0.1 }),
];
const HEAD = (r) => [
  B.sonar(r.far, { trigger: 12, echo: 'A0', fallback: 4 }),
  [9, 10].map((pin) => B.servo(r.head, { pin, range: [-1, 1] })),
];

let sketches = 0;
async function build(root, channels, period = PERIOD) {
  const elaboration = elaborate(root);
  const binding = resolveBinding(B.bind(channels), root, elaboration, {
    period,
    inputsOptional: true,
  });
  const name = `s${sketches++}`;
  planFolder(
    join(folder, name),
    generateSketch(elaboration.system, binding, { name, period }).files,
  )();
  return { ...(await compileSketch(join(folder, name))), binding };
}

for (const [label, channels] of [
  ['encoders, MPU6050, motors', DRIVE],
  ['with a sonar and servos', (r) => [DRIVE(r), HEAD(r)]],
]) {
  const { hex, flash, binding } = await build(balancer(), channels);
  const uno = new EmulatedUno(hex);
  const models = binding.parts.flatMap((part) => part.emulate?.(uno) || []);
  const [left, right, imu, sonar = {}] = models;
  uno.advance(1.2);
  [imu.acceleration[0], sonar.metres] = [0.3, 0.77];
  left.spin(COUNTS_A_SECOND);
  right.spin(-COUNTS_A_SECOND * 1.0013);
  // Each tick starts by addressing the MPU6050, and the watchdog is fed only between ticks.
  let [worstPulse, ticks, longest, fedAt] = [0, 0, 0, uno.time];
  uno.onWatchdogFed = () => ([longest, fedAt] = [Math.max(longest, uno.time - fedAt), uno.time]);
  uno.onPulse = (pin, width) => {
    if (pin === 9 || pin === 10) worstPulse = Math.max(worstPulse, Math.abs(width - 1500));
  };
  const { begin } = imu;
  imu.begin = (write) => ((ticks += Number(write)), begin.call(imu, write));
  uno.advance(SECONDS);
  console.log(`  ${label}: ${flash} B of flash`);
  report('  ticks missed, of 1000', Math.abs(SECONDS / PERIOD - ticks), '', { atMost: 0 });
  report('  overrun light', Number(uno.state(13) === 'high'), '', { atMost: 0 });
  report('  longest tick', 1e3 * longest, ' ms', { atMost: 1e3 * PERIOD });
  if (worstPulse > 0) report('  worst error of a servo pulse', worstPulse, ' µs', { atMost: 10 });
}

const plain = (await build(balancer(), () => [])).flash;
for (const [name, channels] of Object.entries({
  encoder: (r) => [B.encoder(r.left, { pins: [2, 4] })],
  mpu6050: (r) => [B.mpu6050({ rate: { y: r.gy } })],
  sonar: (r) => [B.sonar(r.far, { trigger: 12, echo: 2 })],
  pulseInput: (r) => [B.pulseInput(r.far, { pin: 2 })],
  thermocouple: (r) => [B.thermocouple(r.far, { chip: 'MAX6675', select: 2, clock: 3, data: 4 })],
  stepper: (r) => [B.stepper(r.pitch, { step: 2, direction: 3, stepsPerUnit: 100 })],
})) {
  report(`flash that one ${name} adds`, (await build(balancer(), channels)).flash - plain, ' B');
}
