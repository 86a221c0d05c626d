// charon run examples/hardware/rover --binding examples/hardware/rover/servo-wheels.ts
//
//   A4, A5, 5V, GND  SDA, SCL, VCC and GND of a PCA9685, with a 5 V supply on its V+
//   channels 0, 1    continuous-rotation servos, left and right
//   pin 2            a bumper switch to GND
import { bind, continuousServo, digitalInput, linkHealth, pca9685 } from 'charon-ts/binding';
import type Rover from './index.ts';

const chip = pca9685();
const wheel = { range: [-1, 1], pulse: [1300, 1700] } as const;

export default bind((rover: Rover) => [
  continuousServo(rover.left, { ...wheel, pin: chip.channel(0) }),
  continuousServo(rover.right, { ...wheel, pin: chip.channel(1), reverse: true }),
  digitalInput(rover.bumped, { pin: 2, pullUp: true, invert: true }),
  linkHealth(rover.online),
]);
