import { slotsRead } from '../../elaborate/describe.ts';
import { append } from '../../elaborate/graph.ts';
import type { Formula, System } from '../../elaborate/system.ts';
import { references, walk } from '../../expression/tree.ts';

/** The slots that may change while a tick's transitions are being taken. */
export function restlessSlots({ agents, modes, equations, transitions }: System): Set<number> {
  const restless = new Set([
    ...transitions.flatMap(({ assignments }) => assignments.map(({ slot }) => slot)),
    ...modes.flatMap(({ parent, locals }) => (parent === undefined ? [] : locals)),
  ]);
  const readers = new Map<number, number[]>();
  for (const { kind, mode, slot, value } of equations) {
    const { top, sampled, switchable } = agents[modes[mode]!.agent]!;
    if (sampled) restless.add(slot);
    if (kind !== 'define') continue;
    const readsModes = references(value).some((read) => read.kind === 'active');
    if (mode !== top || switchable || readsModes) restless.add(slot);
    for (const read of slotsRead(value)) append(readers, read, slot);
  }
  for (const slot of restless) for (const reader of readers.get(slot) ?? []) restless.add(reader);
  return restless;
}

/** The parts of a guard, below its `!`, `&&` and `||`, that have one value throughout a tick. */
export function steadyTests(guard: Formula, restless: ReadonlySet<number>): Formula[] {
  if (guard.kind === 'literal') return [];
  if (guard.kind === 'operation' && ['!', '&&', '||'].includes(guard.operator)) {
    return guard.args.flatMap((arg) => steadyTests(arg, restless));
  }
  let steady = references(guard).every((to) => to.kind === 'slot' && !restless.has(to.slot));
  walk(guard, ({ kind }) => (steady &&= kind !== 'opaque'));
  return steady ? [guard] : [];
}

/** Equal only for equal formulas, of those that call no plain function. */
export function keyOf(test: Formula): string {
  return JSON.stringify(test, (_, value: unknown) =>
    typeof value === 'number' ? `${Object.is(value, -0) ? '-' : ''}${value}` : value,
  );
}
