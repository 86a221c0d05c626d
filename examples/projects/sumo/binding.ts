// README.md has the wiring table.
import { bind, digitalInput, motor, sonar } from 'charon-ts/binding';
import type Sumo from './robot.ts';

export default bind((sumo: Sumo) => [
  digitalInput(sumo.start, { pin: 12, pullUp: true, invert: true }),
  // These modules go low over white.
  digitalInput(sumo.edgeLeft, { pin: 7, invert: true }),
  digitalInput(sumo.edgeRight, { pin: 8, invert: true }),
  sonar(sumo.distance, { trigger: 4, echo: 2, max: 1, staleAfter: 0.1, fallback: 1 }),
  motor(sumo.left, { pins: [5, 6] }),
  motor(sumo.right, { pins: [9, 10], reverse: true }),
]);
