// charon run examples/hardware/gimbal --binding examples/hardware/gimbal/binding.ts
//
//   A4, A5  SDA and SCL of an MPU6050 whose x axis lies along the handle; VCC to 5V, GND to GND
//   pin 9   the servo's signal; its power from a 5 V supply that shares GND
import { bind, mpu6050, servo } from 'charon-ts/binding';
import type Gimbal from './index.ts';

export default bind((gimbal: Gimbal) => [
  mpu6050({ acceleration: { y: gimbal.sideways }, rate: { x: gimbal.rollRate } }),
  servo(gimbal.camera, { pin: 9, range: [-0.8, 0.8], park: 0, release: gimbal.laidDown }),
]);
