import type { RunError } from '../../engine/faults.ts';
import { secondsText } from '../../schedule/timing.ts';
import { comparisonText } from './comparison.ts';
import { printJson } from '../failure.ts';
import type { Simulation, SimulationOptions } from '../../runs/simulation.ts';
import { summaryText } from './summary.ts';
import { summarise } from '../../runs/summary.ts';

/** Prints what came of a simulation, as text or JSON. */
export function printSimulation(
  { run: { title, model, engine, statistics, physics }, comparison }: Simulation,
  { method, out, report, json }: Omit<SimulationOptions, 'log'> & { readonly json?: boolean },
  status: string,
  failure: RunError | undefined,
): void {
  const summary = summarise(engine, statistics);
  const compared = comparison?.result();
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
    console.log(`${title}: ${status === 'completed' ? 'simulated' : `${status} after`} ${span}\n`);
    console.log(summaryText(summary, statistics));
    if (physics) console.log(`\n${physics.text()}`);
    if (compared) console.log(`\n${comparisonText(compared, engine.system)}`);
    if (model.note) console.log(`\n${model.note}`);
    if (out !== undefined) console.log(`\nTrace written to ${out}`);
    if (report !== undefined) console.log(`\nReport written to ${report}`);
  }
  if (failure) console.error(`${json || statistics.instants === 0 ? '' : '\n'}${failure.message}`);
}
