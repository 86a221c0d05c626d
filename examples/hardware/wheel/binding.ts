// charon build examples/hardware/wheel --binding examples/hardware/wheel/binding.ts
//
//   pins 2, 4  A and B of the motor's encoder, with 1320 counts to a turn of the wheel
//   pins 5, 6  IN1 and IN2 of a DRV8833; its VM from a battery that shares GND
//   A0         the wiper of a potentiometer whose ends are on 5V and GND
import { analogInput, bind, encoder, motor } from 'charon-ts/binding';
import type Wheel from './index.ts';

export default bind((wheel: Wheel) => [
  analogInput(wheel.knob, { pin: 'A0', range: [-2, 2], median: 5 }),
  encoder(wheel.turns, { pins: [2, 4], scale: 1 / 1320 }),
  motor(wheel.power, { pins: [5, 6], deadBand: 0.2 }),
]);
