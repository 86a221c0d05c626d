// What a binding asks of a Firmata serial link, in the worst case: every output changes each tick.
import { Problems } from '../elaborate/diagnostics.ts';
import type { Pin } from './channels.ts';
import { chipsOf } from './levels.ts';
import { isChip, type Output, type ResolvedBinding } from './resolved.ts';

/** The firmware silently drops an I2C write of more. */
export const MOST_CHANNELS_A_WRITE = 7;
/** Seconds between two pings of the board, and between two looks at each PCA9685. */
export const PING_INTERVAL = 0.1;
export const CHIP_CHECK_INTERVAL = 0.25;

const PING_BYTES = 4;
/** A read, and the byte that guards each batch of reads or pings. */
const CHIP_CHECK_BYTES = 13;

/** Each byte has a start bit and a stop bit. */
export function bytesPerSecond({ baud }: ResolvedBinding): number {
  return baud / 10;
}

export function usesSerialLink({ board }: ResolvedBinding): boolean {
  return board !== undefined && board !== 'plugin';
}

/** Splits ascending channels into the runs that one I2C write each can hold. */
export function channelRuns(channels: readonly number[]): number[][] {
  const runs: number[][] = [];
  for (const channel of channels) {
    const run = runs.at(-1);
    if (run?.at(-1) === channel - 1 && run.length < MOST_CHANNELS_A_WRITE) run.push(channel);
    else runs.push([channel]);
  }
  return runs;
}

export function bytesPerTick({ outputs }: ResolvedBinding): number {
  const onChips = outputs.map(({ pin }) => pin).filter(isChip);
  const runs = chipsOf(outputs).flatMap(({ address }) => {
    const channels = onChips.filter((it) => it.address === address).map((it) => it.channel);
    return channelRuns(channels.sort((a, b) => a - b));
  });
  const guard = runs.length > 0 ? 1 : 0;
  return (
    guard +
    runs.reduce((sum, run) => sum + 7 + 8 * run.length, 0) +
    outputs.reduce((sum, output) => sum + pinBytes(output), 0)
  );
}

/** The shortest period at which the link keeps up. */
export function shortestPeriod(binding: ResolvedBinding): number {
  if (!usesSerialLink(binding)) return 0;
  const checks = (chipsOf(binding.outputs).length * CHIP_CHECK_BYTES) / CHIP_CHECK_INTERVAL;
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
  const reported = 3 * binding.inputs.filter(({ kind }) => kind === 'analogInput').length;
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

function pinBytes(output: Output): number {
  if (isChip(output.pin)) return 0;
  if (output.kind === 'digitalOutput') return 3;
  return levelBytes(output.pin) + (output.kind === 'motor' ? 3 * output.direction.length : 0);
}

function levelBytes(pin: Pin): number {
  return typeof pin === 'number' && pin <= 15 ? 3 : 6;
}
