// README.md has the wiring table.
import { bind, constant, encoder, motor, mpu6050 } from 'charon-ts/binding';
import type Balancer from './robot.ts';

/** Metres a count: a 68 mm wheel, and 1,496 counts to its turn. */
const scale = (Math.PI * 0.068) / 1496;

export default bind(
  (robot: Balancer) => [
    mpu6050({ acceleration: { x: robot.ax, z: robot.az }, rate: { y: robot.gyro } }),
    motor(robot.left, { pin: 5, direction: [7, 8] }),
    motor(robot.right, { pin: 6, direction: [9, 10], reverse: true }),
    encoder(robot.leftTravel, { pins: [2, 4], scale }),
    encoder(robot.rightTravel, { pins: [12, 11], scale }),
    constant(robot.kp),
    constant(robot.kd),
  ],
  // A fast link keeps the delay short while a computer runs the model.
  { board: 'uno', baud: 115200 },
);
