// charon build examples/hardware/dimmer --binding examples/hardware/dimmer/binding.ts
//
//   pins 2, 4  buttons to GND, for brighter and for dimmer
//   pin 3      an LED, through 330 ohms to GND
import { readFileSync, writeFileSync } from 'node:fs';
import { bind, customPart, digitalInput, pwmOutput, type PartTwin } from 'charon-ts/binding';
import type Dimmer from './index.ts';

/** Under charon run, a file stands in for the EEPROM. */
function twin(): PartTwin {
  const file = process.env['DIMMER_FILE'];
  const atStart = file ? Number(readFileSync(file, { encoding: 'utf8', flag: 'a+' })) : 0;
  let last = atStart;
  return {
    read: () => [atStart],
    write: (brightness) => (last = brightness),
    park: () => file && writeFileSync(file, String(last)),
  };
}

export default bind((dimmer: Dimmer) => [
  digitalInput(dimmer.up, { pin: 2, pullUp: true, invert: true }),
  digitalInput(dimmer.down, { pin: 4, pullUp: true, invert: true }),
  pwmOutput(dimmer.brightness, { pin: 3 }),
  customPart({
    file: 'memory.cpp',
    inputs: [dimmer.remembered],
    outputs: [dimmer.brightness],
    twin,
  }),
]);
