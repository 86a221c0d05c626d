import { Problems } from '../elaborate/diagnostics.ts';
import { checkBudget } from './budget.ts';
import type { ResolvedBinding } from './resolved.ts';

/** Throws unless a host computer can run the binding. A sketch has no need of these checks. */
export function checkHosted(binding: ResolvedBinding): void {
  const problems = new Problems();
  for (const { name, site, min, max, outlet } of binding.outputs) {
    const least = outlet.leastOnHost ?? -Infinity;
    if (min >= least) continue;
    problems.report(
      site,
      `the pulses of ${name}, ${min} to ${max} µs, go below ${least}, which the firmware reads as degrees: the servo would swing to its opposite end`,
      `Add limits: [${least}, ${max}], or use a PCA9685. A sketch from charon build has no such limit.`,
    );
  }
  checkBudget(binding, problems);
  problems.throwIfAny();
}
