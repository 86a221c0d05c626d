import type { System } from '../elaborate/system.ts';
import type { Wiring } from './resolve.ts';
import { Rig } from './rig.ts';
import { inWorld, quaternionOf } from './vectors.ts';

/** In the order of MuJoCo's `mjtGeom`. */
const TYPES = [
  'plane',
  'heightField',
  'sphere',
  'capsule',
  'ellipsoid',
  'cylinder',
  'box',
  'mesh',
] as const;

/** MuJoCo draws these groups; by custom the others hold shapes that are only for collisions. */
const LAST_VISIBLE_GROUP = 2;
const DEFAULT_COLOR = [0.5, 0.5, 0.5, 1];

/** One shape of the body's file, as plain data. Metres, with z up. */
export interface Shape {
  readonly name: string;
  /** The name of the body that it moves with; `world` for scenery. */
  readonly body: string;
  /** Whether it is part of the robot whose body is tracked, for a camera to follow. */
  readonly tracked: boolean;
  readonly type: (typeof TYPES)[number];
  /**
   * Half-lengths of a box or plane (0 for endless), radii of an ellipsoid, a sphere's radius, or
   * the radius and half-length along z of a capsule or cylinder.
   */
  readonly size: readonly number[];
  /** Red, green, blue and opacity, from 0 to 1. */
  readonly color: readonly number[];
  readonly visible: boolean;
  /** For a mesh or height field: x, y, z of each vertex, and three vertices for each triangle. */
  readonly mesh?: { readonly vertices: readonly number[]; readonly faces: readonly number[] };
}

/** Numbers for each shape in a list of poses: x, y, z, then a quaternion as x, y, z, w. */
export const POSE_SIZE = 7;

export function shapesOf(rig: Rig): Shape[] {
  const { mujoco, model, wiring } = rig;
  const { mjOBJ_GEOM, mjOBJ_BODY } = mujoco.mjtObj;
  const root = wiring.tracked && model.body_rootid[rig.id('body', wiring.tracked.name)];
  const drawn = rig.visuals().map(({ name, link, type, size, color, mesh }): Shape => {
    const tracked = model.body_rootid[rig.id('body', link)] === root;
    return {
      name,
      body: link,
      tracked,
      type,
      size,
      color,
      visible: color[3]! > 0,
      ...(mesh && { mesh }),
    };
  });
  // A link with no visual shape shows those with which it collides, unless it is part of one with.
  const covered = new Set(drawn.map(({ body }) => body).filter((body) => body !== 'world'));
  const nameOf = (body: number): string => mujoco.mj_id2name(model, mjOBJ_BODY.value, body) ?? '';
  for (let body = 1; body < model.nbody; body++) {
    const isFixed = model.body_jntnum[body] === 0;
    if (isFixed && covered.has(nameOf(model.body_parentid[body]))) covered.add(nameOf(body));
  }
  const geoms = Array.from({ length: model.ngeom }, (_, geom): Shape => {
    const type = TYPES[model.geom_type[geom]] ?? 'mesh';
    const [body, material] = [model.geom_bodyid[geom], model.geom_matid[geom]];
    const own = rows(model.geom_rgba, 4, geom);
    const fromMaterial = material >= 0 && own.every((part, i) => part === DEFAULT_COLOR[i]);
    const color = fromMaterial ? rows(model.mat_rgba, 4, material) : own;
    const asset: number = model.geom_dataid[geom];
    const bodyName = nameOf(body);
    return {
      name: mujoco.mj_id2name(model, mjOBJ_GEOM.value, geom) ?? '',
      body: bodyName,
      tracked: model.body_rootid[body] === root,
      type,
      size: rows(model.geom_size, 3, geom),
      color,
      visible:
        model.geom_group[geom] <= LAST_VISIBLE_GROUP && color[3]! > 0 && !covered.has(bodyName),
      ...(type === 'mesh' && !covered.has(bodyName) && { mesh: meshOf(rig, asset) }),
      ...(type === 'heightField' && { mesh: terrainOf(rig, asset) }),
    };
  });
  return [...geoms, ...drawn];
}

/** Where each shape is now. It does not disturb a run. */
export function posesOf(rig: Rig, into?: Float32Array): Float32Array {
  const { mujoco, model, data } = rig;
  mujoco.mj_kinematics(model, data);
  const { ngeom, geom_bodyid, geom_quat } = model;
  const { geom_xpos, xpos, xmat, xquat } = data;
  const visuals = rig.visuals();
  const poses = into ?? new Float32Array(POSE_SIZE * (ngeom + visuals.length));
  const turn = (at: number, b: number, own: ArrayLike<number>, g: number): void => {
    const [bw, bx, by, bz] = [xquat[b], xquat[b + 1], xquat[b + 2], xquat[b + 3]];
    const [w, x, y, z] = [own[g]!, own[g + 1]!, own[g + 2]!, own[g + 3]!];
    poses[at + 3] = bw * x + bx * w + by * z - bz * y;
    poses[at + 4] = bw * y - bx * z + by * w + bz * x;
    poses[at + 5] = bw * z + bx * y - by * x + bz * w;
    poses[at + 6] = bw * w - bx * x - by * y - bz * z;
  };
  for (let geom = 0; geom < ngeom; geom++) {
    for (let i = 0; i < 3; i++) poses[POSE_SIZE * geom + i] = geom_xpos[3 * geom + i];
    turn(POSE_SIZE * geom, 4 * geom_bodyid[geom], geom_quat, 4 * geom);
  }
  visuals.forEach(({ link, xyz, rpy }, n) => {
    const [at, body] = [POSE_SIZE * (ngeom + n), rig.id('body', link)];
    inWorld(xmat, body, xyz).forEach((part, i) => (poses[at + i] = xpos[3 * body + i] + part));
    turn(at, 4 * body, quaternionOf(rpy), 0);
  });
  return poses;
}

/**
 * The body posed from a model's variables alone, for runs without physics and on hardware. Servos
 * are where they are told to be, and measured joints where they are read to be. A free body stays
 * level and in place, resting on the floor.
 */
export class Puppet {
  readonly shapes: readonly Shape[];
  /** The slots that a pose depends on. */
  readonly slots: readonly number[];
  /** By slot: the path of the variable that is linked to the body. */
  readonly paths: ReadonlyMap<number, string>;
  readonly #rig: Rig;
  readonly #measured: Rig['readings'];

  static async open(wiring: Wiring, system: System): Promise<Puppet> {
    return new Puppet(await Rig.load(wiring), system);
  }

  private constructor(rig: Rig, system: System) {
    this.#rig = rig;
    this.#measured = rig.readings.filter(
      ({ kind, slot, scale }) =>
        kind === 'jointPosition' && scale !== 0 && system.slots[slot]!.type !== 'boolean',
    );
    this.shapes = shapesOf(rig);
    const wires = [...rig.drives.filter(({ holds }) => holds), ...this.#measured];
    this.slots = wires.map(({ slot }) => slot);
    const linked = rig.wiring.terminals.map(({ variable }) => system.variables[variable]!);
    this.paths = new Map(linked.map(({ slot, path }) => [slot, path]));
  }

  /** `values` are by slot, as in `engine.state.values`. */
  poses(values: ArrayLike<number>, into?: Float32Array): Float32Array {
    const rig = this.#rig;
    for (const { at, slot, scale, offset } of this.#measured) {
      rig.data.qpos[at] = (values[slot]! - offset) / scale;
    }
    rig.placeServos(values);
    rig.standOnFloor();
    return posesOf(rig, into);
  }

  dispose(): void {
    this.#rig.dispose();
  }
}

function rows(table: Float64Array, width: number, first: number, count = 1): number[] {
  return Array.from(table.subarray(width * first, width * (first + count)));
}

function meshOf({ model }: Rig, id: number): NonNullable<Shape['mesh']> {
  return {
    vertices: rows(model.mesh_vert, 3, model.mesh_vertadr[id], model.mesh_vertnum[id]),
    faces: rows(model.mesh_face, 3, model.mesh_faceadr[id], model.mesh_facenum[id]),
  };
}

function terrainOf({ model }: Rig, id: number): NonNullable<Shape['mesh']> {
  const [across, along]: [number, number] = [model.hfield_ncol[id], model.hfield_nrow[id]];
  const [halfX, halfY, top] = rows(model.hfield_size, 4, id) as [number, number, number];
  const heights = rows(model.hfield_data, 1, model.hfield_adr[id], across * along);
  const vertices = heights.flatMap((height, i) => [
    halfX * ((2 * (i % across)) / (across - 1) - 1),
    halfY * ((2 * Math.floor(i / across)) / (along - 1) - 1),
    top * height,
  ]);
  const faces = heights.flatMap((_, i) =>
    (i + 1) % across === 0 || i + across >= heights.length
      ? []
      : [i, i + 1, i + across + 1, i, i + across + 1, i + across],
  );
  return { vertices, faces };
}
