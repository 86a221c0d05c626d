import { Agent } from '../model/agent.ts';
import type { Declarations } from '../model/declarations.ts';
import { Mode } from '../model/mode.ts';
import { Site } from '../model/site.ts';
import { DECLARED } from '../model/variable.ts';
import type { Draft } from './draft.ts';
import { addFadeModes } from './fade-modes.ts';
import { placementsOf, reportReuse, UNTIMED, type Placement } from './placements.ts';
import { EVERY_TICK, nestRate } from './rate.ts';
import { addVariable, checkName, dotted } from './variables.ts';

export const MAX_NESTING = 64;
export const MAX_TICKS = 2 ** 31 - 1;

/** What an agent is made of, where a rule has changed it from what its constructor declared. */
export type Revisions = ReadonlyMap<Agent, Declarations>;

/** Numbers the agents, modes and variables below `root`. */
export function addStructure(
  draft: Draft,
  root: Agent,
  environment: Agent | undefined,
  revisions: Revisions,
): void {
  const placement = {
    name: '',
    child: root,
    site: siteOf(root),
    modes: [],
    wanted: [],
    editable: false,
    ...UNTIMED,
  };
  new StructureWalk(draft, environment, revisions).addAgent(placement, undefined, 0);
}

/** Nothing adds the root, and its caller may be the command line, so its own source stands in. */
function siteOf(root: Agent): Site {
  const { submodes, equations, children, variables } = root[DECLARED];
  const first = submodes[0] ?? equations[0] ?? children[0] ?? variables[0]?.[DECLARED];
  return first?.site ?? new Site();
}

class StructureWalk {
  readonly #draft: Draft;
  readonly #environment: Agent | undefined;

  readonly #revisions: Revisions;

  constructor(draft: Draft, environment: Agent | undefined, revisions: Revisions) {
    this.#revisions = revisions;
    this.#draft = draft;
    this.#environment = environment;
  }

  addAgent(placement: Placement, parentId: number | undefined, depth: number): void {
    const draft = this.#draft;
    const { name, child, site, modes, wanted, every, phase, trigger, editable } = placement;
    const parent = parentId === undefined ? undefined : draft.agents[parentId];
    const id = draft.agents.length;
    const stepTicks = (parent?.stepTicks ?? 1) * every;
    // Below a trigger, firings are counted in the trigger's, so they may fall on any of its ticks.
    const triggered = (at: number | undefined): boolean =>
      at !== undefined && (draft.triggers.has(at) || triggered(draft.agents[at]!.parent));
    const rate = triggered(parentId)
      ? parent!.rate
      : nestRate(parent?.rate ?? EVERY_TICK, { period: every, phase });
    if (Math.max(stepTicks, phase, rate.phase) > MAX_TICKS) {
      draft.problems.report(
        site,
        `${name} would wait over ${MAX_TICKS} ticks between firings`,
        'Lower every or phase; they multiply with those of the agents above.',
      );
    }
    const activeIn = parent === undefined || modes.includes(parent.top) ? undefined : modes;
    const node = {
      id,
      end: id,
      name,
      path: dotted(parent?.path, name),
      className: child.constructor.name,
      parent: parentId,
      children: [],
      variables: [],
      top: draft.modes.length,
      activeIn,
      embeddings: [],
      interface: undefined,
      switchable: activeIn !== undefined || parent?.switchable === true,
      every,
      phase,
      trigger: undefined,
      sampled: every > 1 || phase > 0 || trigger !== undefined || parent?.sampled === true,
      stepTicks,
      rate,
      environment: child === this.#environment || parent?.environment === true,
      site,
    };
    draft.agents.push(node);
    draft.agentIds.set(child, id);
    parent?.children.push(id);
    if (trigger !== undefined)
      draft.triggers.set(id, { value: trigger, place: { mode: modes[0]!, site, editable } });

    if (parent && !editable) draft.mention(parent.id, id);
    if (wanted.length > 0) draft.wantedModes.set(id, wanted);

    const behavior = this.#behaviorOf(child);
    this.#addMode(
      behavior,
      id,
      undefined,
      '',
      site,
      [this.#revisions.get(child) ?? child[DECLARED]],
      0,
    );
    for (const sub of placementsOf(draft, id, id === 0 ? this.#environment : undefined)) {
      if (this.#isFresh(sub.child, sub.name, sub.site, depth)) this.addAgent(sub, id, depth + 1);
    }
    node.end = draft.agents.length;
  }

  #addMode(
    mode: Mode | undefined,
    agent: number,
    parentId: number | undefined,
    name: string,
    site: Site,
    inherited: Declarations[],
    depth: number,
  ): void {
    const draft = this.#draft;
    const parent = parentId === undefined ? undefined : draft.modes[parentId];
    const id = draft.modes.length;
    const own = mode?.[DECLARED];
    const { entries, exits } = this.#pointsOf(own);
    const node = {
      id,
      end: id,
      name,
      path: parent?.path ? `${parent.path}/${name}` : name,
      className: mode?.constructor.name ?? draft.agents[agent]!.className,
      agent,
      parent: parentId,
      submodes: [],
      fade: undefined,
      entries,
      exits,
      locals: [],
      equations: [],
      conditions: [],
      transitions: [],
      site,
    };
    draft.modes.push(node);
    draft.declarations.push(own === undefined ? inherited : [...inherited, own]);
    if (mode !== undefined) draft.modeIds.set(mode, id);
    parent?.submodes.push(id);
    for (const { variables } of draft.declarations[id]!) {
      for (const variable of variables) addVariable(draft, variable, id);
    }

    const names = new Map<string, Site>();
    for (const sub of own?.submodes ?? []) {
      checkName(draft, sub.name, 'sub-mode', sub.site, names);
      if (this.#isMode(sub.mode, sub.site) && this.#isFresh(sub.mode, sub.name, sub.site, depth)) {
        this.#addMode(sub.mode, agent, id, String(sub.name), sub.site, [], depth + 1);
      }
    }
    for (const transition of own?.transitions ?? []) addFadeModes(draft, id, transition, names);
    node.end = draft.modes.length;
  }

  #pointsOf(own: Declarations | undefined): { entries: string[]; exits: string[] } {
    const points = { entries: [] as string[], exits: [] as string[] };
    const names = new Map<string, Site>();
    for (const point of own?.points ?? []) {
      const { name = '', side, site } = point[DECLARED];
      checkName(this.#draft, name, 'control point', site, names);
      points[side === 'entry' ? 'entries' : 'exits'].push(name);
    }
    return points;
  }

  #behaviorOf(agent: Agent): Mode | undefined {
    const [first, ...others] = agent[DECLARED].submodes;
    for (const { site } of others) {
      this.#draft.problems.report(
        site,
        `${agent.constructor.name} already has a behavior, from ${first!.site}`,
        'Make them sub-modes of one mode, or give each its own agent to run them together.',
      );
    }
    if (first === undefined || !this.#isMode(first.mode, first.site)) return undefined;
    return this.#isFresh(first.mode, 'the behavior', first.site, 0) ? first.mode : undefined;
  }

  #isMode(mode: unknown, site: Site): boolean {
    if (mode instanceof Mode) return true;
    this.#draft.problems.report(site, 'this is not a Mode', 'Pass an instance: new Walk().');
    return false;
  }

  #isFresh(part: Agent | Mode, name: string, site: Site, depth: number): boolean {
    const draft = this.#draft;
    if (part instanceof Agent ? draft.agentIds.has(part) : draft.modeIds.has(part)) {
      reportReuse(draft, part, name, site);
      return false;
    }
    if (depth < MAX_NESTING) return true;
    draft.problems.report(
      site,
      `${name} is nested more than ${MAX_NESTING} deep`,
      'Flatten the hierarchy.',
    );
    return false;
  }
}
