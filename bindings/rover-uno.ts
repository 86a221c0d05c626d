// The rover on an Uno. Give the H-bridge a battery of its own, and join its ground to the Uno's.
//
//   pins 5, 4, 7    the H-bridge's PWM and two direction inputs for the left motor
//   pins 6, 8, 12   the same for the right motor
//   A0, A1          the left and right reflectance sensors, 20 mm apart, higher over the line;
//                   each has 100 kΩ to GND at the Uno, so that a loose wire reads as dead
//   A2              an analog infrared range finder, higher when nearer
import { analogInput, bind, motor } from 'charon-ts/binding';
import type { Rover } from '../robots/rover/index.ts';

export default bind((rover: Rover) => [
  motor(rover.leftMotor, { pin: 5, direction: [4, 7] }),
  motor(rover.rightMotor, { pin: 6, direction: [8, 12] }),
  analogInput(rover.leftEye, { pin: 'A0' }),
  analogInput(rover.rightEye, { pin: 'A1' }),
  analogInput(rover.nearness, { pin: 'A2', range: [0, 5], median: 3 }),
]);
