import { NEAREST_ECHO } from '../options.ts';
import type { Rig } from '../rig.ts';
import { inWorld, plus, vectorAt, type Vector } from '../vectors.ts';
import type { Meter } from './meter.ts';
import type { RangeFinder } from './resolve.ts';

const [SEEN, IGNORED] = [0, 1];
const ONLY_SEEN = [1, 0, 0, 0, 0, 0];

export function rangeMeter(rig: Rig, finder: RangeFinder): Meter {
  const { name, slot, position, direction, max, fallback } = finder;
  const { mujoco, model, data } = rig;
  const body = rig.id('body', name);
  const groups = groupsFor(rig, body);
  return {
    read(give) {
      mujoco.mj_kinematics(model, data);
      const { xpos, xmat } = data;
      const from = plus(vectorAt(xpos, 3 * body), inWorld(xmat, body, position));
      const distance = castRay(rig, from, inWorld(xmat, body, direction), groups);
      give(slot, distance >= NEAREST_ECHO && distance <= max ? distance : fallback);
    },
  };
}

/** A URDF mounts a sensor on a link of its own, so all that is fixed to that link is ignored too. */
function groupsFor({ model }: Rig, mount: number): Int32Array {
  const { body_weldid: piece, body_rootid: robot } = model;
  return Int32Array.from(model.geom_bodyid, (body: number) =>
    body !== 0 && piece[body] === piece[mount] && robot[body] === robot[mount] ? IGNORED : SEEN,
  );
}

/** Negative if it meets nothing. MuJoCo can skip one body or whole groups, so these are lent. */
function castRay(
  { mujoco, model, data }: Rig,
  from: Vector,
  along: Vector,
  groups: Int32Array,
): number {
  const own: Int32Array = model.geom_group.slice();
  model.geom_group.set(groups);
  const distance = mujoco.mj_ray(
    model,
    data,
    [...from],
    [...along],
    ONLY_SEEN,
    true,
    -1,
    null,
    null,
  );
  model.geom_group.set(own);
  return distance;
}
