import { bindingLimits, type BindingLimits } from '../binding/limits.ts';
import type { ResolvedBinding } from '../binding/resolved.ts';
import { openRecorder } from '../formats/recorder.ts';
import { chooseMedium, type BoardAddress } from '../hardware/choose-medium.ts';
import { checkRunnable, firmataRefusal } from '../hardware/rig/open-board.ts';
import { Rig, type RunReport } from '../hardware/rig/rig.ts';
import { tetherLinkDelay } from '../hardware/tether/budget.ts';
import { VirtualClock } from '../runtime/clock.ts';
import type { Build } from './build.ts';
import { loadBinding, type LoadedBinding } from './load/binding.ts';
import { loadModel } from './load/model.ts';
import { DEFAULT_DURATION, Run } from './run.ts';
import type { Outcome, ViewOptions } from './show/subject.ts';
import { checkStep } from './step-warnings.ts';
import { keepInputs } from './stimuli.ts';
import type { BoardTiming } from './twin/on-board.ts';
import type { TwinResult } from './twin/twin.ts';

export interface BoardOptions extends BoardAddress {
  readonly binding: string;
  readonly calibration?: string;
}

export interface HardwareRunOptions extends BoardOptions, ViewOptions {
  readonly duration?: number;
  readonly period?: number;
  readonly set?: readonly string[];
  readonly out?: string;
  readonly report?: string;
  readonly clock?: 'real' | 'virtual';
  readonly log: (message: string) => void;
}

/** A run that has passed every check that needs neither a proof nor a board. */
export interface HardwareRun {
  readonly run: Run;
  /** What must be proved first. */
  readonly gated: NonNullable<Build['gated']>;
  /** Finds the board. `prove` is awaited, before anything moves, if the link turns out to be slower. */
  wireUp(prove: (limits: BindingLimits) => Promise<void>): Promise<WiredRun>;
}

export interface WiredRun {
  /** Whether it keeps no pace with the wall clock. */
  readonly virtual: boolean;
  start(interrupt: AbortSignal): Promise<Outcome>;
  /** What the board is called, if there is one. */
  where(): string | undefined;
  timing(): Timing;
  twin?(): TwinResult & { readonly controller: 'board' | 'firmata' | 'tether' };
}

/** On a virtual clock, what depends on this computer is left out. */
export type Timing = Partial<RunReport & BoardTiming>;

export async function openHardwareRun(
  path: string,
  options: HardwareRunOptions,
): Promise<HardwareRun> {
  const { calibration, emulate, log } = options;
  const model = await loadModel(path, options.period);
  const virtual = options.clock === 'virtual';
  const run = await Run.assemble(model, {
    ...options,
    title: path,
    how: emulate ? 'on the emulator' : 'on hardware',
    duration: options.duration ?? (virtual ? DEFAULT_DURATION : undefined),
  });
  const { engine, lastTick } = run;
  const binding = await loadBinding(options.binding, model, run.elaboration, {
    calibration,
    held: run.given,
    emulated: emulate,
  });
  checkRunnable(binding, emulate);
  run.sources.push(...binding.sources);
  run.checkOutput(options.out);
  checkStep(engine.system, model.period, log, run.stimulate);
  const limits = linkLimits(binding, firmataRefusal(binding) !== undefined);

  const wireUp: HardwareRun['wireUp'] = async (prove) => {
    const rig = new Rig(binding, engine, await chooseMedium(binding, options, log), log);
    run.attach(keepInputs(engine, run.given));
    const outlets = await openOutlets(run, binding, options);
    const devices = async (): Promise<Run['devices']> => {
      const tethered = rig.driver?.kind === 'tether';
      const slower = tethered ? linkLimits(binding, true) : limits;
      if (slower.delay > limits.delay) await prove(slower);
      await outlets.begin(
        rig.driver && `${rig.driver.name}${tethered ? ', through its tether' : ''}`,
      );
      return run.devices;
    };
    const plan = { lastTick, devices, ...(virtual && { pace: new VirtualClock() }) };
    return {
      virtual,
      start: (interrupt) => outlets.execute((signal) => rig.run(plan, signal), interrupt),
      where: () => rig.driver?.name,
      timing: () => rigTiming(rig, virtual),
    };
  };
  const gated = {
    system: engine.system,
    limits,
    speeds: binding.speedLimits,
    precision: 'double',
  } as const;
  return { run, gated, wireUp };
}

/** What a proof must allow for, over Firmata or a tether. */
export function linkLimits(binding: ResolvedBinding, tethered: boolean): BindingLimits {
  return bindingLimits(binding, tethered ? tetherLinkDelay(binding) : undefined);
}

export function rigTiming(rig: Rig, virtual: boolean): Timing {
  const { jitter, cpu, ...repeatable } = rig.report();
  return virtual ? repeatable : { jitter, ...repeatable, ...(cpu !== undefined && { cpu }) };
}

/** Where a run on a board goes: its recording, its live page and its report. */
export interface Outlets {
  /** Call once connected, so that a wrong port does not cost the last recording. */
  begin(where: string | undefined): Promise<void>;
  /** `note` sums the run up, for the page and the report. */
  execute(
    loop: (signal: AbortSignal) => Promise<void>,
    interrupt: AbortSignal,
    note?: () => string,
  ): Promise<Outcome>;
}

/** The page cannot set the `fixed` slots. */
export async function openOutlets(
  run: Run,
  binding: LoadedBinding,
  { out, report: file, view: viewing, viewPort }: HardwareRunOptions,
  fixed?: readonly number[],
): Promise<Outlets> {
  const { engine, log } = run;
  const report =
    file === undefined
      ? undefined
      : await (await import('./show/report.ts')).openReport(file, run, [out]);
  const view = viewing
    ? await (await import('./show/live.ts')).viewHardware(run, binding, viewPort, fixed)
    : undefined;
  return {
    async begin(where) {
      run.attach(out === undefined ? undefined : await openRecorder(out, engine));
      run.attach(view?.device);
      run.attach(report?.device);
      const tuned = binding.calibrated ? `, calibrated by ${binding.calibrationFile}` : '';
      log(`Running ${run.title}${where ? ` on ${where}` : ''}${tuned}. Ctrl-C stops it.`);
    },
    async execute(loop, interrupt, note) {
      const signal = view ? AbortSignal.any([interrupt, view.stopped]) : interrupt;
      const ended = await run.execute(() => loop(signal), signal);
      const outcome = { ...ended, note: engine.started ? note?.() : undefined };
      await view?.close(outcome);
      if (outcome.failure && !engine.started) throw outcome.failure;
      if (engine.started) await report?.write(outcome);
      return outcome;
    },
  };
}
