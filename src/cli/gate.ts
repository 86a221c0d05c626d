import type { System } from '../elaborate/system.ts';
import { cacheFolder } from '../formats/cache-folder.ts';
import { displayPath } from '../model/site.ts';
import { proveForGate, type GateOptions } from '../runs/gate.ts';
import type { Model } from '../runs/load/model.ts';
import { showStages } from './terminal/progress.ts';
import { exitStatusOf, listText, problemTexts } from './text/verdict.ts';

/**
 * Verifies a model before it may move anything. Returns an exit status to stop with, or undefined
 * to go on. It writes to standard error only.
 */
export async function passGate(
  { file, period, note }: Pick<Model, 'file' | 'period' | 'note'>,
  system: System,
  { delay, lags, travel }: Pick<GateOptions, 'delay' | 'lags' | 'travel'>,
  {
    unverified,
    precision,
    budget,
  }: Pick<GateOptions, 'precision' | 'budget'> & { unverified?: boolean | undefined },
): Promise<number | undefined> {
  const name = displayPath(file);
  if (unverified) {
    console.error(`${name}: not verified, because of --unverified.`);
    return undefined;
  }
  if (note !== undefined) console.error(note);
  const stages = showStages();
  const options = { period, delay, lags, travel, precision, budget, onStage: stages.show };
  const result = await proveForGate(system, options).finally(stages.clear);
  if (result.passed) {
    const endings = {
      found: ' (cached).',
      saved: '.',
      impossible: '.',
      unwritable: `. It could not be cached in ${cacheFolder()}: set CHARON_CACHE to a writable folder.`,
    };
    if (result.uncovered.length > 0) console.error(listText('Not covered:', result.uncovered));
    console.error(`${name}: proved at a period of ${period} s${endings[result.record]}`);
    return undefined;
  }
  const { verification } = result;
  const refusal = `${name}: ${verification.verdict} at a period of ${period} s, so nothing was started. Fix the above, or pass --unverified to go on at your own risk.`;
  console.error([...problemTexts(verification), ...verification.notes, refusal].join('\n\n'));
  return exitStatusOf(verification);
}
