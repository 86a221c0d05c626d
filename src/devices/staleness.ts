// The options that every sensor with a driver of its own has.
import type { Line } from '../binding/channels.ts';
import type { Bound } from '../binding/contract/bound.ts';
import type { SensorSpec } from '../binding/parts.ts';
import { is } from '../binding/shapes.ts';

export interface Staleness {
  readonly staleAfter?: number;
  readonly fallback?: number;
}

export const STALENESS = { staleAfter: is.positive, fallback: is.number };

/** `usual` is the device's own `staleAfter`. */
export function boardSensor(
  line: Line,
  bound: Bound,
  options: Staleness,
  usual: number,
  warmUp = 0,
): SensorSpec {
  const fallback = line.value(bound, options.fallback, 'fallback');
  return {
    ...bound,
    onBoard: true,
    staleAfter: options.staleAfter ?? usual,
    fallback,
    lag: 0,
    warmUp,
  };
}
