// The same dog on the public description of a Bittle, from github.com/ger01d/opencat-gym:
//   BITTLE_URDF=models/bittle_esp32.urdf charon sim robots/bittle --physics robots/bittle/urdf.ts --set speed=0.3
import { resolve } from 'node:path';
import { jointServo, mujoco } from 'charon-ts/physics';
import type { Bittle } from './bittle.ts';
import { LEGS, onTrunk } from './physics.ts';

const file = process.env['BITTLE_URDF'];
if (!file) throw new Error("Set BITTLE_URDF to the path of opencat-gym's bittle_esp32.urdf.");

const JOINTS = {
  rf: ['shoulder_right', 'elbow_right'],
  lf: ['shoulder_left', 'elbow_left'],
  rh: ['hip_right', 'knee_right'],
  lh: ['hip_left', 'knee_left'],
} as const;

/** The servo of quadruped/body.xml. The file's joints turn the other way, and its knees are square at 0. */
const servo = { torque: 0.2, speed: 9.5, scale: -1 };

export default mujoco(
  resolve(file),
  (dog: Bittle) => [
    LEGS.map((name) => [
      jointServo(dog[name].j1, JOINTS[name][0], servo),
      jointServo(dog[name].j2, JOINTS[name][1], { ...servo, offset: Math.PI / 2 }),
    ]),
    onTrunk(dog, 'torso'),
  ],
  { floating: true },
);
