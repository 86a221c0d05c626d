// README.md has the wiring table.
import { bind, digitalOutput, motor, pulseInput, sensorHealth } from 'charon-ts/binding';
import type Tank from './robot.ts';

export default bind((tank: Tank) => [
  pulseInput(tank.throttle, { pin: 2 }),
  pulseInput(tank.steering, { pin: 3 }),
  sensorHealth(tank.throttleOk, tank.throttle),
  sensorHealth(tank.steeringOk, tank.steering),
  motor(tank.left, { pin: 5, direction: [7, 8], deadBand: 0.15 }),
  motor(tank.right, { pin: 6, direction: [9, 10], deadBand: 0.15, reverse: true }),
  digitalOutput(tank.armed, { pin: 12 }),
]);
