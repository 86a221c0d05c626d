// What a binding asks of a Firmata serial link, in the worst case: every output changes each tick.
import type { Problems } from '../elaborate/diagnostics.ts';
import type { LinkLoad } from './parts.ts';
import type { ResolvedBinding } from './resolved.ts';

/** Seconds between two pings of the board. */
export const PING_INTERVAL = 0.1;
const PING_BYTES = 4;

/** Each byte has a start bit and a stop bit. */
export function bytesPerSecond({ baud }: ResolvedBinding): number {
  return baud / 10;
}

export function usesSerialLink({ board }: ResolvedBinding): boolean {
  return board !== undefined && board !== 'plugin';
}

export function totalLoad({ parts }: ResolvedBinding, kind: keyof LinkLoad): number {
  return parts.reduce((sum, { load }) => sum + Number(load?.[kind] ?? 0), 0);
}

export function bytesPerTick(binding: ResolvedBinding): number {
  return Math.sign(totalLoad(binding, 'guarded')) + totalLoad(binding, 'tick');
}

/** Bytes a second that go to the board besides the ticks'. */
export function housekeepingBytes(binding: ResolvedBinding): number {
  return PING_BYTES / PING_INTERVAL + totalLoad(binding, 'second');
}

/** The shortest period at which the link keeps up. */
export function shortestPeriod(binding: ResolvedBinding): number {
  if (!usesSerialLink(binding)) return 0;
  const spare = bytesPerSecond(binding) - housekeepingBytes(binding);
  return spare > 0 ? bytesPerTick(binding) / spare : Infinity;
}

/** The share of the link that sampled replies may fill. The rest is for digital inputs and pings. */
const SAMPLED_SHARE = 0.8;

/** Reports what the link cannot carry at the binding's period. */
export function checkBudget(binding: ResolvedBinding, problems: Problems): void {
  if (!usesSerialLink(binding)) return;
  const { period } = binding;
  const rate = bytesPerSecond(binding);
  const shortest = shortestPeriod(binding);
  if (period < shortest) {
    const bytes = bytesPerTick(binding);
    problems.report(
      binding.site,
      `the link is too slow for a period of ${period} s: a tick writes up to ${bytes} bytes, ${Math.round(bytes / period)} a second, and ${binding.baud} baud carries ${rate}, pings included`,
      shortest < Infinity
        ? `A period of ${wholeMilliseconds(shortest)} s would fit. Or raise the baud rate, in the sketch and in the binding.`
        : 'Raise the baud rate, in the sketch and in the binding.',
    );
  }
  const sampling = shortestSampling(binding, totalLoad(binding, 'sample'));
  if (binding.sampling < sampling) {
    problems.report(
      binding.site,
      `the link is too slow to report the sensors every ${binding.sampling} s`,
      `Give the binding sampling: ${sampling}.`,
    );
  }
}

/** The shortest `sampling` at which the board can send so many bytes each time. */
export function shortestSampling(binding: ResolvedBinding, bytes: number): number {
  return wholeMilliseconds(bytes / (SAMPLED_SHARE * bytesPerSecond(binding)));
}

export function wholeMilliseconds(seconds: number): number {
  return Math.ceil(seconds * 1000) / 1000;
}
