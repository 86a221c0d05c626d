// The quadruped on an Uno's own pins. Power the servos from a 5 V supply of their own, and join
// its ground to the Uno's.
import { bind } from 'charon-ts/binding';
import type { Dog } from '../robots/quadruped/index.ts';
import { commands, legs } from './quadruped-joints.ts';

export const wiring = {
  rf: { hip: 2, knee: 3, contact: 'A0' },
  lf: { hip: 4, knee: 5, contact: 'A1' },
  rh: { hip: 6, knee: 7, contact: 'A2' },
  lh: { hip: 8, knee: 9, contact: 'A3' },
};

export default bind((dog: Dog) => [legs(dog, wiring), commands(dog)], { board: 'uno' });
