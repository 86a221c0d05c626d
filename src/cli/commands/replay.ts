import { elaborate } from '../../elaborate/elaborate.ts';
import { Engine } from '../../engine/engine.ts';
import { RunError } from '../../engine/faults.ts';
import { listSome, UsageError } from '../../errors.ts';
import { Playback, timeOf, type Divergence } from '../../formats/playback.ts';
import { readRecording, type RecordedRow } from '../../formats/recording.ts';
import { VirtualClock } from '../../runtime/clock.ts';
import { runPeriodically } from '../../runtime/scheduler.ts';
import { secondsText } from '../../schedule/timing.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { loadModel } from '../load-model.ts';
import { divergenceNotice, openReport } from '../report.ts';
import { section } from '../summary-text.ts';

/** A spreadsheet keeps 15 digits at best. */
const ROUNDING = 1e-9;

export default async function replay(
  path: string,
  file: string,
  { json, report: reportFile }: { readonly json?: boolean; readonly report?: string },
): Promise<number> {
  if (json) reserveStandardOutput();
  const [first, second] = readRecording(file);
  if (first === undefined) throw new UsageError(`${file}: it holds no instant of a run.`);
  const model = await loadModel(path, second && periodOf(second));
  const simulated = [...first.values.keys()].some((name) => name.startsWith('environment.'));
  const environment = simulated ? model.environment() : undefined;
  const elaboration = elaborate(model.root, { environment });
  const engine = new Engine(elaboration, model.period);

  const rows = readRecording(file);
  const ended = new AbortController();
  const playback = new Playback(engine, rows.next().value!, rows, () => ended.abort());
  const { compared, dropped, unfed } = playback;
  if (compared.every(({ slot }) => slot?.free)) {
    throw new UsageError(
      `${file}: none of its columns is computed by ${path}.\nCheck that it is a recording of this model.`,
    );
  }
  if (dropped.length > 0) console.error(`${file}: no longer in the model: ${listSome(dropped)}`);
  if (unfed.length > 0) console.error(`${file}: not recorded, so left as is: ${listSome(unfed)}`);

  const subject = { title: path, how: `replay of ${file}`, model, elaboration, engine };
  const report =
    reportFile === undefined ? undefined : await openReport(reportFile, subject, [file]);
  let failure: RunError | undefined;
  try {
    await runPeriodically(engine, {
      clock: new VirtualClock(),
      devices: report ? [playback, report.device] : [playback],
      lastTick: Infinity,
      signal: ended.signal,
    });
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
    failure = error;
  } finally {
    rows.return();
  }

  const { divergence, matched } = playback;
  const status = failure ? 'failed' : divergence ? 'diverged' : 'identical';
  await report?.write({ state: status, failure }, divergence && divergenceNotice(divergence));
  if (json) {
    const fault = failure && { error: failure.message, fault: failure.fault };
    const columns = { compared: compared.length, dropped, unfed };
    printJson({
      status,
      period: model.period,
      instants: matched,
      ...columns,
      divergence,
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
  if (report && !json) console.log(`Report written to ${reportFile}`);
  if (failure) console.error(failure.message);
  return status === 'identical' ? Exit.done : Exit.failed;
}

function periodOf(second: RecordedRow): number {
  const period = timeOf(second);
  if (period > 0 && period < Infinity) return period;
  throw new UsageError(`${second.at}: time does not advance.\nA replay needs every instant once.`);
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
