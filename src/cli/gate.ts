import type { System } from '../elaborate/system.ts';
import { cacheFolder } from '../formats/cache-folder.ts';
import { displayPath } from '../model/site.ts';
import type { VerifyOptions } from '../verify/options.ts';
import type { Model } from './load-model.ts';
import { ProofRecord } from './verdict-cache.ts';
import { exitStatusOf, problemTexts } from './verdict-text.ts';

/**
 * Verifies a model before it may move anything. Returns an exit status to stop with, or undefined
 * to go on. It writes to standard error only.
 */
export async function passGate(
  { file, period, note }: Pick<Model, 'file' | 'period' | 'note'>,
  system: System,
  { delay, travel }: Pick<VerifyOptions, 'delay' | 'travel'>,
  {
    unverified,
    precision,
  }: { unverified?: boolean | undefined; precision?: VerifyOptions['precision'] },
): Promise<number | undefined> {
  const name = displayPath(file);
  if (unverified) {
    console.error(`${name}: not verified, because of --unverified.`);
    return undefined;
  }
  if (note !== undefined) console.error(note);
  const options = { period, delay, travel, precision };
  const record = new ProofRecord(system, options);
  if (record.exists()) {
    console.error(`${name}: proved at a period of ${period} s (cached).`);
    return undefined;
  }
  const { verifySystem } = await import('../verify/verify-system.ts');
  // A slow computer needs more time for the same proof.
  const patient = { ...options, budget: Number(process.env['CHARON_BUDGET']) || undefined };
  let result = await verifySystem(system, { ...patient, searchPeriod: 'on failure' });
  // A sketch carries over the steps that 32 bits would lose, so no bound may rest on losing them.
  if (result.verdict === 'proved' && precision === 'single') {
    result = await verifySystem(system, {
      ...patient,
      precision: 'double',
      searchPeriod: 'on failure',
    });
  }
  if (result.verdict === 'proved') {
    const uncached = record.save()
      ? ''
      : ` It could not be cached in ${cacheFolder()}: set CHARON_CACHE to a writable folder.`;
    console.error(`${name}: proved at a period of ${period} s.${uncached}`);
    return undefined;
  }
  const refusal = `${name}: ${result.verdict} at a period of ${period} s, so nothing was started. Fix the above, or pass --unverified to go on at your own risk.`;
  console.error([...problemTexts(result), refusal].join('\n\n'));
  return exitStatusOf(result);
}
