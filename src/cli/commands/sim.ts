import { Engine } from '../../engine/engine.ts';
import { RunError } from '../../engine/faults.ts';
import type { Method } from '../../engine/integrator.ts';
import { UsageError } from '../../errors.ts';
import { CsvTrace } from '../../formats/csv-trace.ts';
import { VirtualClock } from '../../runtime/clock.ts';
import { Comparison } from '../../runtime/comparison.ts';
import { runPeriodically } from '../../runtime/scheduler.ts';
import { Statistics } from '../../runtime/statistics.ts';
import { lastTickBy, secondsText } from '../../schedule/timing.ts';
import { comparisonText } from '../comparison-text.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { Interrupt } from '../interrupt.ts';
import { checkNotAnInput, loadModel } from '../load-model.ts';
import { showProgress } from '../progress.ts';
import { withStimuli, type StimulusOptions } from '../stimuli.ts';
import { summaryText } from '../summary-text.ts';
import { summarise } from '../summary.ts';

const DEFAULT_DURATION = 10;

interface SimOptions extends StimulusOptions {
  readonly duration?: number;
  readonly period?: number;
  readonly config?: string;
  readonly method: Method;
  readonly physics?: true | string;
  readonly out?: string;
  readonly json?: boolean;
}

export default async function sim(path: string, options: SimOptions): Promise<number> {
  const { method, out, json } = options;
  if (json) reserveStandardOutput();
  const model = await loadModel(path, options.period, options.config);
  const duration = options.duration ?? model.horizon ?? DEFAULT_DURATION;
  if (options.physics && method === 'reference') {
    throw new UsageError('--physics runs the sampled controller. Leave out --method reference.');
  }
  const environment = options.physics ? undefined : model.environment();
  const { elaboration, given, stimulate } = withStimuli(model.root, environment, options);
  const engine = new Engine(elaboration, model.period, method);
  const physics = options.physics
    ? await (
        await import('../physics.ts')
      ).openPhysics(model, elaboration, engine, options.physics, given)
    : undefined;
  const lastTick = lastTickBy(duration, model.period);
  const statistics = new Statistics(engine, lastTick);
  const sampled = method === 'reference' ? new Engine(engine.system, model.period) : undefined;
  const comparison = sampled && new Comparison(engine, sampled, stimulate(sampled));
  if (out !== undefined)
    checkNotAnInput(out, [options.inputs, ...model.sources, ...(physics?.sources ?? [])]);
  const trace = out === undefined ? undefined : new CsvTrace(out, engine);

  const interrupt = new Interrupt();
  const endProgress = showProgress(engine, lastTick);
  let failure: RunError | undefined;
  try {
    await runPeriodically(engine, {
      clock: new VirtualClock(),
      devices: [stimulate(engine), physics?.device, statistics, trace, comparison].filter(
        (device) => !!device,
      ),
      lastTick,
      signal: interrupt.signal,
    });
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
    failure = error;
  } finally {
    endProgress();
    trace?.close();
    interrupt.release();
  }

  const summary = summarise(engine, statistics);
  const compared = comparison?.result();
  const status = failure ? 'failed' : interrupt.signal.aborted ? 'interrupted' : 'completed';
  if (json) {
    printJson({
      status,
      method,
      ...summary,
      ...compared,
      physics: physics?.result(),
      note: model.note,
      ...(failure && { error: failure.message, fault: failure.fault }),
    });
  } else if (statistics.instants > 0) {
    const span = `${secondsText(summary.time)} s, ${summary.ticks} ticks of ${model.period} s (${method})`;
    console.log(`${path}: ${status === 'completed' ? 'simulated' : `${status} after`} ${span}\n`);
    console.log(summaryText(summary, engine.system, statistics));
    if (compared) console.log(`\n${comparisonText(compared, engine.system)}`);
    if (physics) console.log(`\n${physics.text()}`);
    if (model.note) console.log(`\n${model.note}`);
    if (out !== undefined) console.log(`\nTrace written to ${out}`);
  }
  physics?.dispose();
  if (failure) console.error(`${json || statistics.instants === 0 ? '' : '\n'}${failure.message}`);
  return failure ? Exit.failed : (interrupt.exitStatus ?? Exit.done);
}
