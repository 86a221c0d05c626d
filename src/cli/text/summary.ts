import { agentName, modeColumn, variablesOf } from '../../elaborate/describe.ts';
import { groupBy } from '../../elaborate/graph.ts';
import type { System, VariableNode } from '../../elaborate/system.ts';
import { listSome } from '../../errors.ts';
import type { Statistics } from '../../runtime/statistics.ts';
import { secondsText } from '../../schedule/timing.ts';
import type { CountedTransition, Summary } from '../../runs/summary.ts';

const MOST_ROWS = 40;

/** The summary of a run, for a person. */
export function summaryText(summary: Summary, statistics: Statistics): string {
  const { system } = statistics;
  const counted = ({ agent, from, to, count: times, at }: CountedTransition): string[] => [
    `${times}×`,
    `${agent && `${agent}: `}${from} -> ${to}`,
    at,
  ];
  const late = summary.late.map(counted);
  const refused = summary.refused.map(
    (each) => `${counted(each).join('  ')}\n    at t = ${secondsText(each.time)} s: ${each.loop}`,
  );
  const changes = summary.changes.map(({ time, rule, outcome, added, removed, reason }) => [
    `t = ${secondsText(time)} s`,
    rule,
    outcome,
    reason
      ?.split('\n')
      .slice(0, 2)
      .map((line) => line.trim())
      .join(': ')
      .slice(0, 200) ??
      [...added.map((name) => `+${name}`), ...removed.map((name) => `-${name}`)].join(' '),
  ]);
  const visited = statistics.agents
    .filter(({ top }) => system.modes[top]!.end > top + 2)
    .map((agent) => {
      const modes = Object.entries(summary.modes[modeColumn(agent)]!).map(
        ([path, { seconds }]) =>
          `${path} ${Math.round((100 * seconds) / (statistics.instants * summary.period))}%`,
      );
      return [agentName(system, agent.id), listSome(modes) || 'never ran'];
    });
  const ranges = shownVariables(system).flatMap(({ path }) => {
    if (!Object.hasOwn(summary.variables, path)) return [];
    const { min, max, final, unit = '' } = summary.variables[path]!;
    return [[path, short(min), short(max), short(final), unit]];
  });
  return [
    timeline(system, statistics, summary.period),
    section('Modes visited', visited),
    `${count(summary.switches, 'switch')}, ${count(summary.lateSwitches, 'late switch')}`,
    section(
      'Late switches (the invariant was overshot: lower the period or widen the overlap)',
      late,
    ),
    fastInputsText(summary.fastInputs),
    section(
      'Sent to a safe mode, to keep an algebraic loop open',
      refused.map((text) => [text]),
    ),
    section('Changes of structure', changes),
    ranges.length > 0 ? section('Ranges', [['', 'min', 'max', 'final'], ...ranges]) : '',
  ]
    .filter(Boolean)
    .join('\n\n');
}

/**
 * One name for each value, and first those that a reader looks for, as a long list is cut: the
 * root's, the world's, the other agents' outputs, and then the rest.
 */
export function shownVariables(system: System): VariableNode[] {
  const { agents, slots } = system;
  const rank = ({ agent, role, path, slot }: VariableNode): number => {
    if (agent === 0) return 0;
    if (slots[slot]!.name !== path) return 5;
    if (agents[agent]!.environment) return role === 'output' ? 1 : 2;
    return role === 'output' && agents[agent]!.parent === 0 ? 3 : 4;
  };
  const ranked = variablesOf(system).toSorted((a, b) => rank(a) - rank(b));
  return Array.from(groupBy(ranked, ({ slot }) => slot).values(), ([first]) => first!);
}

export function fastInputsText(inputs: Summary['fastInputs']): string {
  return section(
    'Readings faster than their rate (the proof that no switch is missed does not cover them)',
    inputs.map(({ name, rate, count: times, time, fastest }) => [
      `${times}×`,
      name,
      `up to ${short(fastest)} a second, where its rate is ${rate}`,
      `first at t = ${secondsText(time)} s`,
    ]),
  );
}

/** A strip of letters for each agent; for a walker it reads as a gait chart. */
function timeline(system: System, statistics: Statistics, period: number): string {
  const { agents, timeline: columns, stride } = statistics;
  // An agent that a rule has removed keeps its row. One that has a single mode gets none.
  const single = agents
    .filter(({ top }) => system.modes[top]!.end === top + 2)
    .map(({ path }) => path);
  const all = new Set(columns.flatMap((modes) => [...modes.keys()]));
  for (const path of single) all.delete(path);
  if (all.size === 0 || columns.length < 2) return '';
  const shown = [...all].slice(0, MOST_ROWS);
  const paths = shown.map((agent) => columns.map((modes) => modes.get(agent) ?? ''));
  const marks = marksFor(paths.flat());
  const rows = shown.map((agent, row) => [
    agent || agentName(system, 0),
    paths[row]!.map((path) => marks.get(path) ?? ' ').join(''),
  ]);
  const legend = listSome(
    [...marks].map(([path, mark]) => `${mark} ${path}`),
    MOST_ROWS,
  );
  return `${section(`Timeline (${secondsText(stride * period)} s a column)`, rows)}\n  ${legend}`;
}

/** The commonest mode is drawn as a baseline; each other one gets a letter of its name. */
function marksFor(paths: readonly string[]): Map<string, string> {
  const counts = new Map<string, number>();
  for (const path of paths) if (path !== '') counts.set(path, (counts.get(path) ?? 0) + 1);
  const marks = new Map<string, string>();
  const used = new Set<string>();
  for (const [path] of [...counts].sort((a, b) => b[1] - a[1])) {
    const letters = path.slice(path.lastIndexOf('/') + 1).match(/[a-z0-9]/gi) ?? [];
    const choices = ['_', ...letters.flatMap((c) => [c, c.toUpperCase()]), ...'*+#%&@=~'];
    const mark = choices.find((choice) => !used.has(choice)) ?? '?';
    used.add(mark);
    marks.set(path, mark);
  }
  return marks;
}

/** A title over aligned columns; nothing if there are no rows. */
export function section(title: string, rows: readonly (readonly string[])[]): string {
  if (rows.length === 0) return '';
  const shown = rows.slice(0, MOST_ROWS);
  const width = (column: number): number =>
    Math.max(...shown.map((row) => row[column]?.length ?? 0));
  const lines = shown.map((row) =>
    `  ${row.map((cell, i) => cell.padEnd(width(i))).join('  ')}`.trimEnd(),
  );
  if (rows.length > MOST_ROWS) lines.push(`  ... and ${rows.length - MOST_ROWS} more (see --json)`);
  return [title, ...lines].join('\n');
}

function short(value: number | boolean): string {
  return String(
    typeof value === 'boolean' || Number.isInteger(value) ? value : Number(value.toPrecision(4)),
  );
}

function count(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? '' : 'es'}`;
}
