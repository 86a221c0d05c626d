import { Agent } from '../model/agent.ts';
import type { ChildDeclaration } from '../model/declarations.ts';
import type { Value } from '../model/expression.ts';
import type { Mode } from '../model/mode.ts';
import { Site } from '../model/site.ts';
import { encloses } from './activity.ts';
import type { Draft } from './draft.ts';
import { checkName } from './variables.ts';

export const ENVIRONMENT = 'environment';

interface Timing {
  readonly every: number;
  readonly phase: number;
  readonly trigger: Value | undefined;
}

export const UNTIMED: Timing = { every: 1, phase: 0, trigger: undefined };

/** A sub-agent, with all that the modes of its parent say about it. */
export interface Placement extends Timing {
  readonly name: string;
  readonly child: Agent;
  readonly site: Site;
  readonly modes: number[];
  readonly wanted: { within: number; mode: unknown; site: Site }[];
  /** Whether its parent declares it outside its modes, and nowhere else. */
  editable: boolean;
}

/** An agent's children, each once, however many configurations it appears in. */
export function placementsOf(
  draft: Draft,
  agent: number,
  environment: Agent | undefined,
): Placement[] {
  const { modes, problems } = draft;
  const { top } = draft.agents[agent]!;
  const placements = new Map<Agent, Placement>();
  const names = new Map<string, Site>();
  const place = (declaration: ChildDeclaration, mode: number, editable = false): void => {
    const { name, child, options, site } = declaration;
    if (!(child instanceof Agent)) {
      return problems.report(site, `${name} is not an Agent`, 'Pass an instance: new Leg().');
    }
    const timing = timingOf(draft, declaration);
    let placement = placements.get(child);
    if (placement === undefined) {
      checkName(draft, name, 'sub-agent', site, names);
      placement = { name: String(name), child, site, modes: [], wanted: [], editable, ...timing };
      placements.set(child, placement);
    } else if (placement.name !== name || placement.modes.includes(mode)) {
      return reportReuse(draft, child, name, site);
    } else if (!sameTiming(placement, timing)) {
      problems.report(
        site,
        `${name} has other timing at ${placement.site}`,
        'Pass the same every, phase and trigger in each configuration.',
      );
    }
    placement.modes.push(mode);
    placement.editable &&= editable;
    if (Object.hasOwn(options ?? {}, 'mode'))
      placement.wanted.push({ within: mode, mode: options.mode, site });
  };
  const fades: number[] = [];
  for (let mode = top; mode < modes[top]!.end; mode++) {
    if (modes[mode]!.fade !== undefined) fades.push(mode);
    draft.declarations[mode]!.forEach(({ children }, nth) => {
      for (const declaration of children) place(declaration, mode, mode === top && nth === 0);
    });
  }
  if (environment !== undefined) {
    place({ name: ENVIRONMENT, child: environment, options: {}, site: new Site() }, top);
  }
  // Both configurations run during a fade.
  for (const id of fades) {
    const { from, innermost, to } = modes[id]!.fade!;
    const runs = (host: number): boolean =>
      host === to || (encloses(draft, from, host) && encloses(draft, host, innermost));
    for (const placement of placements.values())
      if (placement.modes.some(runs)) placement.modes.push(id);
  }
  return [...placements.values()];
}

export function reportReuse(
  { problems }: Draft,
  part: Agent | Mode,
  name: string,
  site: Site,
): void {
  problems.report(
    site,
    `${name} is an instance that the model already uses elsewhere`,
    `Make another one: new ${part.constructor.name}(...).`,
  );
}

function timingOf({ problems }: Draft, { options, site }: ChildDeclaration): Timing {
  if (!problems.checkKeys(site, options, 'agent()', ['every', 'phase', 'trigger', 'mode']))
    return UNTIMED;
  const whole = (name: 'every' | 'phase', least: number): number => {
    const value = options[name] ?? least;
    if (Number.isInteger(value) && value >= least) return value;
    problems.report(
      site,
      `${name} must be a whole number, at least ${least}, not ${value}`,
      `${name} counts ticks, not seconds.`,
    );
    return least;
  };
  if ('trigger' in options && options.trigger === undefined) {
    problems.report(site, 'the trigger is undefined', 'Declare its variable before this call.');
  }
  return { every: whole('every', 1), phase: whole('phase', 0), trigger: options.trigger };
}

function sameTiming(a: Timing, b: Timing): boolean {
  return a.every === b.every && a.phase === b.phase && a.trigger === b.trigger;
}
