import { Engine } from '../engine/engine.ts';
import { RunError } from '../engine/faults.ts';
import type { Method } from '../engine/integrator.ts';
import { UsageError } from '../errors.ts';
import { CsvTrace } from '../formats/csv-trace.ts';
import { Comparison } from '../runtime/comparison.ts';
import { checkHasTicks, loadModel, unusedWorldNote } from './load/model.ts';
import { DEFAULT_DURATION, Run } from './run.ts';
import type { Watch } from './show/live-simulation.ts';
import type { Outcome } from './show/subject.ts';
import { attributed, checkStep } from './step-warnings.ts';
import type { StimulusOptions } from './stimuli.ts';

export interface SimulationOptions extends StimulusOptions {
  readonly duration?: number;
  readonly period?: number;
  readonly config?: string;
  readonly method: Method;
  readonly physics?: true | string;
  readonly out?: string;
  readonly report?: string;
}

/** A simulation that is ready to run. */
export interface Simulation {
  readonly run: Run;
  readonly comparison: Comparison | undefined;
  /** Undefined if it made way for a reload. Rejects with any failure but a fault of the model. */
  start(interrupt: AbortSignal): Promise<(Outcome & { failure?: RunError }) | undefined>;
}

export async function openSimulation(
  path: string,
  options: SimulationOptions,
  watch?: Watch,
): Promise<Simulation> {
  const { method, out } = options;
  const model = await loadModel(path, options.period, options.config);
  if (options.physics && method === 'reference') {
    throw new UsageError('--physics runs the sampled controller. Leave out --method reference.');
  }
  checkHasTicks(model, options.duration ?? model.horizon);
  const environment = options.physics ? undefined : model.environment();
  const run = await Run.assemble(model, {
    ...options,
    title: path,
    how: 'simulation',
    environment,
    duration: options.duration ?? model.horizon ?? (watch?.endless ? Infinity : DEFAULT_DURATION),
  });
  const { engine } = run;
  run.checkOutput(out);
  const unused = environment || options.physics ? undefined : unusedWorldNote(model);
  if (unused) run.log(unused);
  if (method === 'euler') checkStep(engine.system, model.period, run.log, run.stimulate);
  const report =
    options.report === undefined
      ? undefined
      : await (await import('./show/report.ts')).openReport(options.report, run, [out]);
  run.attach(out === undefined ? undefined : new CsvTrace(out, engine));
  const watched = await watch?.show(run);
  run.attach(watched?.device);
  run.attach(report?.device);
  let comparison: Comparison | undefined;
  if (method === 'reference') {
    const sampled = new Engine(engine.system, model.period);
    const sources = [run.stimulate(sampled), watched?.inputsFor(sampled)];
    comparison = new Comparison(engine, sampled, {
      read: (instant) => sources.forEach((source) => source?.read?.(instant)),
    });
    run.attach(comparison);
  }

  const start: Simulation['start'] = async (interrupt) => {
    const { state, failure: thrown } = await run.simulate(
      watched?.signal ?? interrupt,
      watched?.clock,
    );
    const isRepeatable =
      thrown instanceof RunError && method === 'euler' && !run.physics && !watched;
    const failure = isRepeatable ? attributed(thrown, engine, run.stimulate, run.lastTick) : thrown;
    const outcome = { state, failure, note: engine.started ? run.physics?.text() : undefined };
    watched?.end(outcome);
    if (state === 'interrupted' && !interrupt.aborted) return undefined;
    if (engine.started) await report?.write(outcome);
    if (failure === undefined || failure instanceof RunError) return { ...outcome, failure };
    throw failure;
  };
  return { run, comparison, start };
}
