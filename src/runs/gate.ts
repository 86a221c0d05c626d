import type { System } from '../elaborate/system.ts';
import { uncoveredIn } from '../verify/coverage.ts';
import type { SystemOptions } from '../verify/options.ts';
import type { Verification } from '../verify/result.ts';
import { ProofRecord } from './proof-record.ts';

export type GateOptions = Pick<
  SystemOptions,
  'period' | 'delay' | 'lags' | 'travel' | 'precision' | 'budget' | 'onStage'
>;

export type GateResult =
  | {
      readonly passed: true;
      readonly record: 'found' | 'saved' | 'unwritable' | 'impossible';
      readonly uncovered: readonly string[];
    }
  | { readonly passed: false; readonly verification: Verification };

/** Verifies a model before it may move anything. */
export async function proveForGate(
  system: System,
  { budget, onStage, ...claimed }: GateOptions,
): Promise<GateResult> {
  const record = ProofRecord.of(system, claimed);
  const uncovered = uncoveredIn(system);
  if (record?.exists()) return { passed: true, record: 'found', uncovered };
  const { verifySystem } = await import('../verify/verify-system.ts');
  const options = {
    ...claimed,
    onStage,
    budget: budget ?? (Number(process.env['CHARON_BUDGET']) || undefined),
    searchPeriod: 'on failure',
  } as const;
  let verification = await verifySystem(system, options);
  // A sketch carries over the steps that 32 bits would lose, so no bound may rest on losing them.
  if (verification.verdict === 'proved' && options.precision === 'single')
    verification = await verifySystem(system, { ...options, precision: 'double' });
  if (verification.verdict !== 'proved') return { passed: false, verification };
  return {
    passed: true,
    record: !record ? 'impossible' : record.save() ? 'saved' : 'unwritable',
    uncovered,
  };
}
