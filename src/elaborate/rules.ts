import { UsageError } from '../errors.ts';
import { Agent } from '../model/agent.ts';
import type { Site } from '../model/site.ts';
import type { Draft } from './draft.ts';
import type { Constraints } from './equations.ts';
import type { Scope } from './scope.ts';
import { flagOf } from './signals.ts';
import type { RuleNode } from './system.ts';
import { checkName } from './variables.ts';

/** Matching tries every way to fill the roles, so their number is bounded. */
export const MAX_ROLES = 4;

export function addRules(draft: Draft, scope: Scope, constraints: Constraints): void {
  const { problems } = draft;
  for (const { id: agent, top } of draft.agents) {
    const { rules } = draft.declarations[top]![0]!;
    if (rules.length === 0) continue;
    const names = new Map<string, Site>();
    for (const { name, rule, site } of rules) {
      const place = { mode: top, site };
      checkName(draft, name, 'rule', site, names);
      if (!problems.checkKeys(site, rule, 'rule()', ['on', 'match', 'where', 'change', 'outcome']))
        continue;
      const classes: unknown[] = Object.values(rule.match ?? {});
      const isAgentClass = (c: unknown): boolean =>
        c === Agent || (typeof c === 'function' && c.prototype instanceof Agent);
      if (!classes.every(isAgentClass) || classes.length > MAX_ROLES) {
        problems.report(
          site,
          `match must name at most ${MAX_ROLES} Agent classes`,
          'Write match: { last: Shuttle }.',
        );
      }
      if (
        typeof rule.change !== 'function' ||
        (rule.where !== undefined && typeof rule.where !== 'function')
      ) {
        problems.report(
          site,
          'the change and where of a rule must be functions',
          'Write change: (match, change) => { ... }.',
        );
      }
      const on = flagOf(draft, scope, rule.on, place);
      const outcome =
        'outcome' in rule
          ? constraints.write(rule.outcome!, 0, 'the outcome', place)?.slot
          : undefined;
      if (on !== undefined) draft.rules.push({ name, agent, on, outcome, site });
    }
  }
}

/** The error for a back end, such as `The reference method`, that needs a fixed structure. */
export function rulesRefusal({ name, site }: RuleNode, backEnd: string): UsageError {
  return new UsageError(
    `${site}: ${backEnd} needs a fixed structure, but the rule "${name}" changes it during the run.\nDeclare the agents in the configurations of modes instead.`,
  );
}
