// charon build examples/hardware/boat --binding examples/hardware/boat/binding.ts
//
//   pins 2, 3  the signals of the receiver's throttle and rudder channels
//   pin 9      the ESC's signal. Take the propeller off for the first try.
//   pin 10     the rudder servo's signal; it and the receiver have power from the ESC, and share GND
import { bind, continuousServo, pulseInput, servo } from 'charon-ts/binding';
import type Boat from './index.ts';

export default bind((boat: Boat) => [
  pulseInput(boat.throttleStick, { pin: 2, fallback: 1000 }),
  pulseInput(boat.rudderStick, { pin: 3, fallback: 1500 }),
  continuousServo(boat.throttle, { pin: 9, range: [0, 1], arm: 3, slew: 1000 }),
  servo(boat.rudder, { pin: 10, range: [-1, 1], park: 0 }),
]);
