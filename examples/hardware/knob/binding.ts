// charon run examples/hardware/knob --binding examples/hardware/knob/binding.ts
//
//   A0     the wiper of a potentiometer whose ends are on 5V and GND
//   pin 9  the servo's signal; its power from a 5 V supply that shares GND
//   pin 3  an LED, through 330 ohms to GND
import { analogInput, bind, pwmOutput, servo } from 'charon-ts/binding';
import type Pointer from './index.ts';

export default bind((pointer: Pointer) => [
  analogInput(pointer.knob, { pin: 'A0', range: [0, 180], median: 5 }),
  servo(pointer.angle, { pin: 9, range: [0, 180], pulse: [600, 2400] }),
  pwmOutput(pointer.lag, { pin: 3, range: [0, 45] }),
]);
