// The simulated world. None of it goes on the board.
import { Agent, expr } from 'charon-ts';
import { bind, encoder, motor, mpu6050 } from 'charon-ts/binding';
import { imu, jointEncoder, jointMotor, mujoco, push, track } from 'charon-ts/physics';
import type Balancer from './robot.ts';

const [RADIUS, COUNTS] = [0.034, 1496];
const scale = (2 * Math.PI * RADIUS) / COUNTS;
/** A gear motor's stall torque in N·m, and its free speed in rad/s. */
const drive = { torque: 0.25, speed: 30 };
/** Newtons, forward, for a tenth of a second. */
const PUSH = 2.5;

/** The body in MuJoCo, for --physics. */
export const physics = mujoco('body.xml', (robot: Balancer) => [
  jointMotor(robot.left, 'left_wheel', drive),
  jointMotor(robot.right, 'right_wheel', drive),
  jointEncoder(robot.leftTravel, 'left_wheel', { counts: COUNTS, scale }),
  jointEncoder(robot.rightTravel, 'right_wheel', { counts: COUNTS, scale }),
  imu('frame', { acceleration: { x: robot.ax, z: robot.az }, rate: { y: robot.gyro } }),
  push('frame', { at: 2, duration: 0.1, force: [PUSH, 0, 0] }),
  track('frame', { maxTiltDegrees: 60 }),
]);

/** The same robot as a pendulum on a cart, which cannot turn. */
export function environment(robot: Balancer): Agent {
  const world = new Agent();
  const clock = world.local('clock', 0, { unit: 's' });
  const x = world.output('x', 0, { unit: 'm' });
  const speed = world.local('speed', 0, { unit: 'm/s' });
  const lean = world.output('lean', 0.02, { unit: 'rad' });
  const rate = world.local('rate', 0, { unit: 'rad/s' });
  const shove = expr`${clock} >= 2 && ${clock} < 2.1 ? ${PUSH} : 0`;
  const spin = expr`${speed} / ${RADIUS} - ${rate}`;
  const torque = expr`${drive.torque} * (${robot.left} + ${robot.right} - 2 * ${spin} / ${drive.speed})`;
  world.diff(clock, 1);
  world.diff(x, speed);
  world.diff(lean, rate);
  // From the masses in body.xml, for small angles.
  world.diff(speed, expr`50 * ${torque} - 7 * sin(${lean}) + 0.3 * ${shove}`);
  world.diff(rate, expr`120 * sin(${lean}) - 450 * ${torque} + 5.6 * ${shove}`);
  world.define(robot.ax, expr`-9.81 * sin(${lean})`);
  world.define(robot.az, expr`9.81 * cos(${lean})`);
  world.define(robot.gyro, expr`clamp(${rate}, -9, 9)`);
  world.define(robot.leftTravel, expr`${x} - ${RADIUS} * ${lean}`);
  world.define(robot.rightTravel, expr`${x} - ${RADIUS} * ${lean}`);
  world.always('it stays upright', expr`abs(${lean}) < 0.5`);
  return world;
}

/** How the parts are really fitted. The right motor and its encoder face the other way. */
export const mounting = bind((robot: Balancer) => [
  mpu6050({ acceleration: { x: robot.ax, z: robot.az }, rate: { y: robot.gyro } }),
  motor(robot.left, { pin: 5, direction: [7, 8] }),
  motor(robot.right, { pin: 6, direction: [9, 10], reverse: true }),
  encoder(robot.leftTravel, { pins: [2, 4], scale }),
  encoder(robot.rightTravel, { pins: [12, 11], scale }),
]);
