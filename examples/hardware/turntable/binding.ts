// charon build examples/hardware/turntable --binding examples/hardware/turntable/binding.ts
//
//   pins 2, 5, 8  STEP, DIR and ENABLE of an A4988 or DRV8825 set to 16 microsteps; its VMOT from
//                 a 12 V supply that shares GND, with 100 µF across it
//   A0            the wiper of a potentiometer whose ends are on 5V and GND
import { analogInput, bind, stepper } from 'charon-ts/binding';
import type Turntable from './index.ts';

export default bind((table: Turntable) => [
  analogInput(table.knob, { pin: 'A0', range: [0, 360], median: 5 }),
  stepper(table.angle, {
    step: 2,
    direction: 5,
    enable: 8,
    stepsPerUnit: 3200 / 360,
    maxRate: 1000,
  }),
]);
