import type { Rig } from '../rig.ts';

/** Metres. A robot that starts this near to something stands on it. */
const TOUCHING = 0.001;

/**
 * Takes the accelerations of what is held up as 0: of the whole robot that `body` belongs to if it
 * stands on something, and of each servo's joint. Contacts and servos are springs that bear no load
 * until they give, so at instant 0 a robot at rest would otherwise seem to fall.
 */
export function holdSupported(rig: Rig, body: number): void {
  const { model, data, drives } = rig;
  const root: number = model.body_rootid[body];
  const stands = standsOnSomething(rig, root);
  const { body_rootid, dof_bodyid, dof_jntid, jnt_qposadr } = model;
  const { qacc } = data;
  for (let dof = 0; dof < qacc.length; dof++) {
    const hasServo = drives.some(({ holds }) => holds?.at === jnt_qposadr[dof_jntid[dof]]);
    if (hasServo || (stands && body_rootid[dof_bodyid[dof]] === root)) qacc[dof] = 0;
  }
}

function standsOnSomething({ mujoco, model, data }: Rig, root: number): boolean {
  const geoms = Array.from({ length: model.ngeom }, (_, id) => {
    const body: number = model.geom_bodyid[id];
    const [type, affinity]: [number, number] = [model.geom_contype[id], model.geom_conaffinity[id]];
    const moves = model.body_weldid[body] !== 0;
    return { id, type, affinity, moves, own: model.body_rootid[body] === root };
  });
  const others = geoms.filter(({ own }) => !own);
  return geoms.some(
    (a) =>
      a.own &&
      a.moves &&
      others.some(
        (b) =>
          ((a.type & b.affinity) | (b.type & a.affinity)) !== 0 &&
          mujoco.mj_geomDistance(model, data, a.id, b.id, 2 * TOUCHING, null) < TOUCHING,
      ),
  );
}
