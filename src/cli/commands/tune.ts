import { tune, type TuneOptions } from '../../runs/tune/tune.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { interruptibly } from '../terminal/interrupt.ts';
import { LOG_INTERVAL_MS, showStages } from '../terminal/progress.ts';
import { progressText, tuningText } from '../text/tuning.ts';

export default async function tuneCommand(
  path: string,
  options: TuneOptions & { readonly json?: boolean },
): Promise<number> {
  if (options.json) reserveStandardOutput();
  return interruptibly(async (interrupt) => {
    const progress = showStages(LOG_INTERVAL_MS);
    const tuning = await tune(path, options, {
      signal: interrupt.signal,
      log: console.error,
      onProgress: (sofar) => progress.show(progressText(sofar)),
    }).finally(progress.clear);
    const state = interrupt.signal.aborted ? 'interrupted' : 'completed';
    if (options.json) printJson({ ...tuning, state });
    else console.log(tuningText(path, tuning, state));
    return interrupt.exitStatus ?? (tuning.best ? Exit.done : Exit.failed);
  });
}
