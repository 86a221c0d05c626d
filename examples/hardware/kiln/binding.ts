// charon build examples/hardware/kiln --binding examples/hardware/kiln/binding.ts
//
//   pins 10, 11, 12  CS, SCK and SO of a MAX6675; VCC to 5V, GND to GND
//   pin 7            the + input of a solid-state relay, with 10 kΩ to GND. Fit a thermal fuse too.
import { bind, digitalOutput, sensorHealth, thermocouple } from 'charon-ts/binding';
import type Kiln from './index.ts';

export default bind((kiln: Kiln) => [
  thermocouple(kiln.temperature, { chip: 'MAX6675', select: 10, clock: 11, data: 12 }),
  sensorHealth(kiln.probeWorks, kiln.temperature),
  digitalOutput(kiln.heating, { pin: 7 }),
]);
