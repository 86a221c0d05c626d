import type { System } from '../../elaborate/system.ts';
import type { ComparisonResult } from '../../runtime/comparison.ts';
import { secondsText } from '../../schedule/timing.ts';
import { section } from './summary.ts';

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
  const values = system.slots.flatMap(({ name, type, unit = '' }) => {
    if (type === 'boolean' || !Object.hasOwn(variables, name)) return [];
    const { maxError, at, finalError } = variables[name]!;
    if (maxError === 0) return [];
    return [[name, rounded(maxError, 3), secondsText(at), rounded(finalError, 3), unit]];
  });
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
    values.length > 0
      ? section(valuesTitle, [['', 'largest', 'at (s)', 'final'], ...values])
      : `${valuesTitle}: none in any number`,
    remarks.filter(Boolean).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function rounded(value: number, digits: number): string {
  return String(Number(value.toPrecision(digits)));
}
