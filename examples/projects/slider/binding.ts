// README.md has the wiring table.
import { analogInput, bind, digitalInput, stepper } from 'charon-ts/binding';
import type Slider from './robot.ts';

export default bind((slider: Slider) => [
  // 200 steps of 16 microsteps, and 20 teeth on a 2 mm belt.
  stepper(slider.motor, { step: 2, direction: 5, enable: 8, stepsPerUnit: 80 }),
  // The switch is normally closed, so a broken wire reads as the end of the rail.
  digitalInput(slider.atEnd, { pin: 9, pullUp: true }),
  analogInput(slider.knob, { pin: 'A0', range: [10, 290], median: 5 }),
]);
