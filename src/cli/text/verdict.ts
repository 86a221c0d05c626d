import { groupBy } from '../../elaborate/graph.ts';
import { listSome } from '../../errors.ts';
import { secondsText } from '../../schedule/timing.ts';
import type { Outcome } from '../../verify/options.ts';
import type { Check, CheckKind, Verification } from '../../verify/result.ts';
import { Exit } from '../failure.ts';

const MOST_SHOWN = 8;

const TITLES: Record<CheckKind, string> = {
  lookahead: 'no switch is missed',
  'non-blocking': 'never blocked',
  property: 'properties',
  range: 'declared ranges',
  travel: "servos' travel",
  finite: 'no NaN or infinity',
  livelock: 'no zero-time loop',
  loop: 'no algebraic loop',
  writers: 'one writer at a time',
  embedding: 'children follow',
  rule: 'rules',
};

/** A stepper's top rate is a check of the kind `travel` too. */
const titleOf = ({ kind, name }: { kind: CheckKind; name?: string }): string =>
  kind === 'travel' && name?.endsWith(' steps a second') ? "steppers' speed" : TITLES[kind];

export function exitStatusOf({ verdict }: Verification): number {
  return { proved: Exit.done, refuted: Exit.failed, unknown: Exit.undecided }[verdict];
}

/** The verdict, and a row for each kind of check. */
export function outcomeText(path: string, { verdict, period, horizon, checks }: Outcome): string {
  const span = horizon === null ? 'for all time' : `for the first ${secondsText(horizon)} s only`;
  const rows = [...groupBy(checks, titleOf)].map(([title, all]) => {
    const counts = (['refuted', 'unknown', 'proved'] as const)
      .map((outcome) => [all.filter((check) => check.verdict === outcome).length, outcome] as const)
      .filter(([count]) => count > 0);
    return `  ${title.padEnd(22)}${counts.map((count) => count.join(' ')).join(', ')}${certifiedText(all)}`;
  });
  const headline = `${path}: ${verdict} at a period of ${period} s${verdict === 'proved' ? `, ${span}` : ''}`;
  return [headline, rows.join('\n')].filter(Boolean).join('\n\n');
}

/** The rest of the result. */
export function detailsText(result: Verification): string {
  const { uncovered, assumptions, notes } = result;
  return [
    limitsText(result),
    ...problemTexts(result),
    listText('Not covered:', uncovered),
    listText('Assumed:', assumptions),
    notes.join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function listText(title: string, lines: readonly string[]): string {
  return lines.length > 0 ? [title, ...lines].join('\n  ') : '';
}

function certifiedText(checks: Outcome['checks']): string {
  const proved = checks.filter(({ verdict }) => verdict === 'proved');
  const without = proved.filter(({ certified }) => !certified).length;
  if (without === 0) return proved.length > 0 ? ' (certified)' : '';
  return without === proved.length ? ' (not certified)' : ` (${without} not certified)`;
}

function limitsText(result: Verification): string {
  const { maxPeriod, provedPeriods, limitedBy, checks } = result;
  const timed = checks.filter(({ kind }) => kind === 'lookahead');
  // Each check needs its own lookahead, so both figures are those of the one with the least to spare.
  const spare = ({ maxLookahead, epsilon }: Check): number => (maxLookahead ?? Infinity) - epsilon!;
  const isLimiting = ({ agent, mode }: Check): number =>
    Number(agent === limitedBy?.agent && mode === limitedBy.mode);
  const [tightest] = timed.toSorted((a, b) => spare(a) - spare(b) || isLimiting(b) - isLimiting(a));
  const { epsilon = 0, maxLookahead = null } = tightest ?? {};
  const seconds = (value: number): string => (value === 0 ? 'none' : `${value} s`);
  const limit =
    maxLookahead === null
      ? ''
      : `, limited by ${placeOf(tightest!) || 'the root agent'} (${tightest!.site})`;
  const lookahead = [
    `  lookahead needed      ${Number(epsilon.toPrecision(6))} s`,
    `  longest lookahead     ${maxLookahead === null ? 'unbounded for the invariants covered' : seconds(maxLookahead)}${limit}`,
  ];
  return [
    ...(timed.length > 0 ? lookahead : []),
    `  longest period        ${maxPeriod === null ? 'none of these checks depends on it' : seconds(maxPeriod)}`,
    ...(maxPeriod
      ? [
          `  periods proved        ${provedPeriods.join(' s and ')} s only: verify any other before you use it`,
        ]
      : []),
  ].join('\n');
}

function placeOf({ agent, mode }: Pick<Check, 'agent' | 'mode'>): string {
  return agent && mode ? `${agent} in ${mode}` : agent || mode;
}

/** A paragraph for each check that is not proved. Instances of one class share theirs. */
export function problemTexts({ checks }: Pick<Verification, 'checks'>): string[] {
  const failing = (['refuted', 'unknown'] as const).flatMap((outcome) =>
    checks.filter(({ verdict }) => verdict === outcome),
  );
  const groups = [
    ...groupBy(failing, (c) => `${c.verdict} ${c.kind} ${c.site} ${c.mode}`).values(),
  ];
  const texts = groups.slice(0, MOST_SHOWN).map(([first, ...alike]) => {
    const { site, verdict, name, message, fix, provedUntil, counterexample } = first!;
    const place = placeOf(first!);
    // The engine's own message starts with the place and ends with the fix.
    const lines = message!.split('\n').map((line) => line.trim().replace(`${site}: `, ''));
    const others = alike.map((check) => check.agent || check.name);
    return [
      `${site}: ${verdict}: ${name}${place && ` (${place})`}`,
      ...lines.slice(0, counterexample?.fault ? -1 : undefined).map((line) => `  ${line}`),
      ...(counterexample && first!.kind !== 'lookahead' ? [`  ${runText(counterexample)}`] : []),
      ...(provedUntil === undefined
        ? []
        : [
            `  It is proved for the first ${provedUntil} s: --horizon ${provedUntil} accepts that.`,
          ]),
      ...(others.length > 0 ? [`  Likewise: ${listSome(others, 6)}.`] : []),
      counterexample?.fault ? lines.at(-1) : fix,
    ].join('\n');
  });
  const hidden = groups.length - texts.length;
  return hidden > 0 ? [...texts, `And ${hidden} more: --json lists them all.`] : texts;
}

function runText({ initial, inputs }: NonNullable<Check['counterexample']>): string {
  const settings = Object.entries({ ...initial, ...inputs.find(({ tick }) => tick === 0)?.values });
  const start =
    settings.length > 0
      ? ` with ${listSome(
          settings.map((pair) => pair.join(' = ')),
          6,
        )}`
      : '';
  const changes = inputs.filter(({ tick }) => tick > 0).length;
  const later =
    changes > 0
      ? ` and ${changes} later change${changes > 1 ? 's' : ''} of input, which --json lists`
      : '';
  return `Replayed from the start${start}${start || !later ? later : later.replace(' and', ' with')}.`;
}
