// charon build examples/hardware/parking --binding examples/hardware/parking/binding.ts
//
//   pins 12, 2  Trig and Echo of an HC-SR04; VCC to 5V, GND to GND
//   pin 3       an LED, through 330 ohms to GND
import { bind, pwmOutput, sonar } from 'charon-ts/binding';
import type ParkingLamp from './index.ts';

export default bind((lamp: ParkingLamp) => [
  sonar(lamp.distance, { trigger: 12, echo: 2, fallback: 4 }),
  pwmOutput(lamp.brightness, { pin: 3 }),
]);
