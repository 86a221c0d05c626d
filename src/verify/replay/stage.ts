import type { System } from '../../elaborate/system.ts';
import { Stage } from '../../engine/state.ts';
import { restoreSnapshot, takeSnapshot, type Snapshot } from '../../engine/snapshot.ts';
import { UsageError } from '../../errors.ts';
import type { Location } from '../reach/location.ts';
import type { Subject } from '../reach/subject.ts';
import type { Bench } from './bench.ts';

/**
 * A snapshot moved to a location and given new values, if the engine agrees that a tick could end
 * there: with no transition enabled and every condition true.
 */
export function staged(
  subject: Subject,
  bench: Bench,
  base: Snapshot,
  location: Location,
  values: ReadonlyMap<number, number>,
): Snapshot | undefined {
  const { system } = subject;
  const ages = system.modes.map(({ id }) => values.get(subject.timer(id)) ?? 0);
  const tick = ages.reduce((a, b) => Math.max(a, b), base.tick);
  const modes = { ...base.modes };
  for (const { id, agent, path, exits } of system.modes) {
    if (!location.leaves.has(agent)) continue;
    const pointer = location.pointers.get(id);
    modes[`${system.agents[agent]!.path}/${path}`] = {
      ...(pointer! >= 0 && { submode: system.modes[pointer!]!.name }),
      ...(pointer! < 0 && { exit: exits[-1 - pointer!]! }),
      enteredTick: tick - ages[id]!,
    };
  }
  try {
    restoreSnapshot(bench, {
      ...base,
      tick,
      modes,
      values: { ...base.values, ...named(system, values) },
    });
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
  const { passes } = bench.program;
  const here = [...location.leaves.keys()].map((id) => system.agents[id]!);
  for (const { id, end, every } of system.agents) {
    const fires = here.some((agent) => id <= agent.id && agent.id < end);
    bench.state.cells[bench.state.stageAt(id)] = fires ? Stage.fired : Stage.notDue;
    if (fires) bench.state.cells[bench.state.waitAt(id)] = every - 1;
  }
  let quiet = false;
  const fault = bench.run(() => {
    passes.evaluate();
    quiet = passes.scan(0) < 0;
    passes.check();
    passes.prepare();
  });
  const finite = system.slots.every(({ id }) => Number.isFinite(bench.state.values[id]));
  return quiet && finite && fault === undefined ? takeSnapshot(bench) : undefined;
}

function named({ slots }: System, values: ReadonlyMap<number, number>): Snapshot['values'] {
  const known = [...values].filter(([slot]) => slot < slots.length);
  return Object.fromEntries(
    known.map(([slot, value]) => [
      slots[slot]!.name,
      slots[slot]!.type === 'boolean' ? value !== 0 : value,
    ]),
  );
}
