import { listSome } from '../errors.ts';
import { LONGEST_DWELL } from './checker/certificate.ts';
import { opaqueFunctions } from './coverage.ts';
import type { Proof } from './proof.ts';

/** All that a proof takes on trust. What one agent assumes of another is proved, and not listed. */
export function assumptionsOf({ subject, boundsDwell, settings }: Proof): string[] {
  const { system, precision } = subject;
  const inputs = system.slots.filter(({ free, type }) => free && type !== 'boolean');
  const isRanged = ({ range }: (typeof inputs)[number]): boolean =>
    range?.every(Number.isFinite) ?? false;
  const ranged = inputs
    .filter(isRanged)
    .map(({ name, range }) => `${name} in [${range!.join(', ')}]`);
  const rated = inputs
    .filter(({ rate }) => rate !== undefined)
    .map(({ name, rate }) => `${name} by ${rate}`);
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
  const years = (LONGEST_DWELL * settings.period) / (365.25 * 86400);
  return [
    ...(ranged.length > 0 ? [`Inputs stay within their ranges: ${listSome(ranged)}.`] : []),
    ...(unranged.length > 0
      ? [
          `Inputs with no range stay within ±${precision.anyInput.toPrecision(1)}: ${listSome(unranged)}.`,
        ]
      : []),
    ...(rated.length > 0
      ? [
          `No switch is missed only while inputs change at most so much in a second: ${listSome(rated)}.`,
        ]
      : []),
    ...(unbounded.length > 0
      ? [
          `Initial values with no bound lie within ±${precision.anyInput.toPrecision(1)}: ${listSome(unbounded)}.`,
        ]
      : []),
    ...new Set(functions),
    ...(boundsDwell
      ? [
          `No mode lasts over ${LONGEST_DWELL.toExponential()} ticks (${Number(years.toPrecision(2))} years), which bounds the drift from rounding.`,
        ]
      : []),
    ...(system.agents.some(({ environment }) => environment)
      ? ["The world behaves as the model's environment does."]
      : []),
  ];
}
