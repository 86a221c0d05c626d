// Outputs in microseconds, and what a calibration changes in them.
import { didYouMean, listSome, UsageError } from '../errors.ts';
import type { LevelMap } from './contract/bound.ts';
import { levelOf } from './levels.ts';
import type { JointCalibration, JointOutput, NominalJoint, Output } from './parts.ts';
import { is, type Shape } from './shapes.ts';

export interface Calibration {
  readonly file: string;
  /** By the variable's path; `path#2` for a second servo on the same variable. */
  readonly joints: ReadonlyMap<string, JointCalibration>;
  /** Hertz, by the chip's address, as in `0x40`. */
  readonly clocks?: ReadonlyMap<string, number>;
}

/** Hertz that a chip's oscillator may be given. */
export const OSCILLATORS = [20e6, 30e6] as const;

export const JOINT_SHAPE: Shape = {
  trim: is.number,
  reverse: is.flag,
  min: is.positive,
  max: is.positive,
  slew: is.positive,
};

export function isJoint(output: Output): output is JointOutput {
  return 'nominal' in output;
}

/** Direction and trim go into the map, once; the limits are clamped to last. */
export function jointMap(
  nominal: NominalJoint,
  calibration: JointCalibration,
): LevelMap & Pick<JointOutput, 'park' | 'slew' | 'nominal' | 'calibration'> {
  const { range, pulse, limits } = nominal;
  const { reverse = nominal.reverse, trim = nominal.trim, slew = nominal.slew } = calibration;
  const gain = ((reverse ? -1 : 1) * (pulse[1] - pulse[0])) / (range[1] - range[0]);
  const map = {
    gain,
    offset: (pulse[0] + pulse[1]) / 2 + trim - (gain * (range[0] + range[1])) / 2,
    min: Math.max(limits[0], calibration.min ?? -Infinity),
    max: Math.min(limits[1], calibration.max ?? Infinity),
  };
  return { ...map, park: levelOf(map, nominal.park), slew, nominal, calibration };
}

/** Whether reversing it would make another pulse its stop: for an ESC, that of full throttle. */
export function reversesStop(nominal: NominalJoint, reverse: boolean | undefined): boolean {
  return Math.abs(jointMap(nominal, { reverse }).park - jointMap(nominal, {}).park) > 0.5;
}

/** Limits must be this far apart, in microseconds, to hold a whole count of a PCA9685. */
export const NARROWEST_LIMITS = 10;

/** Each servo by the name that it has in a calibration. */
export function jointsOf(outputs: readonly Output[]): Map<string, JointOutput> {
  const joints = new Map<string, JointOutput>();
  for (const output of outputs.filter(isJoint)) {
    let key = output.name;
    for (let n = 2; joints.has(key); n++) key = `${output.name}#${n}`;
    joints.set(key, output);
  }
  return joints;
}

/** Replaces each servo's map with the calibrated one. */
export function calibrated(
  outputs: readonly Output[],
  { file, joints, clocks }: Calibration,
): Output[] {
  for (const key of clocks?.keys() ?? []) {
    if (outputs.some(({ outlet }) => outlet.clock?.key === key)) continue;
    throw new UsageError(
      `${file}: the binding has no chip at ${key}.\nCorrect or remove that entry.`,
    );
  }
  const servos = jointsOf(outputs);
  const replaced = new Map<Output, Output>();
  for (const [name, measured] of joints) {
    const servo = servos.get(name);
    if (servo === undefined) {
      const hint =
        didYouMean(name, servos.keys()) || ` It has ${listSome([...servos.keys()]) || 'none'}.`;
      throw new UsageError(
        `${file}: the binding has no servo ${name}.${hint}\nRename or remove that entry.`,
      );
    }
    const map = jointMap(servo.nominal, measured);
    if (map.max - map.min < NARROWEST_LIMITS) {
      throw new UsageError(
        `${file}: the min and max of ${name} leave it no room within the binding's limits, ${servo.nominal.limits.join(' to ')} µs.\nCorrect or remove them.`,
      );
    }
    if (servo.role === 'speed' && reversesStop(servo.nominal, measured.reverse)) {
      throw new UsageError(
        `${file}: reversed, ${name} would turn when it should stop, as its stop is not the middle of its range.\nRemove its reverse, and swap two of the motor's wires.`,
      );
    }
    if (servo.role === 'speed' && map.park !== map.offset + map.gain * map.nominal.park) {
      throw new UsageError(
        `${file}: the pulse at which ${name} stops is outside its limits.\nCorrect its trim, min or max.`,
      );
    }
    replaced.set(servo, { ...servo, ...map });
  }
  return outputs.map((output) => replaced.get(output) ?? output);
}
