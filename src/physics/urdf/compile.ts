import { listSome } from '../../errors.ts';
import { contactsOf } from '../contacts.ts';
import { fittedName } from '../fittings.ts';
import type { MjModel, MjSpec, Mujoco } from '../library.ts';
import type { Description } from './index.ts';

/** Adds what a URDF means and MuJoCo's reader leaves out, and compiles it. */
export function compileRobot(
  mujoco: Mujoco,
  spec: MjSpec,
  { neighbours, mimics }: Description,
  compile: () => MjModel,
  note: (sentence: string) => void,
): MjModel {
  const { mjtInertiaFromGeom, mjtObj } = mujoco;
  // A link with no mass has none, whatever its shapes.
  if (spec.compiler.inertiafromgeom === mjtInertiaFromGeom.mjINERTIAFROMGEOM_AUTO)
    spec.compiler.inertiafromgeom = mjtInertiaFromGeom.mjINERTIAFROMGEOM_FALSE;
  // Unlike its volume, a mesh's surface is never too small to be measured.
  let mesh = mujoco.mjs_firstElement(spec, mjtObj.mjOBJ_MESH);
  for (; mesh; mesh = mujoco.mjs_nextElement(spec, mesh))
    mujoco.mjs_asMesh(mesh)!.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL;
  for (const { name, mimic } of mimics) {
    const drives = (['jointServo', 'jointMotor'] as const).map((kind) =>
      fittedName({ kind, name }),
    );
    if (drives.some((drive) => mujoco.mjs_findElement(spec, mjtObj.mjOBJ_ACTUATOR, drive)))
      continue;
    const tie = mujoco.mjs_addEquality(spec, mujoco.mjs_getSpecDefault(spec)!)!;
    Object.assign(tie, {
      type: mujoco.mjtEq.mjEQ_JOINT,
      objtype: mjtObj.mjOBJ_JOINT,
      name1: name,
      name2: mimic!.joint,
    });
    tie.data.fill(0).set([mimic!.offset, mimic!.multiplier]);
  }
  const keepApart = ([bodyname1, bodyname2]: readonly [string, string]): void =>
    void Object.assign(mujoco.mjs_addExclude(spec)!, { bodyname1, bodyname2 });
  neighbours.forEach(keepApart);

  const model = compile();
  const data = new mujoco.MjData(model);
  mujoco.mj_kinematics(model, data);
  mujoco.mj_collision(model, data);
  const overlapping = contactsOf(mujoco, model, data).filter((pair) => !pair.includes('world'));
  data.delete();
  if (overlapping.length === 0) return model;
  model.delete();
  overlapping.forEach(keepApart);
  note(
    `these links overlap with every joint at 0, so they pass through each other: ${listSome(
      overlapping.map((pair) => pair.join(' and ')),
      6,
    )}.`,
  );
  return compile();
}
