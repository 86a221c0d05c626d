// charon run examples/hardware/level --binding examples/hardware/level/binding.ts
//
//   A4, A5, 5V, GND  SDA, SCL, VCC and GND of an MPU6050 breakout, fixed to the base
//   pin 9            the servo's signal; its power from a 5 V supply that shares GND
//   pin 13           the Uno's own LED
import { bind, component, digitalOutput, sensorHealth, servo } from 'charon-ts/binding';
import type Tray from './index.ts';

export default bind((tray: Tray) => [
  component({
    create: (five) => new five.Accelerometer({ controller: 'MPU6050' }),
    i2c: true,
    inputs: [[tray.pitch, (sensor) => sensor.pitch]],
  }),
  sensorHealth(tray.sensing, tray.pitch),
  servo(tray.angle, { pin: 9, range: [-90, 90], pulse: [600, 2400], slew: 2000 }),
  digitalOutput(tray.warning, { pin: 13 }),
]);
