// One run with some inputs held, and what it came to. A worker thread does each.
import { RunError } from '../../engine/faults.ts';
import { Directory } from '../../engine/inputs.ts';
import { CharonError, didYouMean, messageOf, UsageError } from '../../errors.ts';
import { loadModel, type Model } from '../load/model.ts';
import { Run } from '../run.ts';

/** A world to try each candidate in. */
export interface Case {
  readonly physics: true | string | undefined;
  readonly inputs: string | undefined;
}

export interface Trial extends Case {
  readonly path: string;
  readonly period: number | undefined;
  readonly duration: number;
  readonly set: readonly string[];
  /** A variable, or a figure of the physics. */
  readonly objective: string;
}

export type TrialResult =
  { readonly value: number } | { readonly failedAt: number; readonly reason: string };

/**
 * Throws if the trial cannot be run whatever is held. `log` gets notes on its files. `read` gives the
 * objective, or why it has no value.
 */
export async function openTrial(
  model: Model,
  trial: Trial,
  log: (message: string) => void,
): Promise<{ run: Run; read(): number | string }> {
  const environment = trial.physics ? undefined : model.environment();
  const run = await Run.assemble(model, {
    ...trial,
    title: trial.path,
    how: 'tuning',
    environment,
    log,
  });
  const { engine, physics } = run;
  const figures = (): Record<string, unknown> => ({ ...physics?.result() });
  const name = trial.objective.replace(/^physics\./, '');
  const paths = engine.system.variables.map(({ path }) => path);
  if (paths.includes(trial.objective))
    return {
      run,
      read() {
        const directory = new Directory(engine.system);
        return directory.has(trial.objective)
          ? engine.state.values[directory.slot(trial.objective).id]!
          : `A rule removed ${trial.objective}. Tune for a variable of the parent.`;
      },
    };
  const known = Object.keys(figures()).filter((key) => !Array.isArray(figures()[key]));
  const unmeasured = `The physics did not measure ${trial.objective}. Add track() to its binding.`;
  if (known.includes(name))
    return { run, read: () => (figures()[name] as number | null) ?? unmeasured };
  physics?.dispose();
  const hint = physics
    ? `The physics measures ${known.join(', ')}.`
    : 'A figure of the physics needs --physics.';
  throw new UsageError(
    `${trial.path} has no variable ${trial.objective} to tune for.${didYouMean(trial.objective, [...paths, ...known])}\n${hint}`,
  );
}

let loaded: Promise<Model> | undefined;

export default async function runTrial(trial: Trial): Promise<TrialResult> {
  // Whatever a model prints would be repeated for every run.
  for (const method of ['log', 'info', 'debug'] as const) console[method] = () => {};
  const model = await (loaded ??= loadModel(trial.path, trial.period));
  const { run, read } = await openTrial(model, trial, () => {});
  try {
    const { failure } = await run.simulate(new AbortController().signal);
    if (failure !== undefined && !(failure instanceof RunError || failure instanceof CharonError))
      throw failure;
    const result = failure === undefined ? read() : messageOf(failure);
    return typeof result === 'number'
      ? { value: result }
      : { failedAt: run.engine.tick, reason: result };
  } finally {
    run.physics?.dispose();
  }
}
