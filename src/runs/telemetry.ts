import { frameLayout, frameTicks, TELEMETRY_BAUD } from '../codegen/frame.ts';
import { checkExportable } from '../codegen/refusals.ts';
import { elaborate } from '../elaborate/elaborate.ts';
import { Engine } from '../engine/engine.ts';
import { messageOf } from '../errors.ts';
import { openRecorder, type Recorder } from '../formats/recorder.ts';
import { framesFrom } from '../hardware/telemetry/listener.ts';
import { HardwareError } from '../hardware/link/medium.ts';
import { serialMedium } from '../hardware/link/serial.ts';
import type { Frame } from '../hardware/telemetry/frames.ts';
import { lastTickBy, secondsText } from '../schedule/timing.ts';
import { loadModel } from './load/model.ts';
import { checkNotAnInput, checkWritable } from './output-file.ts';
import { openBody, subtitleOf, type Subject, type ViewOptions } from './show/subject.ts';
import { faultText, loadFrame, modesOfAgentsOn } from './telemetry-log.ts';

export interface TelemetryOptions extends ViewOptions {
  readonly port?: string;
  readonly duration?: number;
  readonly period?: number;
  readonly config?: string;
  readonly out?: string;
  readonly log: (message: string) => void;
}

/** What was heard from a sketch. Times are the model's. */
export interface Heard {
  readonly status: 'completed' | 'interrupted' | 'failed';
  readonly from: number;
  readonly to: number;
  readonly frames: number;
  readonly missed: number;
  readonly overruns: number;
  readonly failure: { readonly error: unknown } | undefined;
}

interface Page {
  show(frame: Frame): void;
  close(state: string, error: string | undefined): Promise<void>;
}

/** Opening a port resets most boards, and what was on its way before then is of an earlier run. */
const STALE_MILLISECONDS = 200;

/** Follows a sketch's telemetry, and records and shows it. */
export async function listen(
  path: string,
  options: TelemetryOptions,
  interrupt: AbortSignal,
): Promise<Heard> {
  const { duration = Infinity, out, log } = options;
  const model = await loadModel(path, options.period, options.config);
  const { period } = model;
  const elaboration = elaborate(model.root);
  const { system } = elaboration;
  checkExportable(system);
  if (out !== undefined) {
    checkNotAnInput(out, model.sources);
    checkWritable(out);
  }
  const engine = new Engine(system, period);
  const subject = {
    title: path,
    how: 'on the board',
    model,
    elaboration,
    engine,
    given: [],
    sources: model.sources,
    log,
  };
  const page = options.view ? await openPage(subject, options.viewPort) : undefined;

  const every = frameTicks(frameLayout(system, period), period);
  const seen = { frames: 0, missed: 0, overruns: 0 };
  let first: Frame | undefined;
  let last: Frame | undefined;
  let recorder: Recorder | undefined;
  const take = async (frame: Frame): Promise<void> => {
    seen.overruns = frame.overruns;
    if (frame.fault) throw new HardwareError(faultText(system, period, frame));
    if (last && frame.tick <= last.tick) {
      throw new HardwareError(
        `The board restarted after ${secondsText(last.tick * period)} s.\nIf nobody reset it, give the servos a supply of their own.`,
      );
    }
    // Only now, so that a wrong port or sketch does not cost the last recording.
    if (out !== undefined) recorder ??= await openRecorder(out, engine);
    seen.frames++;
    if (last) seen.missed += Math.max(0, Math.round((frame.tick - last.tick) / every) - 1);
    [first, last] = [first ?? frame, frame];
    loadFrame(engine, frame);
    recorder?.write();
    page?.show(frame);
  };

  let failure: { error: unknown } | undefined;
  const fail = (error: unknown): void => void (failure ??= { error });
  const follow = async (): Promise<void> => {
    const port = await serialMedium(options.port).open(TELEMETRY_BAUD);
    try {
      port.on('error', () => {}).on('data', () => {});
      await new Promise((resolve) => setTimeout(resolve, STALE_MILLISECONDS));
      log(`Listening to ${port.path}. Ctrl-C stops listening; the robot goes on.`);
      for await (const frame of framesFrom(port, system, period, interrupt)) {
        await take(frame);
        if (frame.tick - first!.tick >= lastTickBy(duration, period)) return;
      }
    } finally {
      await new Promise<void>((resolve) => port.close(() => resolve()));
    }
  };
  await follow().catch(fail);
  await recorder?.close().catch(fail);

  const status = failure ? 'failed' : interrupt.aborted ? 'interrupted' : 'completed';
  const error = failure && messageOf(failure.error);
  await page?.close(status, error);
  if (failure && last === undefined) throw failure.error;
  const timeOf = (frame: Frame | undefined): number => (frame?.tick ?? 0) * period;
  return { status, from: timeOf(first), to: timeOf(last), ...seen, failure };
}

async function openPage(subject: Subject, port: number | undefined): Promise<Page> {
  const { Viewer } = await import('../viewer/live/viewer.ts');
  const { title, engine } = subject;
  const body = await openBody(subject);
  const viewer = await Viewer.open(port);
  const { system, period } = engine;
  const heading = { title, subtitle: subtitleOf(subject), period, controls: 'none' } as const;
  const show = await viewer.follow(system, heading, body);
  subject.log(`Viewer: ${viewer.url}`);
  return {
    show: ({ tick, values, modes }) => show(tick, values, modesOfAgentsOn(system, modes)),
    async close(state, error) {
      await viewer.close({ state, error });
      body?.dispose();
    },
  };
}
