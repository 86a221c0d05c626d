import type { Rig } from '../rig.ts';
import { cross, dot, inWorld, plus, times, vectorAt, type Vector } from '../vectors.ts';
import type { Meter } from './meter.ts';
import type { Imu } from './resolve.ts';
import { holdSupported } from './rest.ts';

export function imuMeter(rig: Rig, { name, position, inputs }: Imu): Meter {
  const { mujoco, model, data } = rig;
  const body = rig.id('body', name);
  return {
    read(give, instant) {
      // A step leaves the accelerations of its start.
      mujoco.mj_forward(model, data);
      if (instant === 0) holdSupported(rig, body);
      mujoco.mj_rnePostConstraint(model, data);
      const motion = motionAt(rig, body, position);
      const { xmat } = data;
      for (const { quantity, axis, slot } of inputs) {
        give(slot, dot(motion[quantity], inWorld(xmat, body, axis)));
      }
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
