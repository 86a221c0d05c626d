// README.md has the wiring table.
import { bind, digitalInput, digitalOutput, sensorHealth, thermocouple } from 'charon-ts/binding';
import type Oven from './robot.ts';

export default bind((oven: Oven) => [
  thermocouple(oven.celsius, { chip: 'MAX6675', select: 10, clock: 11, data: 12 }),
  sensorHealth(oven.probeOk, oven.celsius),
  digitalInput(oven.start, { pin: 2, pullUp: true, invert: true }),
  digitalOutput(oven.heater, { pin: 5 }),
  digitalOutput(oven.alarm, { pin: 6 }),
]);
