import type { MjsJoint } from '@mujoco/mujoco';
import { Problems } from '../elaborate/diagnostics.ts';
import { didYouMean, listSome } from '../errors.ts';
import type { Site } from '../model/site.ts';
import type { MjSpec, Mujoco } from './library.ts';
import type { Kind } from './links.ts';
import type { Wire, Wiring } from './resolve.ts';
import { times, type Vector } from './vectors.ts';

const OBJECTS = {
  actuator: 'mjOBJ_ACTUATOR',
  sensor: 'mjOBJ_SENSOR',
  joint: 'mjOBJ_JOINT',
  body: 'mjOBJ_BODY',
  keyframe: 'mjOBJ_KEY',
} as const;

export type Element = keyof typeof OBJECTS;

/** What each kind of link names. */
const NAMES: Record<Kind, Element> = {
  actuator: 'actuator',
  jointServo: 'joint',
  jointMotor: 'joint',
  sensor: 'sensor',
  contact: 'body',
  jointPosition: 'joint',
  jointEncoder: 'joint',
  imu: 'body',
  rangeFinder: 'body',
  push: 'body',
  track: 'body',
  foot: 'body',
};

const IF_THERE_IS_NONE: Partial<Record<Element, string>> = {
  actuator: 'Add one, or drive a joint with jointServo() or jointMotor().',
  sensor: 'Add one, or use contact(), jointPosition(), imu() or rangeFinder().',
};

/** A servo gives its full torque when it is this many seconds of travel from its target. */
const SERVO_LAG = 0.01;
/** With no load, a geared motor's speed settles with this time constant, in seconds. */
const SPIN_UP = 0.005;
/** A touch sensor feels its own body's contacts inside its site, so this one takes in them all. */
const WHOLE_BODY = 1000;

export const objectType = (mujoco: Mujoco, element: Element): number =>
  mujoco.mjtObj[OBJECTS[element]].value;

/** The name of the actuator or sensor that `fit` adds for a wire. */
export const fittedName = ({ kind, name }: Pick<Wire, 'kind' | 'name'>): string =>
  `charon ${kind} ${name}`;

/** Checks the names that a binding uses, and adds the parts that it asks for. */
export function fit(mujoco: Mujoco, spec: MjSpec, wiring: Wiring): void {
  checkNames(mujoco, spec, wiring);
  // URDF's fixed links would be merged into their parents, and lose their names.
  spec.compiler.fusestatic = false;
  const felt = new Set<string>();
  for (const wire of wiring.wires) {
    if (wire.kind === 'jointServo' || wire.kind === 'jointMotor') addDrive(mujoco, spec, wire);
    if (wire.kind !== 'contact' || felt.has(wire.name)) continue;
    felt.add(wire.name);
    addTouch(mujoco, spec, wire);
  }
  if (wiring.floating) addFloor(mujoco, spec);
  for (const { position, size } of wiring.obstacles ?? []) addBox(mujoco, spec, position, size);
}

function checkNames(mujoco: Mujoco, spec: MjSpec, wiring: Wiring): void {
  const { file, wires, instruments, pushes, tracked, keyframe } = wiring;
  const problems = new Problems();
  const exists = (element: Element, name: string, site: Site): boolean => {
    const type = mujoco.mjtObj[OBJECTS[element]];
    if (mujoco.mjs_findElement(spec, type, name)) return true;
    const names: string[] = [];
    let each = mujoco.mjs_firstElement(spec, type);
    for (; each; each = mujoco.mjs_nextElement(spec, each)) names.push(mujoco.mjs_getName(each));
    const named = names.filter(Boolean);
    const otherwise =
      named.length > 0
        ? `It has ${listSome(named)}.`
        : `It names none. ${IF_THERE_IS_NONE[element] ?? 'Add one.'}`;
    const fix = didYouMean(name, named).trim() || otherwise;
    problems.report(site, `${file} has no ${element} ${name}`, fix);
    return false;
  };

  if (keyframe !== undefined) exists('keyframe', keyframe, wiring.site);
  const driven = new Map<string, Site>();
  for (const { kind, name, site } of [
    ...wires,
    ...instruments,
    ...pushes,
    ...(tracked ? [tracked] : []),
  ]) {
    const element = NAMES[kind];
    if (!exists(element, name, site)) continue;
    if (element === 'joint') {
      const { type } = jointNamed(mujoco, spec, name);
      if (type === mujoco.mjtJoint.mjJNT_FREE || type === mujoco.mjtJoint.mjJNT_BALL) {
        const fix = 'Name a hinge or a sliding joint.';
        problems.report(site, `the joint ${name} moves in more than one direction`, fix);
      }
    }
    if (kind !== 'actuator' && kind !== 'jointServo' && kind !== 'jointMotor') continue;
    const what = `the ${element} ${name}`;
    if (driven.has(what)) {
      const message = `${what} is driven twice: here and at ${driven.get(what)}`;
      problems.report(site, message, 'Remove one of them.');
    }
    driven.set(what, site);
  }
  problems.throwIfAny();
}

function jointNamed(mujoco: Mujoco, spec: MjSpec, name: string): MjsJoint {
  return mujoco.mjs_asJoint(mujoco.mjs_findElement(spec, mujoco.mjtObj.mjOBJ_JOINT, name)!)!;
}

/** A DC motor's torque falls in a line from stall to its free speed, which is damping. */
function addDrive(mujoco: Mujoco, spec: MjSpec, wire: Wire): void {
  const { kind, name, torque, speed } = wire;
  const joint = jointNamed(mujoco, spec, name);
  joint.damping[0] += torque / speed;
  // Without the motor's own inertia, a light link that touches anything shakes or flies off.
  joint.armature = Math.max(joint.armature, (SPIN_UP * torque) / speed);
  spec.option.timestep = Math.min(spec.option.timestep, SPIN_UP / 2);
  // The binding says what drives the joint, not a URDF's effort.
  joint.actfrclimited = mujoco.mjtLimited.mjLIMITED_FALSE;
  const drive = mujoco.mjs_addActuator(spec, mujoco.mjs_getSpecDefault(spec)!)!;
  mujoco.mjs_setName(drive.element, fittedName(wire));
  // The file's defaults are meant for its own actuators.
  drive.gear.set([1, 0, 0, 0, 0, 0]);
  drive.ctrllimited = mujoco.mjtLimited.mjLIMITED_FALSE;
  drive.inheritrange = 0;
  drive.dyntype = mujoco.mjtDyn.mjDYN_NONE;
  drive.gaintype = mujoco.mjtGain.mjGAIN_FIXED;
  drive.biastype = mujoco.mjtBias.mjBIAS_AFFINE;
  drive.biasprm.fill(0);

  drive.trntype = mujoco.mjtTrn.mjTRN_JOINT;
  drive.target = name;
  drive.forcelimited = mujoco.mjtLimited.mjLIMITED_TRUE;
  drive.forcerange.set([-torque, torque]);
  drive.gainprm[0] = kind === 'jointMotor' ? torque : torque / (speed * SERVO_LAG);
  if (kind === 'jointServo') drive.biasprm[1] = -drive.gainprm[0];
}

function addTouch(mujoco: Mujoco, spec: MjSpec, wire: Wire): void {
  const body = mujoco.mjs_findBody(spec, wire.name)!;
  const site = mujoco.mjs_addSite(body, mujoco.mjs_getSpecDefault(spec)!)!;
  mujoco.mjs_setName(site.element, fittedName(wire));
  site.type = mujoco.mjtGeom.mjGEOM_SPHERE;
  site.fromto[0] = NaN;
  site.size.fill(WHOLE_BODY);
  const touch = mujoco.mjs_addSensor(spec)!;
  mujoco.mjs_setName(touch.element, fittedName(wire));
  touch.type = mujoco.mjtSensor.mjSENS_TOUCH;
  touch.objtype = mujoco.mjtObj.mjOBJ_SITE;
  touch.objname = fittedName(wire);
}

function addFloor(mujoco: Mujoco, spec: MjSpec): void {
  const { mjOBJ_BODY, mjOBJ_JOINT } = mujoco.mjtObj;
  const world = mujoco.mjs_findBody(spec, 'world')!;
  const first = mujoco.mjs_firstChild(world, mjOBJ_BODY, 0);
  const base = first && mujoco.mjs_asBody(first);
  if (base && !mujoco.mjs_firstChild(base, mjOBJ_JOINT, 0)) mujoco.mjs_addFreeJoint(base);
  const floor = mujoco.mjs_addGeom(world, mujoco.mjs_getSpecDefault(spec)!)!;
  floor.type = mujoco.mjtGeom.mjGEOM_PLANE;
  floor.size.set([0, 0, 1]);
  floor.contype = floor.conaffinity = 1;
  floor.rgba.set([0.82, 0.84, 0.86, 1]);
}

function addBox(mujoco: Mujoco, spec: MjSpec, position: Vector, size: Vector): void {
  const world = mujoco.mjs_findBody(spec, 'world')!;
  const box = mujoco.mjs_addGeom(world, mujoco.mjs_getSpecDefault(spec)!)!;
  box.type = mujoco.mjtGeom.mjGEOM_BOX;
  box.pos.set(position);
  box.size.set(times(size, 0.5));
  // The file's defaults are meant for its own shapes.
  box.fromto[0] = NaN;
  box.alt.type = mujoco.mjtOrientation.mjORIENTATION_QUAT;
  box.quat.set([1, 0, 0, 0]);
  box.contype = box.conaffinity = 1;
  box.group = 0;
  box.rgba.set([0.62, 0.55, 0.47, 1]);
}
