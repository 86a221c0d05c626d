// The arm on an Uno. Power the servos from a 5 V supply of their own, and join its ground to the
// Uno's. The stop button holds the servos where they are; it does not cut their power.
//
//   pins 8, 9, 10, 11   the base, shoulder, elbow and gripper servos
//   pin 2               the stop button, normally closed, to GND: a broken wire stops the arm too
//   pin 3               the resume button, normally open, to GND
//   pins 4, 5           switches to GND that a part closes: in the feeder, and in the gripper
//   pin 13              the Uno's own LED
import { bind, digitalInput, digitalOutput, servo } from 'charon-ts/binding';
import type { Arm } from '../robots/arm/index.ts';

const HALF_TURN = { range: [0, 180], pulse: [600, 2400] } as const;
const CLOSES_TO_GROUND = { pullUp: true, invert: true, debounce: 0.02 };

export default bind((arm: Arm) => [
  servo(arm.base, { pin: 8, ...HALF_TURN }),
  servo(arm.shoulder, { pin: 9, ...HALF_TURN }),
  servo(arm.elbow, { pin: 10, ...HALF_TURN }),
  servo(arm.gripper, { pin: 11, ...HALF_TURN }),
  digitalInput(arm.stop, { pin: 2, pullUp: true }),
  digitalInput(arm.resume, { pin: 3, ...CLOSES_TO_GROUND }),
  digitalInput(arm.partReady, { pin: 4, ...CLOSES_TO_GROUND }),
  digitalInput(arm.gripped, { pin: 5, ...CLOSES_TO_GROUND }),
  digitalOutput(arm.lamp, { pin: 13 }),
]);
