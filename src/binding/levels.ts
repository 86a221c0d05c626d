import type { Slot } from '../elaborate/system.ts';
import type { ChipChannel } from './channels.ts';
import {
  isChip,
  isServo,
  type JointCalibration,
  type LevelMap,
  type NominalServo,
  type Output,
  type ServoOutput,
} from './resolved.ts';

export function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}

export function levelOf({ gain, offset, min, max }: LevelMap, value: number): number {
  return clamp(offset + gain * value, min, max);
}

/** A finite reading as a value that a free slot may hold. */
export function fitToSlot({ type, range }: Slot, reading: number): number {
  if (type === 'boolean') return reading === 0 ? 0 : 1;
  const [min, max] = range ?? [-Infinity, Infinity];
  if (type === 'number') return clamp(reading, min, max);
  return clamp(Math.round(reading), Math.ceil(min), Math.floor(max)) + 0;
}

/** Direction and trim go into the map, once; the limits are clamped to last. */
export function servoMap(
  nominal: NominalServo,
  calibration: JointCalibration,
): LevelMap & Pick<ServoOutput, 'park' | 'slew' | 'nominal' | 'calibration'> {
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

/** Limits must be this far apart, in microseconds, to hold a whole count of a PCA9685. */
export const NARROWEST_LIMITS = 10;

/** Each servo by the name that it has in a calibration. */
export function jointsOf(outputs: readonly Output[]): Map<string, ServoOutput> {
  const joints = new Map<string, ServoOutput>();
  for (const output of outputs.filter(isServo)) {
    let key = output.name;
    for (let n = 2; joints.has(key); n++) key = `${output.name}#${n}`;
    joints.set(key, output);
  }
  return joints;
}

export const CHIP_COUNTS = 4096;
const CHIP_HERTZ = 50;

/** Each PCA9685 that is used, once. */
export function chipsOf(outputs: readonly Output[]): ChipChannel[] {
  const channels = outputs.map(({ pin }) => pin).filter(isChip);
  return [...new Map(channels.map((channel) => [channel.address, channel])).values()];
}

export function chipPrescale({ oscillator }: ChipChannel): number {
  return Math.round(oscillator / (CHIP_COUNTS * CHIP_HERTZ)) - 1;
}

/** Microseconds in one count: 4.88 at 25 MHz. */
export function chipCount(chip: ChipChannel): number {
  return ((chipPrescale(chip) + 1) * 1e6) / chip.oscillator;
}

/** The whole number of steps nearest to a level that does not leave the limits. */
export function wholeSteps({ min, max }: LevelMap, level: number, step: number): number {
  return clamp(Math.round(level / step), Math.ceil(min / step), Math.floor(max / step));
}
