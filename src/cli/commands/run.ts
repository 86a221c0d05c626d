import { RunError } from '../../engine/faults.ts';
import { CharonError, messageOf } from '../../errors.ts';
import type { Rig } from '../../hardware/rig/rig.ts';
import { limitsOf, openHardwareRun, wireUp, type HardwareRunOptions } from '../../runs/hardware.ts';
import type { Run } from '../../runs/run.ts';
import type { Outcome } from '../../runs/show/subject.ts';
import { summarise } from '../../runs/summary.ts';
import { secondsText } from '../../schedule/timing.ts';
import { Exit, printJson, reportFailure, reserveStandardOutput } from '../failure.ts';
import { passSpeeds } from '../finish-build.ts';
import { passGate } from '../gate.ts';
import { exitSoon, interruptibly, stopRatherThanSuspend } from '../terminal/interrupt.ts';
import { summaryText } from '../text/summary.ts';
import { timingText } from '../text/timing.ts';

interface Options extends Omit<HardwareRunOptions, 'log'> {
  readonly unverified?: boolean;
  readonly budget?: number;
  readonly json?: boolean;
}

export default async function run(path: string, options: Options): Promise<number> {
  if (options.json) reserveStandardOutput();
  return runModel(path, { ...options, log: console.error }).finally(exitSoon);
}

async function runModel(path: string, options: Options & HardwareRunOptions): Promise<number> {
  const { run, binding } = await openHardwareRun(path, options);
  const { model, engine } = run;
  const limits = limitsOf(binding);
  const refusal =
    (await passGate(model, engine.system, limits.expected, options)) ??
    (await passSpeeds(engine.system, binding.speedLimits, model.period, options));
  if (refusal !== undefined) {
    if (options.json)
      printJson({ status: 'refused', error: 'The model was not proved, so it was not run.' });
    return refusal;
  }
  const { rig, start } = await wireUp(run, binding, options, async () => {
    const tethered = limits.tethered();
    if (options.unverified || tethered.delay <= limits.expected.delay) return;
    console.error("The board has a tether, whose delay is longer than Firmata's.");
    if ((await passGate(model, engine.system, tethered, options)) === undefined) return;
    throw new CharonError('The model was not proved with that delay, so it was not run.');
  });
  stopRatherThanSuspend();
  return interruptibly(async (interrupt) => {
    const outcome = await start(interrupt.signal);
    print(run, rig, outcome, options);
    if (outcome.failure) return reportFailure(outcome.failure, false);
    return interrupt.exitStatus ?? Exit.done;
  });
}

function print(
  { title, engine, statistics }: Run,
  rig: Rig,
  { state, failure }: Outcome,
  { emulate, out, json }: Options,
): void {
  const summary = summarise(engine, statistics);
  if (json) {
    printJson({
      status: state,
      emulated: emulate === true,
      ...summary,
      ...rig.report(),
      ...(failure !== undefined && { error: messageOf(failure) }),
      ...(failure instanceof RunError && { fault: failure.fault }),
    });
  } else if (statistics.instants > 0) {
    const span = `${secondsText(summary.time)} s, ${summary.ticks} ticks of ${engine.period} s`;
    const where = rig.driver ? ` on ${rig.driver.name}` : '';
    console.log(`${title}: ${state === 'completed' ? 'ran' : `${state} after`} ${span}${where}\n`);
    console.log(`${summaryText(summary, engine.system, statistics)}\n`);
    console.log(timingText(rig.report()));
    if (out !== undefined) console.log(`\nRecorded to ${out}`);
    if (failure) console.error('');
  }
}
