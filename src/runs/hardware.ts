import { bindingLimits, type BindingLimits } from '../binding/limits.ts';
import { openRecorder } from '../formats/recorder.ts';
import { chooseMedium, type BoardAddress } from '../hardware/choose-medium.ts';
import { checkRunnable, firmataRefusal } from '../hardware/rig/open-board.ts';
import { Rig } from '../hardware/rig/rig.ts';
import { tetherLinkDelay } from '../hardware/tether/budget.ts';
import type { Device } from '../runtime/scheduler.ts';
import { loadBinding, type LoadedBinding } from './load/binding.ts';
import { loadModel } from './load/model.ts';
import { Run } from './run.ts';
import type { Outcome, ViewOptions } from './show/subject.ts';
import { checkStep } from './step-warnings.ts';
import { keepInputs } from './stimuli.ts';

export interface BoardOptions extends BoardAddress {
  readonly binding: string;
  readonly calibration?: string;
}

export interface HardwareRunOptions extends BoardOptions, ViewOptions {
  readonly duration?: number;
  readonly period?: number;
  readonly set?: readonly string[];
  readonly out?: string;
  readonly log: (message: string) => void;
}

/** Makes every check that needs neither a proof nor a board. */
export async function openHardwareRun(
  path: string,
  options: HardwareRunOptions,
): Promise<{ run: Run; binding: LoadedBinding }> {
  const { calibration, emulate } = options;
  const model = await loadModel(path, options.period);
  const how = emulate ? 'on an emulated Uno' : 'on hardware';
  const run = await Run.assemble(model, { ...options, title: path, how });
  const binding = await loadBinding(options.binding, model, run.elaboration, {
    calibration,
    held: run.given,
    emulated: emulate,
  });
  checkRunnable(binding, emulate);
  run.sources.push(...binding.sources);
  run.checkOutput(options.out);
  checkStep(run.engine.system, model.period, run.log, run.stimulate);
  return { run, binding };
}

/** What a proof must allow for: on the link that the binding is expected to have, and on a tether. */
export function limitsOf(binding: LoadedBinding): {
  expected: BindingLimits;
  tethered(): BindingLimits;
} {
  const tethered = (): BindingLimits => bindingLimits(binding, tetherLinkDelay(binding));
  return { expected: firmataRefusal(binding) ? tethered() : bindingLimits(binding), tethered };
}

/** Finds the board. Nothing is opened until `start`, and `onTether` is awaited before anything moves. */
export async function wireUp(
  run: Run,
  binding: LoadedBinding,
  options: HardwareRunOptions,
  onTether: () => Promise<void>,
): Promise<{ rig: Rig; start(interrupt: AbortSignal): Promise<Outcome> }> {
  const { engine, lastTick, log } = run;
  const rig = new Rig(binding, engine, await chooseMedium(binding, options, log), log);
  const page = options.view ? await import('./show/live.ts') : undefined;
  const view = await page?.viewHardware(run, binding, options.viewPort, rig.supervisor.stop);
  // Only once connected, so that a wrong port does not cost the last recording.
  const devices = async (): Promise<Device[]> => {
    if (rig.driver?.kind === 'tether') await onTether();
    run.attach(keepInputs(engine, run.given));
    run.attach(options.out === undefined ? undefined : await openRecorder(options.out, engine));
    run.attach(view?.device);
    const where = rig.driver
      ? ` on ${rig.driver.name}${rig.driver.kind === 'tether' ? ', through its tether' : ''}`
      : '';
    const tuned = binding.calibrated ? `, calibrated by ${binding.calibrationFile}` : '';
    log(`Running ${run.title}${where}${tuned}. Ctrl-C stops it.`);
    return run.devices;
  };
  const start = async (interrupt: AbortSignal): Promise<Outcome> => {
    const signal = view ? AbortSignal.any([interrupt, view.stopped]) : interrupt;
    const outcome = await run.execute(() => rig.run({ lastTick, devices }, interrupt), signal);
    await view?.close(outcome);
    if (outcome.failure && !engine.started) throw outcome.failure;
    return outcome;
  };
  return { rig, start };
}
