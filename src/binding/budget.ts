// What a binding asks of a Firmata serial link, in the worst case: every output changes each tick.
import { Problems } from '../elaborate/diagnostics.ts';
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

/** The shortest period at which the link keeps up. */
export function shortestPeriod(binding: ResolvedBinding): number {
  if (!usesSerialLink(binding)) return 0;
  const checks = totalLoad(binding, 'second');
  const spare = bytesPerSecond(binding) - PING_BYTES / PING_INTERVAL - checks;
  return spare > 0 ? bytesPerTick(binding) / spare : Infinity;
}

/** Throws unless the link can carry the binding at this period. */
export function checkBudget(binding: ResolvedBinding, period: number): void {
  if (!usesSerialLink(binding)) return;
  const problems = new Problems();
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
  const reported = totalLoad(binding, 'sample');
  // A fifth is kept for digital inputs and the answers to pings.
  const sampling = reported / (0.8 * rate);
  if (binding.sampling < sampling) {
    problems.report(
      binding.site,
      `the link is too slow to report the analog inputs every ${binding.sampling} s`,
      `Give the binding sampling: ${wholeMilliseconds(sampling)}.`,
    );
  }
  problems.throwIfAny();
}

function wholeMilliseconds(seconds: number): number {
  return Math.ceil(seconds * 1000) / 1000;
}
