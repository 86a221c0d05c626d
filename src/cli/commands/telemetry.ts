import { messageOf } from '../../errors.ts';
import { listen, type TelemetryOptions } from '../../runs/telemetry.ts';
import { secondsText } from '../../schedule/timing.ts';
import { Exit, printJson, reportFailure, reserveStandardOutput } from '../failure.ts';
import { exitSoon, interruptibly } from '../terminal/interrupt.ts';

export default async function telemetry(
  path: string,
  options: Omit<TelemetryOptions, 'log'> & { readonly json?: boolean },
): Promise<number> {
  if (options.json) reserveStandardOutput();
  return interruptibly(async (interrupt) => {
    const { failure, ...heard } = await listen(
      path,
      { ...options, log: console.error },
      interrupt.signal,
    );
    const { frames, from, to, missed, overruns } = heard;
    if (options.json) printJson({ ...heard, error: failure && messageOf(failure.error) });
    else {
      console.log(
        `${path}: ${frames} frames from ${secondsText(from)} s to ${secondsText(to)} s, ${missed} missed, ${overruns} overruns`,
      );
      if (options.out !== undefined && frames > 0) console.log(`Recorded to ${options.out}`);
    }
    if (failure) return reportFailure(failure.error, false);
    return interrupt.exitStatus ?? Exit.done;
  }).finally(exitSoon);
}
