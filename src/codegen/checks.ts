// The controller's checks of values: those that come in, and those that a tick has made.
import { groupBy } from '../elaborate/graph.ts';
import type { Site } from '../model/site.ts';
import type { Passes } from './passes.ts';
import { lines, realText, when } from './text.ts';

function failure({ layout, ids }: Passes, kind: string, agent: number, site: Site): string {
  return `return fail(Fault::${kind}, ${ids[agent]}, ${layout.place(site)});`;
}

export function inputChecks(passes: Passes): string {
  const { system, slots } = passes.layout;
  const declared = new Map(system.variables.toReversed().map((it) => [it.slot, it]));
  const numbers = system.slots.filter(({ free, type }) => free && type !== 'boolean');
  return lines(
    numbers.map(({ id, type, range: [min, max] = [-Infinity, Infinity] }) => {
      const { name } = slots[id]!;
      const { agent, site } = declared.get(id)!;
      const wrong = [
        `!charon::${type === 'integer' ? 'isWhole' : 'isFinite'}(${name})`,
        min > -Infinity && `${name} < ${realText(min)}`,
        max < Infinity && `${name} > ${realText(max)}`,
      ];
      return when(wrong.filter(Boolean).join(' || '), failure(passes, 'kInput', agent, site));
    }),
  );
}

/** That no two active equations write one variable, then that every variable is finite. */
export function valueChecks(passes: Passes): string {
  const { system, slots } = passes.layout;
  const { modes, equations, transitions } = system;
  const agentOf = ({ mode }: { mode: number }): number => modes[mode]!.agent;
  const contests = [...groupBy(equations, ({ slot }) => slot).values()]
    .filter((writers) => new Set(writers.map(agentOf)).size > 1)
    .map((writers) => {
      const count = writers.map(({ mode }) => `int(${passes.body().active(modes[mode]!)})`);
      const last = writers.at(-1)!;
      return when(
        `${count.join(' + ')} > 1`,
        failure(passes, 'kWriters', agentOf(last), last.site),
      );
    });
  const actions = transitions.flatMap(({ assignments, owner, site }) =>
    assignments.map((assignment) => ({ ...assignment, mode: owner, site, kind: 'set' })),
  );
  const computed = [...equations, ...actions].filter(
    ({ kind, value }) =>
      kind === 'diff' || value.kind !== 'literal' || !Number.isFinite(Number(value.value)),
  );
  const finite = [...groupBy(computed, ({ slot }) => slot)].map(([id, [first]]) => {
    const cell = slots[id]!;
    if (cell.type === 'bool') return '';
    const name = passes.body().read(cell);
    const fault = (kind: string): string => failure(passes, kind, agentOf(first!), first!.site);
    return lines(
      when(`!charon::isFinite(${name})`, fault('kNan')),
      cell.slot!.type === 'integer' && when(`!charon::isCountable(${name})`, fault('kOverflow')),
    );
  });
  return lines(contests, finite);
}
