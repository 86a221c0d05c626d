import { Problems } from '../elaborate/diagnostics.ts';
import { BodyFile } from './body-file.ts';
import { fit, fittedName, objectType, type Element } from './fittings.ts';
import { loadMujoco, type MjData, type MjModel, type Mujoco } from './library.ts';
import { isReading, type Wire, type Wiring } from './resolve.ts';
import type { Visual } from './urdf/shapes.ts';

export interface Drive extends Wire {
  /** Index in `ctrl`. */
  readonly control: number;
  /** For a position servo: its joint's index in `qpos`, its gear, and the commands that it obeys. */
  readonly holds: { at: number; gear: number; min: number; max: number } | undefined;
}

export interface Reading extends Wire {
  /** Index in `qpos` for a joint, and in `sensordata` otherwise. */
  readonly at: number;
}

/** Any distance to the floor is less than this. */
const FAR = 1e6;

/** A compiled body with its state, and each wire's place in them. */
export class Rig {
  readonly mujoco: Mujoco;
  readonly wiring: Wiring;
  readonly model: MjModel;
  readonly data: MjData;
  /** Absolute paths of the files that it was made from. */
  readonly sources: readonly string[];
  /** What was estimated or left out in reading them. Drawing the body may add more. */
  readonly notes: readonly string[];
  /** A URDF's visual shapes, which MuJoCo knows nothing of. */
  readonly visuals: () => readonly Visual[];
  readonly drives: readonly Drive[];
  readonly readings: readonly Reading[];

  static async load(wiring: Wiring): Promise<Rig> {
    const mujoco = await loadMujoco();
    return new Rig(
      mujoco,
      wiring,
      await BodyFile.open(mujoco, wiring.file, wiring.floating === true),
    );
  }

  private constructor(mujoco: Mujoco, wiring: Wiring, file: BodyFile) {
    this.mujoco = mujoco;
    this.wiring = wiring;
    this.model = file.compile((spec) => fit(mujoco, spec, wiring));
    this.sources = file.sources;
    this.notes = file.notes;
    this.visuals = () => file.description?.visuals() ?? [];
    this.data = new mujoco.MjData(this.model);

    const problems = new Problems();
    this.readings = wiring.wires.filter(isReading).map((wire) => this.#reading(wire, problems));
    this.drives = wiring.wires
      .filter((wire) => !isReading(wire) && wire.kind !== 'foot')
      .map((wire) => this.#drive(wire, problems));
    try {
      problems.throwIfAny();
    } catch (error) {
      this.dispose();
      throw error;
    }
    if (wiring.keyframe !== undefined) {
      mujoco.mj_resetDataKeyframe(this.model, this.data, this.id('keyframe', wiring.keyframe));
    }
  }

  id(element: Element, name: string): number {
    return this.mujoco.mj_name2id(this.model, objectType(this.mujoco, element), name);
  }

  /** Puts each servo's joint where the model's values, by slot, tell it to be. */
  placeServos(values: ArrayLike<number>): void {
    const { qpos } = this.data;
    for (const { holds, slot, scale, offset } of this.drives) {
      if (holds === undefined) continue;
      const command = Math.min(Math.max(scale * values[slot]! + offset, holds.min), holds.max);
      qpos[holds.at] = command / holds.gear;
    }
  }

  /** Raises or lowers the first free body until it just touches the floor, if there are both. */
  standOnFloor(): void {
    const { mujoco, model, data } = this;
    const types: Int32Array = model.geom_type;
    const floor = types.indexOf(mujoco.mjtGeom.mjGEOM_PLANE.value);
    const free = model.jnt_type.indexOf(mujoco.mjtJoint.mjJNT_FREE.value);
    if (floor < 0 || free < 0) return;
    mujoco.mj_kinematics(model, data);
    let gap = FAR;
    for (let geom = 0; geom < model.ngeom; geom++) {
      if (model.body_rootid[model.geom_bodyid[geom]] !== model.jnt_bodyid[free]) continue;
      gap = Math.min(gap, mujoco.mj_geomDistance(model, data, floor, geom, FAR, null));
    }
    if (gap < FAR) data.qpos[model.jnt_qposadr[free] + 2] -= gap;
  }

  dispose(): void {
    if (this.data.isDeleted()) return;
    this.data.delete();
    this.model.delete();
  }

  #reading(wire: Wire, problems: Problems): Reading {
    const { model } = this;
    const { kind, name, index, site } = wire;
    if (kind === 'jointPosition') return { ...wire, at: model.jnt_qposadr[this.id('joint', name)] };
    const id = this.id('sensor', kind === 'sensor' ? name : fittedName(wire));
    const size: number = model.sensor_dim[id];
    if (index === undefined ? size > 1 : index >= size) {
      const message = `the sensor ${name} gives ${size} value${size > 1 ? 's' : ''}`;
      problems.report(site, message, `Choose one with an index from 0 to ${size - 1}.`);
    }
    return { ...wire, at: model.sensor_adr[id] + (index ?? 0) };
  }

  #drive(wire: Wire, problems: Problems): Drive {
    const { mujoco, model } = this;
    const id = this.id('actuator', wire.kind === 'actuator' ? wire.name : fittedName(wire));
    if (model.actuator_ctrlnum[id] !== 1) {
      const message = `the actuator ${wire.name} takes ${model.actuator_ctrlnum[id]} controls`;
      problems.report(wire.site, message, 'Use actuators that take one each.');
    }
    const control: number = model.actuator_ctrladr[id];
    const row = (table: Float64Array): Float64Array =>
      table.subarray((id * table.length) / model.nactuator);
    const [gain, stiffness] = [row(model.actuator_gainprm)[0]!, -row(model.actuator_biasprm)[1]!];
    const joint: number = model.actuator_trnid[2 * id];
    const isServo =
      model.actuator_trntype[id] === mujoco.mjtTrn.mjTRN_JOINT.value &&
      model.jnt_type[joint] >= mujoco.mjtJoint.mjJNT_SLIDE.value &&
      model.actuator_biastype[id] === mujoco.mjtBias.mjBIAS_AFFINE.value &&
      model.actuator_dyntype[id] !== mujoco.mjtDyn.mjDYN_INTEGRATOR.value &&
      gain > 0 &&
      gain === stiffness;
    if (!isServo) return { ...wire, control, holds: undefined };

    const gear: number = model.actuator_gear[6 * model.actuator_outadr[id]];
    const limits = (table: Float64Array, at: number, factor: number): number[] => {
      const ends = [table[2 * at]! * factor, table[2 * at + 1]! * factor];
      return ends[0] === ends[1] ? [-Infinity, Infinity] : ends.sort((a, b) => a - b);
    };
    const [low, high] = limits(model.actuator_ctrlrange, control, 1);
    const [stopLow, stopHigh] = limits(model.jnt_range, joint, gear);
    const [min, max] = [Math.max(low!, stopLow!), Math.min(high!, stopHigh!)];
    return { ...wire, control, holds: { at: model.jnt_qposadr[joint], gear, min, max } };
  }
}
