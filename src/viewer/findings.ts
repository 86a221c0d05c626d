import type { System } from '../elaborate/system.ts';
import type { Check, Counterexample } from '../verify/result.ts';
import { keyOf } from './diagram/chart.ts';
import { activityOf, openFeed } from './feed.ts';
import { Journal } from './journal.ts';
import { modeKey } from './shared/scene.ts';

const MOST_COUNTEREXAMPLES = 24;

/** For a report: a journal with a mark for each check, then one for each counterexample. */
export function journalsOfChecks(
  system: System,
  period: number,
  checks: readonly Check[],
): Journal[] {
  const first = new Journal();
  const journals = [first];
  openFeed(first, system, { period });
  for (const check of checks) {
    const { kind, name, verdict, agent, mode, site, message, fix, counterexample } = check;
    const where = [agent, mode].filter(Boolean).join(' in ');
    const notice = {
      kind: verdict,
      target: modeKey(agent, mode),
      title: `${where && `${where}: `}${name.includes(kind) ? name : `${name} (${kind})`}`,
      detail: message && [`${site}: ${message}`, fix].filter(Boolean).join('\n'),
    };
    if (!counterexample?.trace.time.length || journals.length > MOST_COUNTEREXAMPLES) {
      first.notice(notice);
      continue;
    }
    const journal = journalOf(system, period, agent, counterexample.trace);
    const plotted = Object.keys(counterexample.trace.values);
    first.notice({ ...notice, recording: journals.length, plotted }, journal.history.lastTick);
    journals.push(journal);
  }
  return journals;
}

/** A trace holds only some variables, and the modes of one agent. The rest stays unknown. */
function journalOf(
  system: System,
  period: number,
  agent: string,
  trace: Counterexample['trace'],
): Journal {
  const journal = new Journal();
  const feed = openFeed(journal, system, { period });
  const slots = new Map([
    ...system.slots.map(({ name, id }) => [name, id] as const),
    ...system.variables.map(({ path, slot }) => [path, slot] as const),
  ]);
  const modes = new Map(system.modes.map((mode) => [keyOf(system, mode), mode.id]));
  const tops = system.agents.map(({ top }) => top);
  const values = new Float64Array(system.slots.length).fill(NaN);
  trace.time.forEach((time, row) => {
    for (const [path, column] of Object.entries(trace.values)) {
      if (slots.has(path)) values[slots.get(path)!] = Number(column[row] ?? NaN);
    }
    const mode = modes.get(modeKey(agent, trace.mode[row] ?? ''));
    const tick = Number((time / period).toPrecision(13));
    feed(tick, values, activityOf(system, mode === undefined ? tops : [...tops, mode]));
  });
  return journal;
}
