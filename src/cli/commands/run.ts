import { RunError } from '../../engine/faults.ts';
import { CharonError, messageOf, UsageError } from '../../errors.ts';
import { openHardwareRun, type HardwareRun, type WiredRun } from '../../runs/hardware.ts';
import type { Run } from '../../runs/run.ts';
import type { Outcome } from '../../runs/show/subject.ts';
import { summarise } from '../../runs/summary.ts';
import type { TwinOptions } from '../../runs/twin/open.ts';
import { secondsText } from '../../schedule/timing.ts';
import { Exit, printJson, reportFailure, reserveStandardOutput } from '../failure.ts';
import { passSpeeds } from '../finish-build.ts';
import { passGate } from '../gate.ts';
import { exitSoon, interruptibly, stopRatherThanSuspend } from '../terminal/interrupt.ts';
import { showProgress } from '../terminal/progress.ts';
import { summaryText } from '../text/summary.ts';
import { timingText } from '../text/timing.ts';
import { twinText } from '../text/twin.ts';

interface Options extends Omit<TwinOptions, 'log'> {
  readonly unverified?: boolean;
  readonly budget?: number;
  readonly json?: boolean;
}

export default async function run(path: string, options: Options): Promise<number> {
  if (options.json) reserveStandardOutput();
  return runModel(path, { ...options, log: console.error }).finally(exitSoon);
}

async function open(path: string, options: TwinOptions): Promise<HardwareRun> {
  const { environment, physics, onBoard, tether, inputs, clock } = options;
  const flags = {
    '--environment': environment,
    '--physics': physics,
    '--on-board': onBoard,
    '--tether': tether,
  };
  const [twin] = Object.entries(flags).find(([, given]) => given !== undefined) ?? [];
  const emulatedOnly = twin ?? (clock === 'virtual' ? '--clock virtual' : undefined);
  if (emulatedOnly !== undefined && !options.emulate) {
    throw new UsageError(
      `${emulatedOnly} is for an emulated board.\nAdd --emulate, or leave it out to run on a real one.`,
    );
  }
  if (twin !== undefined) return (await import('../../runs/twin/open.ts')).openTwin(path, options);
  if (inputs === undefined) return openHardwareRun(path, options);
  throw new UsageError(
    '--inputs is for a twin.\nAdd --emulate, and --environment, --physics, --on-board or --tether.',
  );
}

async function runModel(path: string, options: Options & TwinOptions): Promise<number> {
  const { run, gated, wireUp } = await open(path, options);
  const { model, engine, lastTick } = run;
  const { system, limits, speeds, precision } = gated;
  const gate = { ...options, ...(precision === 'single' && { precision }) };
  const refusal =
    (await passGate(model, system, limits, gate)) ??
    (await passSpeeds(system, speeds, model.period, options));
  if (refusal !== undefined) {
    if (options.json)
      printJson({ status: 'refused', error: 'The model was not proved, so it was not run.' });
    return refusal;
  }
  const wired = await wireUp(async (slower) => {
    if (options.unverified) return;
    console.error("The board has a tether, whose delay is longer than Firmata's.");
    if ((await passGate(model, system, slower, gate)) === undefined) return;
    throw new CharonError('The model was not proved with that delay, so it was not run.');
  });
  stopRatherThanSuspend();
  return interruptibly(async (interrupt) => {
    const endProgress = wired.virtual ? showProgress(engine, lastTick) : undefined;
    const outcome = await wired.start(interrupt.signal).finally(endProgress);
    print(run, wired, outcome, options);
    if (outcome.failure) return reportFailure(outcome.failure, false);
    return interrupt.exitStatus ?? Exit.done;
  });
}

function print(
  { title, engine, statistics, physics }: Run,
  wired: WiredRun,
  { state, failure }: Outcome,
  { emulate, out, report, json }: Options,
): void {
  const summary = summarise(engine, statistics);
  const twin = wired.twin?.();
  if (json) {
    printJson({
      status: state,
      emulated: emulate === true,
      ...summary,
      ...wired.timing(),
      physics: physics?.result(),
      twin,
      ...(failure !== undefined && { error: messageOf(failure) }),
      ...(failure instanceof RunError && { fault: failure.fault }),
    });
  } else if (statistics.instants > 0) {
    const span = `${secondsText(summary.time)} s, ${summary.ticks} ticks of ${engine.period} s`;
    const where = wired.where() === undefined ? '' : ` on ${wired.where()}`;
    const sections = [
      `${title}: ${state === 'completed' ? 'ran' : `${state} after`} ${span}${where}`,
      summaryText(summary, statistics),
      physics?.text(),
      timingText(wired.timing(), engine.period),
      twin && twinText(twin, engine.system),
      out !== undefined && `Recorded to ${out}`,
      report !== undefined && `Report written to ${report}`,
    ];
    console.log(sections.filter(Boolean).join('\n\n'));
    if (failure) console.error('');
  }
}
