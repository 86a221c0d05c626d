import { actuator, foot, mujoco, sensor, track } from 'charon-ts/physics';
import type { Dog } from './dog.ts';

/** A hobby servo takes a new position once in this many seconds. */
const frame = 0.02;
/** The force, in newtons, that closes a paw's switch. */
const above = 0.1;

export const physics = mujoco(new URL('body.xml', import.meta.url), (dog: Dog) => [
  (['rf', 'lf', 'rh', 'lh'] as const).map((name) => [
    actuator(dog[name].j1, `${name}_hip`, { frame }),
    actuator(dog[name].j2, `${name}_knee`, { frame }),
    sensor(dog[name].ground, `${name}_touch`, { above }),
    foot(dog[name].airborne, `${name}_paw`),
  ]),
  track('trunk', { speed: dog.brain.v, when: dog.brain.standing }),
]);
