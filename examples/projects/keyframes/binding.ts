// README.md has the wiring table.
import { bind, digitalInput, servo } from 'charon-ts/binding';
import type Arm from './robot.ts';

const SG90 = { range: [0, 180], pulse: [600, 2400] } as const;

export default bind((arm: Arm) => [
  digitalInput(arm.button, { pin: 2, pullUp: true, invert: true, debounce: 0.02 }),
  servo(arm.base, { pin: 8, ...SG90 }),
  servo(arm.shoulder, { pin: 9, ...SG90 }),
  servo(arm.elbow, { pin: 10, ...SG90, reverse: true }),
  servo(arm.gripper, { pin: 11, ...SG90 }),
]);
