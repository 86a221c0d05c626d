import type { System } from '../elaborate/system.ts';
import type { VerifyOptions } from '../verify/options.ts';
import type { Verification } from '../verify/result.ts';
import { ProofRecord } from './proof-record.ts';

export type GateOptions = Pick<VerifyOptions, 'period' | 'delay' | 'travel' | 'precision'>;

export type GateResult =
  | { readonly passed: true; readonly record: 'found' | 'saved' | 'unwritable' }
  | { readonly passed: false; readonly verification: Verification };

/** Verifies a model before it may move anything. */
export async function proveForGate(system: System, options: GateOptions): Promise<GateResult> {
  const record = new ProofRecord(system, options);
  if (record.exists()) return { passed: true, record: 'found' };
  const { verifySystem } = await import('../verify/verify-system.ts');
  // A slow computer needs more time for the same proof.
  const patient = { ...options, budget: Number(process.env['CHARON_BUDGET']) || undefined };
  let verification = await verifySystem(system, { ...patient, searchPeriod: 'on failure' });
  // A sketch carries over the steps that 32 bits would lose, so no bound may rest on losing them.
  if (verification.verdict === 'proved' && options.precision === 'single') {
    verification = await verifySystem(system, {
      ...patient,
      precision: 'double',
      searchPeriod: 'on failure',
    });
  }
  if (verification.verdict !== 'proved') return { passed: false, verification };
  return { passed: true, record: record.save() ? 'saved' : 'unwritable' };
}
