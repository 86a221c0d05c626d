import type { System } from '../../elaborate/system.ts';
import type { ComparisonResult, ValueError } from '../../runtime/comparison.ts';
import { secondsText } from '../../schedule/timing.ts';
import { section, shownVariables } from './summary.ts';

/** How far the sampled run is from the ideal one, for a person. */
export function comparisonText(result: ComparisonResult, system: System): string {
  const { until, variables, maxSwitchError, switches, divergences, error } = result.comparison;
  const who = (agent: string): string => agent && `${agent}: `;
  const times = result.switchTimes.map((one) => [
    `${who(one.agent)}${one.from} -> ${one.to}`,
    rounded(one.time, 10),
    one.sampledTime === null ? 'none' : secondsText(one.sampledTime),
    one.error === null ? '' : rounded(one.error, 3),
  ]);
  const valuesTitle = `Error of the sampled run (euler) up to t = ${secondsText(until)} s`;
  const remarks = [
    switches.reference + switches.sampled > 0 &&
      `Switches: ${switches.reference} in the ideal run, ${switches.sampled} in the sampled run` +
        (maxSwitchError === null ? '' : `, at most ${rounded(maxSwitchError, 3)} s apart`),
    ...divergences.map(
      ({ agent, time, reference, sampled }) =>
        `The runs part at t = ${rounded(time, 10)} s: ${who(agent)}${reference}, but ${sampled} when sampled`,
    ),
    error !== undefined && `The sampled run fails:\n${error.replaceAll(/^/gm, '  ')}`,
  ];
  return [
    times.length > 0 &&
      section('Switching times (s)', [['', 'ideal', 'sampled', 'error'], ...times]),
    errorsText(valuesTitle, variables, system),
    remarks.filter(Boolean).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** The numbers that differ between two runs. */
export function errorsText(
  title: string,
  errors: Record<string, ValueError>,
  system: System,
): string {
  const rows = shownVariables(system).flatMap(({ path, slot }) => {
    const { type, unit = '' } = system.slots[slot]!;
    if (type === 'boolean' || !Object.hasOwn(errors, path)) return [];
    const { maxError, at, finalError } = errors[path]!;
    if (maxError === 0) return [];
    return [[path, rounded(maxError, 3), secondsText(at), rounded(finalError, 3), unit]];
  });
  if (rows.length === 0) return `${title}: none in any number`;
  return section(title, [['', 'largest', 'at (s)', 'final'], ...rows]);
}

function rounded(value: number, digits: number): string {
  return String(Number(value.toPrecision(digits)));
}
