// Whether a tether's link can carry a binding, and how long that takes.
import { bytesPerSecond, shortestSampling, wholeMilliseconds } from '../../binding/budget.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { tetherLayout, type TetherLayout } from '../../codegen/tether/layout.ts';
import { OVERHEAD_BYTES } from '../../codegen/tether/protocol.ts';
import { Problems } from '../../elaborate/diagnostics.ts';

/** For the board to notice a frame, check it and send the outputs on. */
const [BOARD_SECONDS, SECONDS_AN_OUTPUT] = [0.002, 0.0004];

/** Throws unless a tether can run the binding at its period. */
export function checkTethered(binding: ResolvedBinding): TetherLayout {
  const layout = tetherLayout(binding);
  const { site, period, sampling, baud } = binding;
  const problems = new Problems();
  const bytes = layout.setBytes + OVERHEAD_BYTES;
  const shortest = wholeMilliseconds(bytes / bytesPerSecond(binding));
  if (period < shortest && !binding.byHand) {
    problems.report(
      site,
      `a tether is too slow for a period of ${period} s: a tick writes ${bytes} bytes, and ${baud} baud carries ${bytesPerSecond(binding)} a second`,
      `A period of ${shortest} s would fit. Or raise the baud rate in the binding, and flash it again.`,
    );
  }
  const least = shortestSampling(binding, layout.statusBytes + OVERHEAD_BYTES);
  if (sampling < least) {
    problems.report(
      site,
      `a tether is too slow to report the sensors every ${sampling} s`,
      `Give the binding sampling: ${least}, or a higher baud rate.`,
    );
  }
  for (const { keepsPosition } of binding.reconnect ? binding.parts : []) {
    if (keepsPosition === undefined) continue;
    problems.report(
      keepsPosition,
      'this would lose its place while the model ran on without the board',
      'Remove reconnect from the binding.',
    );
  }
  problems.throwIfAny();
  return layout;
}

/** Seconds on the link from a reading to the answering output. A status may wait for the one before. */
export function tetherLinkDelay(binding: ResolvedBinding): number {
  const { setBytes, statusBytes, levels, numbers, outputs } = tetherLayout(binding);
  const statuses = levels.length > 0 ? 2 : Math.sign(numbers.length);
  const bytes = setBytes + OVERHEAD_BYTES + statuses * (statusBytes + OVERHEAD_BYTES);
  // Not every device counts the wait for a sampling in its own delay.
  const sampling = numbers.length > 0 ? binding.sampling : 0;
  return (
    BOARD_SECONDS + SECONDS_AN_OUTPUT * outputs.length + sampling + bytes / bytesPerSecond(binding)
  );
}
