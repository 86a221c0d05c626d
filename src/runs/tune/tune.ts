import { availableParallelism } from 'node:os';
import { Tinypool } from 'tinypool';
import { elaborate } from '../../elaborate/elaborate.ts';
import { UsageError } from '../../errors.ts';
import { loadModel } from '../load/model.ts';
import { knobsOf, pathOf, startOf, valueAt } from './knobs.ts';
import { compareScores, search, type Score } from './search.ts';
import { openTrial, type Case, type Trial, type TrialResult } from './trial.ts';

const DEFAULT_DURATION = 10;
/** The default number of candidates is this many for each varied input, and as many again. */
const TRIES_AN_INPUT = 60;

export interface TuneOptions {
  readonly vary?: readonly string[];
  readonly minimize?: string;
  readonly maximize?: string;
  readonly duration?: number;
  readonly period?: number;
  readonly set?: readonly string[];
  /** An empty name stands for the model's own binding and body. */
  readonly physics?: readonly string[];
  readonly inputs?: readonly string[];
  readonly seed?: number;
  readonly tries?: number;
  readonly jobs?: number;
}

/** A search, as far as it has come. */
export interface Tuning {
  readonly version: 1;
  readonly objective: string;
  readonly goal: 'minimize' | 'maximize';
  /** By input. Null while every candidate has been rejected. */
  best: Record<string, number> | null;
  /** The objective for those inputs, in the worst case; and for the inputs that it started from. */
  value: number | null;
  startValue: number | null;
  /** Candidates: to be tried, tried, and rejected. Each takes a run for every case. */
  readonly planned: number;
  tried: number;
  rejected: number;
  readonly cases: number;
  /** Why the first one was rejected. */
  rejection: string | null;
  readonly seed: number;
}

interface Hooks {
  readonly signal: AbortSignal;
  log(message: string): void;
  onProgress(tuning: Tuning): void;
}

/** Searches held inputs for the best final value. The result depends on the seed, and not on the cores. */
export async function tune(
  path: string,
  options: TuneOptions,
  { signal, log, onProgress }: Hooks,
): Promise<Tuning> {
  const { vary = [], minimize, maximize, period, set = [], seed = 1 } = options;
  const objective = minimize ?? maximize;
  if (vary.length === 0) throw new UsageError('Say what to search, such as --vary gain=0:5.');
  if (objective === undefined || (minimize !== undefined && maximize !== undefined))
    throw new UsageError('Give one of --minimize VARIABLE and --maximize VARIABLE.');
  const model = await loadModel(path, period);
  const duration = options.duration ?? model.horizon ?? DEFAULT_DURATION;
  const cases = (options.physics ?? [undefined]).flatMap((body) =>
    (options.inputs ?? [undefined]).map((inputs): Case => ({
      physics: body === '' || body,
      inputs,
    })),
  );
  const trialOf = (each: Case, held: readonly string[]): Trial => ({
    ...each,
    path,
    period,
    duration,
    objective,
    set: [...set, ...held],
  });

  const environment = options.physics ? undefined : model.environment();
  const paths = elaborate(model.root, { environment }).system.variables.map((it) => it.path);
  const { system } = elaborate(model.root, { environment, detach: paths });
  const knobs = knobsOf(
    system,
    vary,
    set.map(pathOf).filter((it) => paths.includes(it)),
  );
  const valuesAt = (point: readonly number[]): [string, number][] =>
    knobs.map((knob, i) => [knob.path, valueAt(knob, point[i]!)]);
  const held = (point: readonly number[]): string[] =>
    valuesAt(point).map((pair) => pair.join('='));
  const start = knobs.map(startOf);
  // A mistake in a file is told here, once, and not as the failure of every run.
  for (const each of cases)
    (await openTrial(model, trialOf(each, held(start)), log)).run.physics?.dispose();

  const sign = maximize === undefined ? 1 : -1;
  const planned = options.tries ?? TRIES_AN_INPUT * (knobs.length + 1);
  const goal = sign > 0 ? 'minimize' : 'maximize';
  const empty = {
    best: null,
    value: null,
    startValue: null,
    rejection: null,
    tried: 0,
    rejected: 0,
  };
  const tuning: Tuning = {
    version: 1,
    objective,
    goal,
    ...empty,
    planned,
    cases: cases.length,
    seed,
  };
  const threads = options.jobs ?? availableParallelism();
  const pool = new Tinypool({
    filename: new URL('trial.js', import.meta.url).href,
    minThreads: 0,
    maxThreads: threads,
    idleTimeout: 60_000,
  });
  const stopped = new Promise<undefined>((resolve) => {
    if (signal.aborted) resolve(undefined);
    signal.addEventListener('abort', () => resolve(undefined));
  });
  let [asked, bestPlace, firstRejected] = [0, Infinity, Infinity];
  const score = async (point: readonly number[]): Promise<Score> => {
    const place = asked++;
    const runs = cases.map((each): Promise<TrialResult> => pool.run(trialOf(each, held(point))));
    const results = await Promise.race([Promise.all(runs), stopped]);
    if (results === undefined) return { failedAt: 0 };
    const worst = results
      .map((it): Score & { reason?: string } => ('value' in it ? { cost: sign * it.value } : it))
      .reduce((a, b) => (compareScores(b, a) > 0 ? b : a));
    tuning.tried++;
    if ('cost' in worst) {
      const gain = tuning.value === null ? 1 : sign * tuning.value - worst.cost;
      if (place === 0) tuning.startValue = sign * worst.cost;
      // Of equals the first asked wins, whichever thread was quicker.
      if (gain > 0 || (gain === 0 && place < bestPlace))
        [tuning.best, tuning.value, bestPlace] = [
          Object.fromEntries(valuesAt(point)),
          sign * worst.cost,
          place,
        ];
    } else {
      tuning.rejected++;
      if (place < firstRejected) [tuning.rejection, firstRejected] = [worst.reason!, place];
    }
    onProgress(tuning);
    return worst;
  };
  try {
    await search({ start, points: planned, seed, signal }, score);
    return tuning;
  } finally {
    pool.cancelPendingTasks();
    await pool.destroy();
  }
}
