import { Agent } from '../model/agent.ts';
import type { ChildDeclaration, Declarations } from '../model/declarations.ts';
import { Mode } from '../model/mode.ts';
import { Site } from '../model/site.ts';
import { DECLARED } from '../model/variable.ts';
import type { Draft } from './draft.ts';
import { EVERY_TICK, nestRate } from './rate.ts';
import { addVariable, checkName, dotted } from './variables.ts';

export const MAX_NESTING = 64;
export const MAX_TICKS = 2 ** 31 - 1;
export const ENVIRONMENT = 'environment';

/** A sub-agent, with the modes of its parent that declare it. */
interface Placement extends ChildDeclaration {
  readonly modes: number[];
}

/** Numbers the agents, modes and variables below `root`. */
export function addStructure(draft: Draft, root: Agent, environment: Agent | undefined): void {
  new StructureWalk(draft, environment).addAgent(
    { name: '', child: root, options: {}, site: new Site(), modes: [] },
    undefined,
    0,
  );
}

class StructureWalk {
  readonly #draft: Draft;
  readonly #environment: Agent | undefined;

  constructor(draft: Draft, environment: Agent | undefined) {
    this.#draft = draft;
    this.#environment = environment;
  }

  addAgent(placement: Placement, parentId: number | undefined, depth: number): void {
    const draft = this.#draft;
    const { name, child, site, modes } = placement;
    const parent = parentId === undefined ? undefined : draft.agents[parentId];
    const id = draft.agents.length;
    const { every, phase, trigger } = this.#timing(placement);
    const rate = nestRate(parent?.rate ?? EVERY_TICK, { period: every, phase });
    if (rate.period > MAX_TICKS || rate.phase > MAX_TICKS) {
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
      switchable: activeIn !== undefined || parent?.switchable === true,
      every,
      phase,
      trigger: undefined,
      sampled: every > 1 || phase > 0 || trigger !== undefined || parent?.sampled === true,
      stepTicks: rate.period,
      rate,
      environment: child === this.#environment || parent?.environment === true,
      site,
    };
    draft.agents.push(node);
    draft.agentIds.set(child, id);
    parent?.children.push(id);
    if (trigger !== undefined) draft.triggers.set(id, { value: trigger, scope: modes[0]! });

    const behavior = this.#behaviorOf(child);
    this.#addMode(behavior, id, undefined, '', site, [child[DECLARED]], 0);
    for (const sub of this.#placementsOf(id)) {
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
    const node = {
      id,
      end: id,
      name,
      path: parent?.path ? `${parent.path}/${name}` : name,
      className: mode?.constructor.name ?? draft.agents[agent]!.className,
      agent,
      parent: parentId,
      submodes: [],
      ...this.#pointsOf(own),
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

  /** An agent's children, each once, however many configurations it appears in. */
  #placementsOf(agent: number): Placement[] {
    const draft = this.#draft;
    const { top } = draft.agents[agent]!;
    const placements = new Map<Agent, Placement>();
    const names = new Map<string, Site>();
    const place = (declaration: ChildDeclaration, mode: number): void => {
      const { name, child, options, site } = declaration;
      const earlier = placements.get(child);
      if (!(child instanceof Agent)) {
        draft.problems.report(site, `${name} is not an Agent`, 'Pass an instance: new Leg().');
      } else if (earlier === undefined) {
        checkName(draft, name, 'sub-agent', site, names);
        placements.set(child, { ...declaration, name: String(name), modes: [mode] });
      } else if (earlier.name !== name || earlier.modes.includes(mode)) {
        this.#reportReuse(child, name, site);
      } else if (!sameTiming(earlier, declaration)) {
        draft.problems.report(
          site,
          `${name} has ${options.trigger === undefined ? 'other timing' : 'another trigger'} at ${earlier.site}`,
          'Pass the same every, phase and trigger in each configuration.',
        );
      } else {
        earlier.modes.push(mode);
      }
    };
    for (let mode = top; mode < draft.modes[top]!.end; mode++) {
      for (const { children } of draft.declarations[mode]!) {
        for (const declaration of children) place(declaration, mode);
      }
    }
    if (agent === 0 && this.#environment !== undefined) {
      place({ name: ENVIRONMENT, child: this.#environment, options: {}, site: new Site() }, top);
    }
    return [...placements.values()];
  }

  #timing({ options, site }: Placement): Placement['options'] & { every: number; phase: number } {
    const { problems } = this.#draft;
    if (!problems.checkKeys(site, options, 'agent()', ['every', 'phase', 'trigger'])) {
      return { every: 1, phase: 0 };
    }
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
    return { ...options, every: whole('every', 1), phase: whole('phase', 0) };
  }

  #isMode(mode: unknown, site: Site): boolean {
    if (mode instanceof Mode) return true;
    this.#draft.problems.report(site, 'this is not a Mode', 'Pass an instance: new Walk().');
    return false;
  }

  #isFresh(part: Agent | Mode, name: string, site: Site, depth: number): boolean {
    const draft = this.#draft;
    if (part instanceof Agent ? draft.agentIds.has(part) : draft.modeIds.has(part)) {
      this.#reportReuse(part, name, site);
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

  #reportReuse(part: Agent | Mode, name: string, site: Site): void {
    this.#draft.problems.report(
      site,
      `${name} is an instance that the model already uses elsewhere`,
      `Make another one: new ${part.constructor.name}(...).`,
    );
  }
}

function sameTiming({ options: a }: ChildDeclaration, { options: b }: ChildDeclaration): boolean {
  return (
    (a?.every ?? 1) === (b?.every ?? 1) &&
    (a?.phase ?? 0) === (b?.phase ?? 0) &&
    a?.trigger === b?.trigger
  );
}
