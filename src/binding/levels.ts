import type { Slot } from '../elaborate/system.ts';
import type { LevelMap } from './contract/bound.ts';

/** For servos to get to the park pose, and ESCs to hear their stop, before they are released. */
export const SETTLE_SECONDS = 0.3;
export const SERVO_FRAME = 0.02;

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

/** The whole number of steps nearest to a level that does not leave the limits. */
export function wholeSteps({ min, max }: LevelMap, level: number, step: number): number {
  return clamp(Math.round(level / step), Math.ceil(min / step), Math.floor(max / step));
}
