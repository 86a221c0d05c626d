// What Arduino's Servo libraries make of the limits and values that Firmata hands them.
import type { Board, Family } from '../../binding/contract/host.ts';
import { isFirmata } from '../../binding/contract/io.ts';
import { clamp } from '../../binding/levels.ts';
import type { Range } from '../../expression/tree.ts';

/** The libraries and the IO plugins read a smaller value as degrees. */
export const SHORTEST_PIN_PULSE = 544;
const DEGREES = 180;
const TAKES_MICROSECONDS: readonly Family[] = ['uno', 'nano', 'mega', 'leonardo'];

/** The `min` and `max` that a library keeps unchanged: within these ranges, on a grid. */
interface Storage {
  readonly min: Range;
  readonly max: Range;
  readonly grid: number;
}

const EXACT: Storage = { min: [0, 3000], max: [0, 3000], grid: 1 };
/** As 8-bit counts of 4 µs from 544 and 2400. */
const AVR: Storage = { min: [36, 1056], max: [1892, 2912], grid: 4 };
/** What every library keeps. That of mbed boards has 8-bit counts of 1 µs. */
const ANY: Storage = { min: [420, 672], max: [2276, 2528], grid: 4 };

export function takesDegrees({ io, family, servoUnits }: Board): boolean {
  if (servoUnits !== undefined) return servoUnits === 'degrees';
  return isFirmata(io) && !TAKES_MICROSECONDS.includes(family);
}

/** The narrowest range around `limits` that the board keeps as it is told. */
export function scaleFor({ io, family }: Board, [low, high]: Range): Range {
  const exact = family === 'r4' || !isFirmata(io);
  const { min, max, grid } = exact ? EXACT : family === 'unknown' ? ANY : AVR;
  return [
    clamp(grid * Math.floor(low / grid), ...min),
    clamp(grid * Math.ceil(high / grid), ...max),
  ];
}

/** Arduino's `map`, which rounds down. */
export function pulseAt([min, max]: Range, degrees: number): number {
  return min + Math.floor((degrees * (max - min)) / DEGREES);
}

/** The degrees whose pulse is nearest to `pulse` and within `limits`; undefined if none is. */
export function degreesFor(scale: Range, pulse: number, [low, high]: Range): number | undefined {
  const nearest = clamp(
    Math.round((DEGREES * (pulse - scale[0])) / (scale[1] - scale[0])),
    0,
    DEGREES,
  );
  const error = (degrees: number): number => Math.abs(pulseAt(scale, degrees) - pulse);
  return [nearest, nearest - 1, nearest + 1]
    .filter(
      (it) => it >= 0 && it <= DEGREES && pulseAt(scale, it) >= low && pulseAt(scale, it) <= high,
    )
    .sort((a, b) => error(a) - error(b))[0];
}

/** A wheel creeps unless some whole degree is its stop, so its scale is widened until one is. */
export function scaleThrough(board: Board, [low, high]: Range, stop: number): Range {
  const [min, max] = scaleFor(board, [low, high]);
  const scales = [0, 4, 8, 12, 16].flatMap((down) =>
    [0, 4, 8, 12, 16].map((up) => scaleFor(board, [min - down, max + up])),
  );
  const error = (scale: Range): number =>
    Math.abs(pulseAt(scale, degreesFor(scale, stop, [low, high]) ?? Infinity) - Math.round(stop));
  return scales.reduce((best, scale) => (error(scale) < error(best) ? scale : best));
}
