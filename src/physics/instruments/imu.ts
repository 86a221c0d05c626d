import type { Rig } from '../rig.ts';
import { cross, dot, inWorld, plus, times, vectorAt, type Vector } from '../vectors.ts';
import type { Meter } from './meter.ts';
import type { Imu } from './resolve.ts';
import { holdSupported } from './rest.ts';

export function imuMeter(rig: Rig, { name, position, inputs, averaged }: Imu): Meter {
  const { mujoco, model, data } = rig;
  const body = rig.id('body', name);
  const readings = (): number[] => {
    mujoco.mj_rnePostConstraint(model, data);
    const motion = motionAt(rig, body, position);
    const { xmat } = data;
    return inputs.map(({ quantity, axis }) => dot(motion[quantity], inWorld(xmat, body, axis)));
  };
  const totals = new Float64Array(inputs.length);
  let count = 0;
  const sample = (): void => {
    readings().forEach((value, i) => (totals[i]! += value));
    count++;
  };
  return {
    ...(averaged && { sample }),
    read(give, instant) {
      if (count === 0) {
        // A step leaves the accelerations of its start.
        mujoco.mj_forward(model, data);
        if (instant === 0) holdSupported(rig, body);
        sample();
      }
      inputs.forEach(({ slot }, i) => give(slot, totals[i]! / count));
      totals.fill(0);
      count = 0;
    },
  };
}

/**
 * The specific force and angular velocity at a point of a body, in the world's axes. MuJoCo keeps
 * spatial vectors about the robot's centre of mass, with gravity as an acceleration of the world.
 */
function motionAt(
  { model, data }: Rig,
  body: number,
  position: Vector,
): { acceleration: Vector; rate: Vector } {
  const { xpos, xmat, subtree_com, cvel, cacc } = data;
  const point = plus(vectorAt(xpos, 3 * body), inWorld(xmat, body, position));
  const arm = plus(point, times(vectorAt(subtree_com, 3 * model.body_rootid[body]), -1));
  const atPoint = (spatial: Float64Array): Vector =>
    plus(vectorAt(spatial, 6 * body + 3), cross(vectorAt(spatial, 6 * body), arm));
  const rate = vectorAt(cvel, 6 * body);
  return { rate, acceleration: plus(atPoint(cacc), cross(rate, atPoint(cvel))) };
}
