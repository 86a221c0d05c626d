import { formulasOf } from '../elaborate/describe.ts';
import type { System } from '../elaborate/system.ts';
import { listSome } from '../errors.ts';
import { walk, type OpaqueFunction } from '../expression/tree.ts';
import type { Proof } from './proof.ts';
import { LIFETIME } from './reach/stay.ts';

export function opaqueFunctions({
  equations,
  conditions,
  transitions,
  agents,
}: System): Set<OpaqueFunction> {
  const found = new Set<OpaqueFunction>();
  const formulas = [
    ...equations.map(({ value }) => value),
    ...conditions.map(({ holds }) => holds),
    ...transitions.flatMap(formulasOf),
    ...agents.flatMap(({ trigger }) => trigger ?? []),
  ];
  for (const formula of formulas)
    walk(formula, (node) => node.kind === 'opaque' && found.add(node.fn));
  return found;
}

/** All that a proof takes on trust. What one agent assumes of another is proved, and not listed. */
export function assumptionsOf({ subject, mortal, settings }: Proof): string[] {
  const { system, precision } = subject;
  const inputs = system.slots.filter(({ free, type }) => free && type !== 'boolean');
  const isRanged = ({ range }: (typeof inputs)[number]): boolean =>
    range?.every(Number.isFinite) ?? false;
  const ranged = inputs
    .filter(isRanged)
    .map(({ name, range }) => `${name} in [${range!.join(', ')}]`);
  const unranged = inputs.filter((slot) => !isRanged(slot)).map(({ name }) => name);
  const unbounded = [...subject.initial]
    .filter(([, { lo, hi }]) => lo === -precision.anyInput || hi === precision.anyInput)
    .map(([slot]) => system.slots[slot]!.name);
  const functions = [...opaqueFunctions(system)].map(({ name, range, returns }) => {
    const result =
      returns === 'boolean'
        ? 'a boolean'
        : range
          ? `a number in [${range.join(', ')}]`
          : 'a finite number';
    return `The function ${name} is pure, never throws, and returns ${result}.`;
  });
  const years = (LIFETIME * settings.period) / (365.25 * 86400);
  return [
    ...(ranged.length > 0 ? [`Inputs stay within their ranges: ${listSome(ranged)}.`] : []),
    ...(unranged.length > 0
      ? [
          `Inputs with no range stay within ±${precision.anyInput.toPrecision(1)}: ${listSome(unranged)}.`,
        ]
      : []),
    ...(unbounded.length > 0
      ? [
          `Initial values with no bound lie within ±${precision.anyInput.toPrecision(1)}: ${listSome(unbounded)}.`,
        ]
      : []),
    ...new Set(functions),
    ...(mortal
      ? [
          `No mode lasts over ${LIFETIME.toExponential()} ticks (${Number(years.toPrecision(2))} years), which bounds the drift from rounding.`,
        ]
      : []),
    ...(system.agents.some(({ environment }) => environment)
      ? ["The world behaves as the model's environment does."]
      : []),
  ];
}
