import { frameLayout, frameTicks, TELEMETRY_BAUD } from '../../codegen/frame.ts';
import { checkExportable } from '../../codegen/refusals.ts';
import { elaborate } from '../../elaborate/elaborate.ts';
import { Engine } from '../../engine/engine.ts';
import { messageOf } from '../../errors.ts';
import { openRecorder, type Recorder } from '../../formats/recorder.ts';
import { framesFrom } from '../../hardware/listener.ts';
import { HardwareError } from '../../hardware/medium.ts';
import { serialMedium } from '../../hardware/serial.ts';
import type { Frame } from '../../hardware/telemetry.ts';
import { lastTickBy, secondsText } from '../../schedule/timing.ts';
import { exitSoon } from '../board-options.ts';
import { Exit, printJson, reportFailure, reserveStandardOutput } from '../failure.ts';
import { Interrupt } from '../interrupt.ts';
import { checkNotAnInput, loadModel } from '../load-model.ts';
import { checkWritable } from '../output-file.ts';
import { openBody, subtitleOf, type Subject } from '../subject.ts';
import { faultText, loadFrame, modesOfAgentsOn } from '../telemetry-log.ts';
import type { ViewOptions } from '../view-options.ts';

interface TelemetryOptions extends ViewOptions {
  readonly port?: string;
  readonly duration?: number;
  readonly period?: number;
  readonly config?: string;
  readonly out?: string;
  readonly json?: boolean;
}

interface Page {
  show(frame: Frame): void;
  close(state: string, error: string | undefined): Promise<void>;
}

/** Opening a port resets most boards, and what was on its way before then is of an earlier run. */
const STALE_MILLISECONDS = 200;

export default async function telemetry(path: string, options: TelemetryOptions): Promise<number> {
  if (options.json) reserveStandardOutput();
  try {
    return await listen(path, options);
  } finally {
    exitSoon();
  }
}

async function listen(path: string, options: TelemetryOptions): Promise<number> {
  const { duration = Infinity, out, json } = options;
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
  const subject = { title: path, how: 'on the board', model, elaboration, engine };
  const page = options.view ? await openPage(subject, options.viewPort) : undefined;

  const interrupt = new Interrupt();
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
      console.error(`Listening to ${port.path}. Ctrl-C stops listening; the robot goes on.`);
      for await (const frame of framesFrom(port, system, period, interrupt.signal)) {
        await take(frame);
        if (frame.tick - first!.tick >= lastTickBy(duration, period)) return;
      }
    } finally {
      await new Promise<void>((resolve) => port.close(() => resolve()));
    }
  };
  await follow().catch(fail);
  await recorder?.close().catch(fail);
  interrupt.release();

  const status = failure ? 'failed' : interrupt.signal.aborted ? 'interrupted' : 'completed';
  const error = failure && messageOf(failure.error);
  await page?.close(status, error);
  if (failure && last === undefined) throw failure.error;
  const timeOf = (frame: Frame | undefined): number => (frame?.tick ?? 0) * period;
  const [from, to] = [timeOf(first), timeOf(last)];
  if (json) printJson({ status, from, to, ...seen, error });
  else {
    console.log(
      `${path}: ${seen.frames} frames from ${secondsText(from)} s to ${secondsText(to)} s, ${seen.missed} missed, ${seen.overruns} overruns`,
    );
    if (recorder) console.log(`Recorded to ${out}`);
  }
  if (failure) return reportFailure(failure.error, false);
  return interrupt.exitStatus ?? Exit.done;
}

async function openPage(subject: Subject, port: number | undefined): Promise<Page> {
  const { Viewer } = await import('../../viewer/live/viewer.ts');
  const { title, engine } = subject;
  const body = await openBody(subject);
  const viewer = await Viewer.open(port);
  const { system, period } = engine;
  const heading = { title, subtitle: subtitleOf(subject), period, controls: 'none' } as const;
  const show = await viewer.follow(system, heading, body);
  console.error(`Viewer: ${viewer.url}`);
  return {
    show: ({ tick, values, modes }) => show(tick, values, modesOfAgentsOn(system, modes)),
    async close(state, error) {
      await viewer.close({ state, error });
      body?.dispose();
    },
  };
}
