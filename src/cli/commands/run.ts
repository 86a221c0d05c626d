import { checkBudget } from '../../binding/budget.ts';
import { bindingLimits } from '../../binding/limits.ts';
import { Engine } from '../../engine/engine.ts';
import { RunError } from '../../engine/faults.ts';
import { messageOf } from '../../errors.ts';
import { openRecorder, type Recorder } from '../../formats/recorder.ts';
import { chooseMedium } from '../../hardware/choose-medium.ts';
import { Rig } from '../../hardware/rig.ts';
import type { Device } from '../../runtime/scheduler.ts';
import { Statistics } from '../../runtime/statistics.ts';
import { lastTickBy, secondsText } from '../../schedule/timing.ts';
import {
  exitSoon,
  stopRatherThanSuspend,
  heldInputs,
  type BoardOptions,
} from '../board-options.ts';
import { Exit, printJson, reportFailure, reserveStandardOutput } from '../failure.ts';
import { passGate } from '../gate.ts';
import { Interrupt } from '../interrupt.ts';
import { loadBinding } from '../load-binding.ts';
import { checkNotAnInput, loadModel } from '../load-model.ts';
import { keepInputs, withStimuli } from '../stimuli.ts';
import { summaryText } from '../summary-text.ts';
import { summarise } from '../summary.ts';
import { timingText } from '../timing-text.ts';
import type { ViewOptions } from '../view-options.ts';

interface RunOptions extends BoardOptions, ViewOptions {
  readonly duration?: number;
  readonly period?: number;
  readonly set?: readonly string[];
  readonly out?: string;
  readonly unverified?: boolean;
  readonly json?: boolean;
}

export default async function run(path: string, options: RunOptions): Promise<number> {
  if (options.json) reserveStandardOutput();
  try {
    return await runModel(path, options);
  } finally {
    exitSoon();
  }
}

async function runModel(path: string, options: RunOptions): Promise<number> {
  const { duration = Infinity, calibration, set, out, json } = options;
  const model = await loadModel(path, options.period);
  const { elaboration, stimulate } = withStimuli(model.root, undefined, { set });
  const held = heldInputs(set);
  const binding = await loadBinding(options.binding, model, elaboration, {
    calibration,
    held,
    emulated: options.emulate,
  });
  checkBudget(binding, model.period);
  if (out !== undefined) checkNotAnInput(out, [...model.sources, ...binding.sources]);
  const refusal = await passGate(model, elaboration.system, bindingLimits(binding), options);
  if (refusal !== undefined) {
    if (json)
      printJson({ status: 'refused', error: 'The model was not proved, so it was not run.' });
    return refusal;
  }
  const medium = await chooseMedium(binding, options, console.error);

  const engine = new Engine(elaboration.system, model.period);
  const lastTick = lastTickBy(duration, model.period);
  const statistics = new Statistics(engine, lastTick);
  const rig = new Rig(binding, engine, medium, console.error);
  const how = options.emulate ? 'on an emulated Uno' : 'on hardware';
  const subject = { title: path, how, model, elaboration, engine };
  const page = options.view ? await import('../view-run.ts') : undefined;
  const view = await page?.viewHardware(subject, binding, options.viewPort, rig.supervisor.stop);
  let recorder: Recorder | undefined;
  // Only once connected, so that a wrong port does not cost the last recording.
  const devices = async (): Promise<Device[]> => {
    recorder = out === undefined ? undefined : await openRecorder(out, engine);
    const where = rig.driver ? ` on ${rig.driver.name}` : '';
    const tuned = binding.calibrated ? `, calibrated by ${binding.calibrationFile}` : '';
    console.error(`Running ${path}${where}${tuned}. Ctrl-C stops it.`);
    return [stimulate(engine), keepInputs(engine, held), statistics, recorder, view?.device].filter(
      (device) => !!device,
    );
  };

  const interrupt = new Interrupt();
  stopRatherThanSuspend();
  let failure: { error: unknown } | undefined;
  const fail = (error: unknown): void => void (failure ??= { error });
  await rig.run({ lastTick, devices }, interrupt.signal).catch(fail);
  await recorder?.close().catch(fail);
  interrupt.release();

  const summary = summarise(engine, statistics);
  const stopped = interrupt.signal.aborted || view?.wasStopped();
  const status = failure ? 'failed' : stopped ? 'interrupted' : 'completed';
  await view?.close({ state: status, failure: failure?.error });
  if (failure && !engine.started) {
    throw failure.error;
  }
  if (json) {
    printJson({
      status,
      emulated: options.emulate === true,
      ...summary,
      ...rig.report(),
      ...(failure && { error: messageOf(failure.error) }),
      ...(failure?.error instanceof RunError && { fault: failure.error.fault }),
    });
  } else if (statistics.instants > 0) {
    const span = `${secondsText(summary.time)} s, ${summary.ticks} ticks of ${model.period} s`;
    const where = rig.driver ? ` on ${rig.driver.name}` : '';
    console.log(`${path}: ${status === 'completed' ? 'ran' : `${status} after`} ${span}${where}\n`);
    console.log(`${summaryText(summary, engine.system, statistics)}\n`);
    console.log(timingText(rig.report()));
    if (out !== undefined) console.log(`\nRecorded to ${out}`);
    if (failure) console.error('');
  }
  if (failure) return reportFailure(failure.error, false);
  return interrupt.exitStatus ?? Exit.done;
}
