import type { Divergence } from '../../formats/playback.ts';
import { replayRecording } from '../../runs/replay.ts';
import { secondsText } from '../../schedule/timing.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { fastInputsText, section } from '../text/summary.ts';

/** A spreadsheet keeps 15 digits at best. */
const ROUNDING = 1e-9;

export default async function replay(
  path: string,
  file: string,
  { json, report }: { readonly json?: boolean; readonly report?: string },
): Promise<number> {
  if (json) reserveStandardOutput();
  const { run, playback, status, failure } = await replayRecording(path, file, {
    report,
    log: console.error,
  });
  const { compared, dropped, unfed, divergence, matched } = playback;
  const { model } = run;
  const fastInputs = [...run.statistics.rates.found.values()];
  if (json) {
    const fault = failure && { error: failure.message, fault: failure.fault };
    const columns = { compared: compared.length, dropped, unfed };
    printJson({
      status,
      period: model.period,
      instants: matched,
      ...columns,
      divergence,
      fastInputs,
      ...fault,
    });
  } else if (divergence) {
    console.log(divergenceText(path, divergence));
  } else if (failure) {
    console.log(`${path} matches ${file} for ${matched} instants, then fails where that went on.`);
  } else {
    const span = `${matched} instants (${secondsText((matched - 1) * model.period)} s)`;
    console.log(`${path} reproduces ${file} bit for bit: ${compared.length} columns, ${span}.`);
  }
  if (fastInputs.length > 0 && !json) console.log(fastInputsText(fastInputs));
  if (report && !json) console.log(`Report written to ${report}`);
  if (failure) console.error(failure.message);
  return status === 'identical' ? Exit.done : Exit.failed;
}

function divergenceText(path: string, { tick, time, at, differences }: Divergence): string {
  const text = (value: unknown): string => (Object.is(value, -0) ? '-0' : String(value));
  const rows = differences.map((it) => [it.name, text(it.recorded), text(it.replayed)]);
  const title = `${at}: ${path} first diverges at t = ${secondsText(time)} s (tick ${tick})`;
  const tiny = differences.every(
    ({ recorded, replayed }) =>
      Math.abs(Number(recorded) - Number(replayed)) <= ROUNDING * Math.abs(Number(replayed)),
  );
  const hint =
    '\nOnly the last digits differ: the arithmetic was reordered, or a spreadsheet has rounded the file.';
  return section(title, [['', 'recorded', 'replayed'], ...rows]) + (tiny ? hint : '');
}
