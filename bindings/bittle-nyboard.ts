// A Petoi Bittle with its own NyBoard V1: an ATmega328P with a PCA9685 and an MPU6050. The channels,
// directions and middles are those of src/OpenCat.h in github.com/PetoiCamp/OpenCat.
// It has not run on a physical Bittle. Read docs/bittle.md before you flash it.
import { bind, constant, mpu6050, pca9685, servo } from 'charon-ts/binding';
import type { Bittle } from '../robots/bittle/index.ts';

const chip = pca9685({ address: 0x40 });

/** For the hip and then the knee: its channel, and its angle in degrees at 1500 µs. */
const LEGS = {
  lf: [
    [14, 55],
    [15, 35],
  ],
  rf: [
    [9, 55],
    [8, 35],
  ],
  rh: [
    [6, -55],
    [7, 35],
  ],
  lh: [
    [1, -55],
    [0, 35],
  ],
} as const;

/** A P1S servo turns 270° over these. */
const pulse = [500, 2500] as const;
const radians = (degrees: number): number => (degrees * Math.PI) / 180;

export default bind(
  (dog: Bittle) => [
    (['lf', 'rf', 'rh', 'lh'] as const).map((name) =>
      LEGS[name].map(([channel, middle], i) =>
        servo(i === 0 ? dog[name].j1 : dog[name].j2, {
          pin: chip.channel(channel),
          range: [radians(middle - 135), radians(middle + 135)],
          pulse,
          // A longer pulse turns a left hip and a right knee backward.
          reverse: name.startsWith('l') === (i === 0),
          release: dog.relaxed,
        }),
      ),
    ),
    mpu6050({ acceleration: { z: dog.az }, rate: { z: dog.yawRate } }),
    // It rests, unless --set or the viewer's keys say otherwise.
    constant(dog.speed),
    constant(dog.turn),
  ],
  { board: 'uno' },
);
