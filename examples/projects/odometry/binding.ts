// README.md has the wiring table.
import { bind, encoder, motor } from 'charon-ts/binding';
import type Rover from './robot.ts';

/** Metres a count: a 42 mm wheel, and 1,200 counts to its turn. */
const scale = (Math.PI * 0.042) / 1200;

export default bind((rover: Rover) => [
  motor(rover.left, { pins: [5, 6], deadBand: 0.1 }),
  motor(rover.right, { pins: [9, 10], deadBand: 0.1, reverse: true }),
  encoder(rover.leftTravel, { pins: [2, 4], scale }),
  encoder(rover.rightTravel, { pins: [8, 7], scale }),
]);
