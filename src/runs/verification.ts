import { bindingLimits } from '../binding/limits.ts';
import { elaborate } from '../elaborate/elaborate.ts';
import { Directory } from '../engine/inputs.ts';
import { listSome, UsageError } from '../errors.ts';
import { environmentProperties } from '../verify/coverage.ts';
import type { Outcome, SystemOptions } from '../verify/options.ts';
import type { Check, Verification } from '../verify/result.ts';
import { verifySystem } from '../verify/verify-system.ts';
import { loadBinding } from './load/binding.ts';
import { checkHasTicks, loadModel, type Model } from './load/model.ts';
import { checkSpeeds } from './speed-limits.ts';
import { checkReportFile } from './show/report.ts';
import { writeVerdictReport } from './show/verdict-report.ts';
import { stepWarnings } from './step-warnings.ts';

export interface VerificationOptions extends Pick<
  SystemOptions,
  'lookahead' | 'horizon' | 'precision' | 'budget' | 'onStage' | 'onVerdict'
> {
  readonly period?: number;
  readonly config?: string;
  readonly binding?: string;
  readonly calibration?: string;
  readonly environment?: boolean;
  readonly report?: string;
}

/** Loads a model, and verifies it with what its binding and its environment add. */
export async function verifyFile(
  path: string,
  options: VerificationOptions,
): Promise<Verification> {
  const { lookahead, horizon, precision, budget, binding, calibration, onStage, onVerdict } =
    options;
  if (calibration !== undefined && binding === undefined) {
    throw new UsageError('--calibration belongs to a binding. Add --binding FILE.');
  }
  const model = await loadModel(path, options.period, options.config, { horizon });
  checkHasTicks(model, horizon ?? model.horizon);
  const environment = options.environment ? model.environment() : undefined;
  if (options.environment && environment === undefined) {
    throw new UsageError(
      `${model.file}: it exports no environment. Leave out --environment, or export one.`,
    );
  }
  const controller = elaborate(model.root);
  const loaded =
    binding === undefined
      ? undefined
      : await loadBinding(binding, model, controller, { calibration, inputsOptional: true });
  const { delay, lags, travel } = loaded
    ? bindingLimits(loaded)
    : { delay: 0, lags: {}, travel: [] };
  const { system } = environment ? elaborate(model.root, { environment }) : controller;
  const { report } = options;
  if (report !== undefined) checkReportFile(report, [...model.sources, ...(loaded?.sources ?? [])]);
  const directory = new Directory(system);
  const limits = (loaded?.speedLimits ?? []).map((it) => ({
    ...it,
    slot: directory.slot(it.name).id,
  }));
  const { period, initial, spaceEx } = model;
  const common = { period, horizon: horizon ?? model.horizon, initial, precision, budget, onStage };
  const speeds = await checkSpeeds(system, limits, { ...common, precision: 'double' });
  const sampled = await verifySystem(system, {
    ...common,
    lookahead,
    searchPeriod: speeds.length > 0 || spaceEx?.waiting ? 'on failure' : 'always',
    // For a SpaceEx model that is not yet the verdict, as no transition has waited.
    onVerdict: (outcome) => spaceEx || onVerdict?.(withChecks(outcome, speeds)),
    notes: [
      ...(spaceEx?.remarks ?? []),
      ...unboundNote(loaded?.unbound ?? []),
      ...stepWarnings(system, model.period),
    ],
    delay,
    lags,
    uncovered: environment ? [] : leftOut(model),
    // An environment renumbers the slots, so these go by name.
    travel: environment ? travel.map(({ name, min, max }) => ({ name, min, max })) : travel,
  });
  const proofs = spaceEx
    ? await (
        await import('./spaceex/verdict.ts')
      ).withSpaceExVerdict(sampled, spaceEx, system, { budget, precision })
    : sampled;
  const result = withChecks(proofs, speeds);
  if (spaceEx) onVerdict?.(result);
  if (report !== undefined) await writeVerdictReport(report, path, system, result);
  return result;
}

/** Adds checks that were made at its period alone. */
function withChecks<Result extends Outcome>(result: Result, more: readonly Check[]): Result {
  if (more.length === 0) return result;
  const checks = [...result.checks, ...more];
  const worst = (['refuted', 'unknown'] as const).find((it) =>
    checks.some(({ verdict }) => verdict === it),
  );
  const provedPeriods = worst ? [] : [result.period];
  const maxPeriod = provedPeriods[0] ?? 0;
  return { ...result, checks, verdict: worst ?? 'proved', provedPeriods, maxPeriod };
}

/** A world that does not elaborate is for the commands that use it to report. */
function leftOut(model: Model): string[] {
  try {
    const environment = model.environment();
    return environment ? environmentProperties(elaborate(model.root, { environment }).system) : [];
  } catch {
    return ["The model's environment was left out, and cannot be built: --environment says why."];
  }
}

function unboundNote(inputs: readonly string[]): string[] {
  if (inputs.length === 0) return [];
  return [
    `Nothing is bound to ${listSome(inputs)}. A sensor added there may add delay, and run needs it bound or --set.`,
  ];
}
