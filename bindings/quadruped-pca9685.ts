// The quadruped on a PCA9685 behind an Uno: SDA to A4, SCL to A5, VCC to 5V, GND to GND, and a 5 V
// supply of the servos' own to V+.
import { bind, pca9685 } from 'charon-ts/binding';
import type { Dog } from '../robots/quadruped/index.ts';
import { commands, legs } from './quadruped-joints.ts';

const chip = pca9685({ address: 0x40 });

export const wiring = {
  rf: { hip: chip.channel(0), knee: chip.channel(1), contact: 'A0' },
  lf: { hip: chip.channel(2), knee: chip.channel(3), contact: 'A1' },
  rh: { hip: chip.channel(4), knee: chip.channel(5), contact: 'A2' },
  lh: { hip: chip.channel(6), knee: chip.channel(7), contact: 'A3' },
};

export default bind((dog: Dog) => [legs(dog, wiring), commands(dog)], { board: 'uno' });
