import { Engine } from '../engine/engine.ts';
import type { Method } from '../engine/integrator.ts';
import { UsageError } from '../errors.ts';
import { CsvTrace } from '../formats/csv-trace.ts';
import { Comparison } from '../runtime/comparison.ts';
import type { Device } from '../runtime/scheduler.ts';
import { Statistics } from '../runtime/statistics.ts';
import { lastTickBy } from '../schedule/timing.ts';
import { checkNotAnInput, loadModel } from './load-model.ts';
import type { Physics } from './physics.ts';
import type { RunReport } from './report.ts';
import { withStimuli, type StimulusOptions } from './stimuli.ts';
import type { Subject } from './subject.ts';
import type { ViewOptions } from './view-options.ts';
import type { Watch, Watched } from './view-simulation.ts';

const DEFAULT_DURATION = 10;

export interface SimOptions extends StimulusOptions, ViewOptions {
  readonly duration?: number;
  readonly period?: number;
  readonly config?: string;
  readonly method: Method;
  readonly physics?: true | string;
  readonly out?: string;
  readonly report?: string;
  readonly json?: boolean;
}

/** A simulation that is ready to run. */
export interface Simulation extends Subject {
  readonly lastTick: number;
  readonly devices: readonly Device[];
  readonly statistics: Statistics;
  readonly comparison: Comparison | undefined;
  readonly trace: CsvTrace | undefined;
  readonly report: RunReport | undefined;
  readonly watched: Watched | undefined;
}

export async function openSimulation(
  path: string,
  options: SimOptions,
  watch?: Watch,
): Promise<Simulation> {
  const { method, out, json } = options;
  const model = await loadModel(path, options.period, options.config);
  if (options.physics && method === 'reference') {
    throw new UsageError('--physics runs the sampled controller. Leave out --method reference.');
  }
  const environment = options.physics ? undefined : model.environment();
  const { elaboration, given, stimulate } = withStimuli(model.root, environment, options);
  const engine = new Engine(elaboration, model.period, method);
  const duration =
    options.duration ?? model.horizon ?? (watch && !json ? Infinity : DEFAULT_DURATION);
  const lastTick = lastTickBy(duration, model.period);
  let physics: Physics | undefined;
  if (options.physics) {
    const { openPhysics } = await import('./physics.ts');
    physics = await openPhysics(model, elaboration, engine, options.physics, given);
  }
  const subject = { title: path, how: 'simulation', model, elaboration, engine, physics };

  const read = [options.inputs, ...(physics?.sources ?? [])];
  if (out !== undefined) checkNotAnInput(out, [...model.sources, ...read]);
  let report: RunReport | undefined;
  if (options.report !== undefined) {
    const { openReport } = await import('./report.ts');
    report = await openReport(options.report, subject, [...read, out]);
  }
  const trace = out === undefined ? undefined : new CsvTrace(out, engine);
  const watched = await watch?.(subject, read);
  const statistics = new Statistics(engine, lastTick);
  let comparison: Comparison | undefined;
  if (method === 'reference') {
    const sampled = new Engine(engine.system, model.period);
    const sources = [stimulate(sampled), watched?.inputsFor(sampled)];
    comparison = new Comparison(engine, sampled, {
      read: (instant) => sources.forEach((source) => source?.read?.(instant)),
    });
  }
  const devices = [
    stimulate(engine),
    physics?.device,
    watched?.device,
    statistics,
    trace,
    report?.device,
    comparison,
  ].filter((device) => !!device);
  return { ...subject, lastTick, devices, statistics, comparison, trace, report, watched };
}
