import type { Rig } from '../rig.ts';
import type { Meter } from './meter.ts';
import type { Encoder } from './resolve.ts';

export function encoderMeter(rig: Rig, { name, slot, counts, scale, reverse }: Encoder): Meter {
  const { mujoco, model, data } = rig;
  const joint = rig.id('joint', name);
  const at: number = model.jnt_qposadr[joint];
  const slides = model.jnt_type[joint] === mujoco.mjtJoint.mjJNT_SLIDE.value;
  const perUnit = (reverse ? -counts : counts) / (slides ? 1 : 2 * Math.PI);
  let zero: number = data.qpos[at];
  return {
    start: () => (zero = data.qpos[at]),
    read(give) {
      // It starts midway between two edges, so a tremor at rest counts nothing.
      const count = Math.round(perUnit * (data.qpos[at] - zero));
      give(slot, count === 0 ? 0 : scale * count);
    },
  };
}
