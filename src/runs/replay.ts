import { RunError } from '../engine/faults.ts';
import { listSome, UsageError } from '../errors.ts';
import { Playback, timeOf } from '../formats/playback.ts';
import { readRecording, type RecordedRow } from '../formats/recording.ts';
import { loadModel } from './load/model.ts';
import { Run } from './run.ts';
import { divergenceNotice, openReport } from './show/report.ts';

export interface Replay {
  readonly run: Run;
  readonly playback: Playback;
  readonly status: 'identical' | 'diverged' | 'failed';
  readonly failure: RunError | undefined;
}

/** Feeds a recording's inputs to a model, and compares all that it computes. */
export async function replayRecording(
  path: string,
  file: string,
  options: { readonly report?: string | undefined; readonly log: (message: string) => void },
): Promise<Replay> {
  const { log } = options;
  const [first, second] = readRecording(file);
  if (first === undefined) throw new UsageError(`${file}: it holds no instant of a run.`);
  const model = await loadModel(path, second && periodOf(second));
  const simulated = first.names.some((name) => /^environment\./i.test(name));
  const environment = simulated ? model.environment() : undefined;
  const run = await Run.assemble(model, {
    title: path,
    how: `replay of ${file}`,
    environment,
    log,
  });
  run.sources.push(file);

  const rows = readRecording(file, log);
  const ended = new AbortController();
  const playback = new Playback(run.engine, rows.next().value!, rows, () => ended.abort());
  const { compared, dropped, unfed } = playback;
  if (compared.every(({ slot }) => slot?.free)) {
    throw new UsageError(
      `${file}: none of its columns is computed by ${path}.\nCheck that it is a recording of this model.`,
    );
  }
  if (dropped.length > 0) log(`${file}: no longer in the model: ${listSome(dropped)}`);
  if (unfed.length > 0) log(`${file}: not recorded, so left as is: ${listSome(unfed)}`);
  const report = options.report === undefined ? undefined : await openReport(options.report, run);
  run.attach(playback);
  run.attach(report?.device);

  const { failure } = await run.simulate(ended.signal).finally(() => rows.return());
  if (failure !== undefined && !(failure instanceof RunError)) throw failure;
  const { divergence } = playback;
  const status = failure ? 'failed' : divergence ? 'diverged' : 'identical';
  await report?.write({ state: status, failure }, divergence && divergenceNotice(divergence));
  return { run, playback, status, failure };
}

function periodOf(second: RecordedRow): number {
  const period = timeOf(second);
  if (period > 0 && period < Infinity) return period;
  throw new UsageError(`${second.at}: time does not advance.\nA replay needs every instant once.`);
}
