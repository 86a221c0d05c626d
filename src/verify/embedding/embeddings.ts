import { groupBy } from '../../elaborate/graph.ts';
import type { Condition, System } from '../../elaborate/system.ts';
import { references } from '../../expression/tree.ts';
import type { Site } from '../../model/site.ts';
import { Budget } from '../budget.ts';
import type { Subject } from '../reach/subject.ts';
import type { Counterexample } from '../result.ts';
import { participantsFor } from './participants.ts';
import { explore, type Path } from './explore.ts';
import { settingOf, type Setting } from './layout.ts';
import { mismatchesOf, type Mismatch } from './mismatches.ts';
import { pathFix, pathText } from './path-text.ts';
import { reenact } from './reenact.ts';

const MOST_STATES = 200_000;

export interface EmbeddingOptions {
  readonly period: number;
  /** A failure after this tick does not count. */
  readonly lastTick?: number | undefined;
  /** Seconds for each child. */
  readonly budget: number;
  /** For each exploration. */
  readonly mostStates?: number;
}

/** Why an embedding was not proved. */
export interface Finding {
  readonly verdict: 'refuted' | 'unknown';
  readonly site: Site;
  readonly message: string;
  readonly fix: string;
  /** A structural mismatch may have none. */
  readonly counterexample?: Counterexample;
}

/**
 * Checks that children are in the modes that their parents want. Returns findings by condition: no
 * run can break an embedding condition that has none.
 */
export function checkEmbeddings(subject: Subject, options: EmbeddingOptions): Map<number, Finding> {
  const { system } = subject;
  const conditions = system.conditions.filter(({ kind }) => kind === 'embedding');
  if (conditions.length === 0) return new Map();
  const setting = settingOf(subject, options.period);
  const byChild = groupBy(conditions, (c) => system.modes[wantedBy(c)]!.agent);
  return new Map(
    [...byChild].flatMap(([child, own]) => [...checkChild(subject, setting, child, own, options)]),
  );
}

function wantedBy({ holds }: Condition): number {
  return references(holds).flatMap((read) => (read.kind === 'active' ? [read.mode] : []))[0]!;
}

function checkChild(
  subject: Subject,
  setting: Setting,
  child: number,
  conditions: readonly Condition[],
  { period, lastTick, budget: seconds, mostStates = MOST_STATES }: EmbeddingOptions,
): Map<number, Finding> {
  const { system } = subject;
  const budget = new Budget(seconds);
  const findings = new Map<number, Finding>();
  const open = new Set(conditions);
  const paths = new Map<Condition, Path>();
  let states = 0;

  for (const participants of participantsFor(system, child, setting.inboxes)) {
    if (open.size === 0) break;
    const found = explore(setting, participants, child, conditions, { mostStates, budget });
    states = Math.max(states, found.states);
    for (const condition of open) {
      const path = found.paths.get(condition.id);
      if (path === undefined) {
        if (found.complete) open.delete(condition);
        continue;
      }
      const tried = paths.get(condition);
      paths.set(condition, path);
      if (tried !== undefined && storyOf(tried) === storyOf(path)) continue;
      const run = reenact(subject, condition, path, {
        period,
        lastTick,
        budget: budget.share(0.2),
      });
      if (run === undefined) continue;
      open.delete(condition);
      findings.set(condition.id, {
        verdict: 'refuted',
        site: condition.site,
        message: `this run leads to an undefined combination:\n${pathText(system, period, run.path, true)}`,
        fix: pathFix(system, run.path, condition),
        counterexample: run.counterexample,
      });
    }
  }
  for (const condition of open) {
    findings.set(condition.id, undecided(system, period, condition, paths.get(condition), states));
  }

  const mismatches = mismatchesOf(system, child);
  for (const condition of conditions) {
    const finding = findings.get(condition.id);
    // A child that is proved to arrive has some way there, even if its interface shows none.
    const own = mismatches.filter(
      ({ kind, embedding: { within, mode } }) =>
        within === condition.mode &&
        mode === wantedBy(condition) &&
        (kind === 'deadline' || finding !== undefined),
    );
    if (own.length > 0) findings.set(condition.id, mismatched(own, finding));
  }
  return findings;
}

function storyOf({ events }: Path): string {
  return events.map(({ tick, transition }) => `${tick} ${transition.id}`).join();
}

function undecided(
  system: System,
  period: number,
  condition: Condition,
  path: Path | undefined,
  states: number,
): Finding {
  const common = { verdict: 'unknown', site: condition.site } as const;
  if (path === undefined) {
    return {
      ...common,
      message: `the search of the composed statecharts was given up after ${states} states`,
      fix: 'Shorten the longest after or fade, lengthen the period, or allow more time with --budget.',
    };
  }
  return {
    ...common,
    message: `this path leads to an undefined combination if guards may be true or false at will, but no run was found that takes it:\n${pathText(system, period, path, false)}`,
    fix: pathFix(system, path, condition),
  };
}

function mismatched([first, ...rest]: readonly Mismatch[], finding: Finding | undefined): Finding {
  const { site, message, fix } = first!;
  const others = rest.map((other) => `${other.site}: ${other.message}`);
  const counterexample = finding?.counterexample;
  const lines = [message, ...others, ...(counterexample ? [finding.message] : [])];
  return {
    verdict: 'refuted',
    site,
    message: [...new Set(lines)].join('\n'),
    fix,
    ...(counterexample && { counterexample }),
  };
}
