import { Problems } from '../elaborate/diagnostics.ts';
import { checkBudget } from './budget.ts';
import type { ResolvedBinding } from './resolved.ts';

const ON_THE_BOARD =
  'Put a tether on the board, with charon flash --tether; or run the model there, with charon flash.';

/** Throws unless Firmata, or an IO plugin, can run the binding. */
export function checkHosted(binding: ResolvedBinding): void {
  const problems = new Problems();
  for (const { name, site, min, max, outlet } of binding.outputs) {
    const least = outlet.leastOnHost ?? -Infinity;
    if (min >= least) continue;
    problems.report(
      site,
      `the pulses of ${name}, ${min} to ${max} µs, go below ${least}, which the firmware reads as degrees: the servo would swing to its opposite end`,
      `Add limits: [${least}, ${max}], or use a PCA9685. A sketch or a tether from charon flash has no such limit.`,
    );
  }
  const held = new Set(binding.sensors.filter((it) => it.held).map(({ slot }) => slot));
  for (const { needsSketch, sensors = [], outputDelay } of binding.parts) {
    const standsIn = outputDelay === undefined && sensors.every(({ slot }) => held.has(slot));
    if (needsSketch === undefined || standsIn) continue;
    const { site, what, fix = '' } = needsSketch;
    const set =
      outputDelay === undefined ? `, or --set ${sensors[0]!.name}=VALUE to stand in for it` : '';
    const hold = ` With --emulate, add --tether or --on-board${set}.`;
    problems.report(site, `Firmata cannot run ${what}`, `${fix}${ON_THE_BOARD}${hold}`);
  }
  checkBudget(binding, problems);
  problems.throwIfAny();
}
