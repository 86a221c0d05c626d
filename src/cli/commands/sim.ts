import { openSimulation, type SimulationOptions } from '../../runs/simulation.ts';
import type { Watch } from '../../runs/show/live-simulation.ts';
import type { ViewOptions } from '../../runs/show/subject.ts';
import { Exit, reportFailure, reserveStandardOutput } from '../failure.ts';
import { interruptibly } from '../terminal/interrupt.ts';
import { showProgress } from '../terminal/progress.ts';
import { printSimulation } from '../text/simulation.ts';

type Options = Omit<SimulationOptions, 'log'> & ViewOptions & { readonly json?: boolean };

export default async function sim(path: string, options: Options): Promise<number> {
  if (options.json) reserveStandardOutput();
  if (!options.view) return simulate(path, options);
  const { viewSimulation } = await import('../../runs/show/live-simulation.ts');
  return interruptibly(({ signal }) =>
    viewSimulation(
      {
        viewPort: options.viewPort,
        single: options.json === true,
        interrupt: signal,
        log: console.error,
        onFailure: (error) => reportFailure(error, false),
      },
      (watch) => simulate(path, options, watch),
    ),
  );
}

async function simulate(path: string, options: Options, watch?: Watch): Promise<number> {
  const simulation = await openSimulation(path, { ...options, log: console.error }, watch);
  const { engine, lastTick, physics } = simulation.run;
  const endProgress = watch ? undefined : showProgress(engine, lastTick);
  return interruptibly(async (interrupt) => {
    const outcome = await simulation.start(interrupt.signal).finally(endProgress);
    if (outcome === undefined) return Exit.done;
    printSimulation(simulation, options, outcome.state, outcome.failure);
    return outcome.failure ? Exit.failed : (interrupt.exitStatus ?? Exit.done);
  }).finally(() => physics?.dispose());
}
