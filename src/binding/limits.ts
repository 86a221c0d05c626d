import { bytesPerSecond, bytesPerTick, totalLoad, usesSerialLink } from './budget.ts';
import type { ResolvedBinding } from './resolved.ts';

/** What a proof must allow for on this hardware. */
export interface BindingLimits {
  /** Seconds of sensor sampling and link delay. */
  readonly delay: number;
  /** By input's path: the seconds by which its filters hold a reading back, besides the delay. */
  readonly lags: Readonly<Record<string, number>>;
  /** Each servo's travel in the variable's own units, calibration applied. */
  readonly travel: readonly { slot: number; name: string; min: number; max: number }[];
}

/**
 * The delay is that from a pin changing to the last write of a tick arriving, the wait for the tick
 * aside. Filters, hooks and MQTT shape an input's values, and are not part of it. The link is Firmata's,
 * unless its delay is given.
 */
export function bindingLimits(binding: ResolvedBinding, linkDelay?: number): BindingLimits {
  const sensing = Math.max(0, ...binding.parts.map(({ delay = 0 }) => delay));
  const acting = Math.max(0, ...binding.parts.map(({ outputDelay = 0 }) => outputDelay));
  const bytes = usesSerialLink(binding) ? totalLoad(binding, 'change') + bytesPerTick(binding) : 0;
  const travel = binding.outputs
    .filter(({ role }) => role === 'pose')
    .map(({ slot, name, gain, offset, min, max }) => {
      const ends = [(min - offset) / gain, (max - offset) / gain];
      return { slot, name, min: Math.min(...ends), max: Math.max(...ends) };
    });
  const lags = Object.fromEntries(binding.sensors.map(({ name, lag }) => [name, lag]));
  return { delay: sensing + acting + (linkDelay ?? bytes / bytesPerSecond(binding)), lags, travel };
}
