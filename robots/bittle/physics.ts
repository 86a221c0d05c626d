import { actuator, imu, mujoco, track, type Links } from 'charon-ts/physics';
import type { Bittle } from './bittle.ts';

export const LEGS = ['rf', 'lf', 'rh', 'lh'] as const;

/** The IMU, and what a run measures. */
export const onTrunk = (dog: Bittle, trunk: string): Links => [
  imu(trunk, { acceleration: { z: dog.az }, rate: { z: dog.yawRate }, averaged: true }),
  track(trunk, { speed: dog.pace }),
];

/** A hobby servo takes a new position every 20 ms. */
export const links = (dog: Bittle): Links => [
  LEGS.map((name) => [
    actuator(dog[name].j1, `${name}_hip`, { frame: 0.02 }),
    actuator(dog[name].j2, `${name}_knee`, { frame: 0.02 }),
  ]),
  onTrunk(dog, 'trunk'),
];

export const physics = mujoco(new URL('../quadruped/body.xml', import.meta.url), links);
