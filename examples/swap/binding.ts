// charon run examples/swap --binding examples/swap/binding.ts --unverified
//
//   A0     the wiper of a potentiometer whose ends are on 5V and GND
//   pin 2  a button to GND
//   pin 9  the servo's signal; its power from a 5 V supply that shares GND
import { analogInput, bind, digitalInput, servo } from 'charon-ts/binding';
import type Pointer from './index.ts';

export default bind((pointer: Pointer) => [
  analogInput(pointer.knob, { pin: 'A0', range: [0, 180] }),
  digitalInput(pointer.button, { pin: 2, pullUp: true, invert: true }),
  servo(pointer.angle, { pin: 9, range: [0, 180], pulse: [600, 2400] }),
]);
