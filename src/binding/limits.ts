import { bytesPerSecond, bytesPerTick, usesSerialLink } from './budget.ts';
import type { ResolvedBinding } from './resolved.ts';

/** What a proof must allow for on this hardware. */
export interface BindingLimits {
  /** Seconds of sensor sampling and link delay. */
  readonly delay: number;
  /** Each servo's travel in the variable's own units, calibration applied. */
  readonly travel: readonly { slot: number; name: string; min: number; max: number }[];
}

/**
 * The delay is that from a pin changing to the last write of a tick arriving, the wait for the tick
 * aside. Filters, hooks and MQTT shape an input's values, and are not part of it.
 */
export function bindingLimits(binding: ResolvedBinding): BindingLimits {
  const { inputs, outputs, sampling } = binding;
  const debounce = inputs.map((input) => (input.kind === 'digitalInput' ? input.debounce : 0));
  const sensing = inputs.length > 0 ? sampling + Math.max(...debounce) : 0;
  const bytes = usesSerialLink(binding) ? 3 * inputs.length + bytesPerTick(binding) : 0;
  const travel = outputs
    .filter(({ kind }) => kind === 'servo')
    .map(({ slot, name, gain, offset, min, max }) => {
      const ends = [(min - offset) / gain, (max - offset) / gain];
      return { slot, name, min: Math.min(...ends), max: Math.max(...ends) };
    });
  return { delay: sensing + bytes / bytesPerSecond(binding), travel };
}
