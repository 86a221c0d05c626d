import { basename } from 'node:path';
import type { AgentNode, Equation, ModeNode, Port, Slot, System } from '../elaborate/system.ts';
import type { Site } from '../model/site.ts';
import { capitalised, Names } from './names.ts';
import { Tables } from './tables.ts';
import { comparesNaN } from '../engine/nan.ts';

/** The name of a slot that a fade has made: the fade's path, then what the slot is for. */
const FADE_SLOT = /^(.*?) (elapsed|weight|(?:source|target) .*)$/;

/** A data member. */
export interface Cell {
  readonly home: Part;
  readonly name: string;
  readonly type: string;
  /** The slot that it holds or serves. */
  readonly slot?: Slot;
  /** What follows the variable's name, where it serves one. */
  readonly suffix?: string;
}

/** One object: the controller, an agent or a mode. Each is a member of its parent. */
export class Part {
  readonly parent: Part | undefined;
  readonly member: string;
  readonly agent: AgentNode | undefined;
  /** The mode whose sub-modes and transitions it has. */
  readonly mode: ModeNode | undefined;
  /** The mode whose equations and conditions it has. An agent has those of its top mode. */
  holds: ModeNode | undefined;
  readonly children: Part[] = [];
  readonly cells: Cell[] = [];
  readonly names = new Names();
  /** The values of `at`: sub-modes by id, then entries and exits. Empty if it has no `at`. */
  readonly positions = new Map<string, string>();

  constructor(parent?: Part, member = '', agent?: AgentNode, mode?: ModeNode) {
    this.parent = parent;
    this.member = member;
    this.agent = agent;
    this.mode = mode;
    this.holds = mode;
    parent?.children.push(this);
  }

  add(wanted: string, type: string, serving: Pick<Cell, 'slot' | 'suffix'> = {}): Cell {
    const cell = { home: this, name: this.names.take(wanted), type, ...serving };
    this.cells.push(cell);
    return cell;
  }

  /** `a.b.` for the member `b` of the member `a`; undefined for what is not inside this. */
  pathTo(inner: Part): string | undefined {
    let path = '';
    for (let at: Part | undefined = inner; at !== undefined; at = at.parent) {
      if (at === this) return path;
      path = `${at.member}.${path}`;
    }
    return undefined;
  }

  subPosition(mode: number): string {
    return this.positions.get(`sub ${mode}`)!;
  }

  pointPosition({ side, point }: Omit<Port, 'mode'>): string {
    return this.positions.get(`${side} ${point}`)!;
  }
}

/** Where each piece of a system's state lives among the C++ objects. */
export class Layout {
  readonly system: System;
  readonly period: number;
  readonly controller = new Part();
  readonly run: Cell = { home: this.controller, name: 'run', type: 'Run' };
  readonly agents: Part[] = [];
  /** By mode. A top mode with nothing but an agent's own equations has none. */
  readonly modes: (Part | undefined)[] = [];
  readonly slots: readonly Cell[];
  /** Where faults can arise, as `leg.ts:20`, by number. */
  readonly places = new Map<string, number>();
  readonly tables = new Tables();
  readonly #pending = new Map<string, Cell>();
  /** By agent: what it calls the slots that it or its children declare. */
  readonly #aliases: Map<number, string>[];

  constructor(system: System, period: number) {
    const { agents, modes, variables } = system;
    this.system = system;
    this.period = period;
    this.#aliases = agents.map(() => new Map());
    for (const { agent, slot, name } of variables.toReversed()) {
      this.#aliases[agent]!.set(slot, name);
    }
    for (const { agent, slot, name } of variables) {
      const { parent, name: child } = agents[agent]!;
      const outer = parent === undefined ? undefined : this.#aliases[parent]!;
      if (outer?.has(slot) === false) outer.set(slot, `${child}_${name}`);
    }
    for (const agent of agents) this.#addAgent(agent, modes[agent.top]!);
    this.slots = this.#placeSlots();
    for (const equation of system.equations) this.#addPending(equation);
  }

  /** Where a `diff` or `next` equation keeps its result until that is applied. */
  pending({ kind, mode, slot }: Equation): Cell {
    return this.#pending.get(`${this.system.modes[mode]!.agent} ${kind} ${slot}`)!;
  }

  /** What a part would call a cell. */
  nameOf({ name, slot, suffix = '', home }: Cell, { agent }: Part): string {
    if (slot === undefined || agent === undefined || home.mode?.fade) return name;
    return (this.#aliases[agent.id]!.get(slot.id) ?? below(agent, slot.name)) + suffix;
  }

  place(site: Site): number {
    const text = placeText(site);
    if (!this.places.has(text)) this.places.set(text, this.places.size);
    return this.places.get(text)!;
  }

  #addAgent(agent: AgentNode, top: ModeNode): void {
    const parent = agent.parent === undefined ? this.controller : this.agents[agent.parent]!;
    const part = new Part(parent, parent.agent ? parent.names.take(agent.name) : 'model', agent);
    this.agents.push(part);
    const modal = top.submodes.length + top.transitions.length > 0;
    const hasClass = top.className !== agent.className && top.className !== 'Mode';
    if (modal || hasClass) this.#addMode(part, 'behavior', top);
    if (modal) this.modes[top.id]!.holds = undefined;
    if (modal || !hasClass) part.holds = top;
  }

  #addMode(parent: Part, member: string, mode: ModeNode): void {
    const part = new Part(parent, member, parent.agent, mode);
    const { submodes, entries, exits } = mode;
    const position = (key: string, name: string): void =>
      void part.positions.set(key, part.names.take(`k${name}`));
    this.modes[mode.id] = part;
    if (submodes.length + exits.length > 0) part.positions.set('entry undefined', 'kEntry');
    for (const sub of submodes.map((id) => this.system.modes[id]!)) {
      position(`sub ${sub.id}`, capitalised(modeName(sub)));
      this.#addMode(part, part.names.take(modeName(sub)), sub);
    }
    if (submodes.length > 0) {
      entries.forEach((name, i) => position(`entry ${i}`, `Entry${capitalised(name)}`));
    }
    exits.forEach((name, i) => position(`exit ${i}`, `Exit${capitalised(name)}`));
  }

  /** An agent owns its outputs and locals. What it is given is its parent's, however connected. */
  #placeSlots(): Cell[] {
    const { agents, modes, variables, slots, equations, transitions } = this.system;
    const drivers = new Map(variables.map((variable) => [variable.path, variable]));
    const agentsByPath = new Map(agents.map((agent) => [agent.path, agent]));
    const modeOf = new Map(modes.flatMap((mode) => mode.locals.map((slot) => [slot, mode])));
    const fades = new Map(
      modes.flatMap((mode) =>
        mode.fade ? [[`${agents[mode.agent]!.path}/${mode.path}`, mode]] : [],
      ),
    );
    const writes = [...equations, ...transitions.flatMap(({ assignments }) => assignments)];
    const mayLackValue = new Set(writes.filter((w) => comparesNaN(w.value)).map((w) => w.slot));
    const inputs = new Names();
    return slots.map((slot) => {
      const type = slot.type === 'boolean' && !mayLackValue.has(slot.id) ? 'bool' : 'Real';
      if (slot.free) {
        return { home: this.controller, name: `inputs.${inputs.take(slot.name)}`, type, slot };
      }
      const driver = drivers.get(slot.name);
      const agent = driver ? agents[driver.agent] : agentsByPath.get(slot.name.split('/')[0]!);
      const { id, parent } = agent ?? agents[0]!;
      const fade = driver ? undefined : FADE_SLOT.exec(slot.name);
      const mode = fade ? fades.get(fade[1]!) : modeOf.get(slot.id);
      if (mode?.parent !== undefined) {
        const name = driver?.name ?? below(agents[mode.agent]!, fade?.[2] ?? slot.name);
        return this.modes[mode.id]!.add(name, type, { slot });
      }
      const isGiven = driver?.role === 'input' || driver?.role === 'shared';
      const home = this.agents[isGiven ? (parent ?? id) : id]!;
      return home.add(below(home.agent!, slot.name), type, { slot });
    });
  }

  #addPending({ kind, mode, slot }: Equation): void {
    const { agent } = this.system.modes[mode]!;
    const key = `${agent} ${kind} ${slot}`;
    if (kind === 'define' || this.#pending.has(key)) return;
    const cell = this.slots[slot]!;
    const home = cell.home.agent?.id === agent ? cell.home : this.agents[agent]!;
    const [type, suffix] = kind === 'diff' ? ['Flow', '_flow'] : [`Next<${cell.type}>`, '_next'];
    const name = (home === cell.home ? cell.name : this.nameOf(cell, home)) + suffix;
    this.#pending.set(key, home.add(name, type, { slot: cell.slot!, suffix }));
  }
}

/** Without its folder, so that the output does not depend on where the project lies. */
export function placeText({ location }: Site): string {
  return location === undefined ? 'model' : `${basename(location.file)}:${location.line}`;
}

export function modeName({ name }: ModeNode): string {
  return name.replace('->', '_to_');
}

/** A slot's name without an agent's path, so that it is the same in each instance. */
function below({ path }: AgentNode, name: string): string {
  const words = name.replaceAll('->', '_to_').split(/[/ ]/);
  const relative = words.map((word) =>
    path !== '' && word.startsWith(`${path}.`) ? word.slice(path.length + 1) : word,
  );
  return relative.slice(name.startsWith(`${path}/`) && !path.includes(' ') ? 1 : 0).join('_');
}

/** The clocks that a mode keeps for `after`: its own, and that of its active sub-mode. */
export function clocksOf({ system }: Layout, mode: ModeNode): ('entered' | 'since')[] {
  const timed = mode.transitions
    .map((id) => system.transitions[id]!)
    .filter(({ after }) => after !== undefined);
  return [...new Set(timed.map(({ from }) => (from.mode === mode.id ? 'entered' : 'since')))];
}
