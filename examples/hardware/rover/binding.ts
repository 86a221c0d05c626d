// charon run examples/hardware/rover --binding examples/hardware/rover/binding.ts
//
//   pins 5, 7, 8    ENA, IN1 and IN2 of an L298N, for the left motor
//   pins 6, 11, 12  ENB, IN3 and IN4, for the right one; the driver's GND joins the Uno's
//   pin 2           a bumper switch to GND
import { bind, digitalInput, linkHealth, motor } from 'charon-ts/binding';
import type Rover from './index.ts';

export default bind(
  (rover: Rover) => [
    motor(rover.left, { pin: 5, direction: [7, 8], slew: 4 }),
    motor(rover.right, { pin: 6, direction: [11, 12], slew: 4, reverse: true }),
    digitalInput(rover.bumped, { pin: 2, pullUp: true, invert: true, debounce: 0.005 }),
    linkHealth(rover.online),
  ],
  { reconnect: true },
);
