import { RunError } from '../../engine/faults.ts';
import { VirtualClock } from '../../runtime/clock.ts';
import { runPeriodically } from '../../runtime/scheduler.ts';
import { Exit, reserveStandardOutput } from '../failure.ts';
import { Interrupt } from '../interrupt.ts';
import { showProgress } from '../progress.ts';
import { printSimulation } from '../simulation-text.ts';
import { openSimulation, type SimOptions } from '../simulation.ts';
import type { Watch } from '../view-simulation.ts';

export default async function sim(path: string, options: SimOptions): Promise<number> {
  if (options.json) reserveStandardOutput();
  if (!options.view) return simulate(path, options);
  const { viewSimulation } = await import('../view-simulation.ts');
  return viewSimulation(options, (watch) => simulate(path, options, watch));
}

async function simulate(path: string, options: SimOptions, watch?: Watch): Promise<number> {
  const simulation = await openSimulation(path, options, watch);
  const { engine, lastTick, devices, watched, report, physics, trace } = simulation;
  const interrupt = new Interrupt();
  const signal = watched?.signal ?? interrupt.signal;
  const endProgress = watched ? undefined : showProgress(engine, lastTick);
  let failure: unknown;
  try {
    const clock = watched?.clock ?? new VirtualClock();
    await runPeriodically(engine, { clock, devices, lastTick, signal });
  } catch (error) {
    failure = error;
  } finally {
    endProgress?.();
    interrupt.release();
  }

  try {
    trace?.close();
    const state = failure ? 'failed' : signal.aborted ? 'interrupted' : 'completed';
    const outcome = { state, failure, note: engine.started ? physics?.text() : undefined };
    watched?.end(outcome);
    // A run that makes way for a reload has no result.
    if (state === 'interrupted' && !interrupt.signal.aborted) return Exit.done;
    if (engine.started) await report?.write(outcome);
    if (failure !== undefined && !(failure instanceof RunError)) throw failure;
    printSimulation(simulation, options, state, failure);
    return failure ? Exit.failed : (interrupt.exitStatus ?? Exit.done);
  } finally {
    physics?.dispose();
  }
}
