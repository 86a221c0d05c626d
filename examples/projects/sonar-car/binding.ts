// README.md has the wiring table.
import { bind, motor, servo, sonar } from 'charon-ts/binding';
import type Car from './robot.ts';

export default bind((car: Car) => [
  sonar(car.distance, { trigger: 12, echo: 2, fallback: 4 }),
  servo(car.head, { pin: 3, range: [-90, 90], pulse: [600, 2400] }),
  motor(car.left, { pin: 5, direction: [7, 8], deadBand: 0.2 }),
  motor(car.right, { pin: 6, direction: [9, 11], deadBand: 0.2, reverse: true }),
]);
