import { modalAgents, present } from '../elaborate/describe.ts';
import { loopText } from '../elaborate/steps.ts';
import type { AgentNode, System, VariableNode } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import type { Reconfiguration } from '../engine/rules/reconfigurer.ts';
import { RateWatch } from './rate-watch.ts';
import type { Device } from './scheduler.ts';

const TIMELINE_LENGTH = 72;
const MOST_CHANGES_KEPT = 1000;

/** What a run's summary needs, gathered in constant memory. Agents that have left drop out of it. */
export class Statistics implements Device {
  agents: readonly AgentNode[] = [];
  /** Completed instants, counting instant 0. */
  instants = 0;
  /** Transitions taken, entry transitions aside. */
  switches = 0;
  lateSwitches = 0;
  readonly rates: RateWatch;
  /** By mode: the instants at which it was the innermost active one. */
  dwell = new Float64Array();
  /** By transition. */
  taken = new Float64Array();
  late = new Float64Array();
  /** By fallback transition: the first loop that it avoided. */
  loops = new Map<number, { time: number; loop: string }>();
  /** The first of the rules' attempts. */
  readonly changes: Reconfiguration[] = [];
  /** At every `stride`-th instant: mode paths, by agent path. */
  timeline: Map<string, string>[] = [];
  stride: number;
  readonly #engine: Engine;
  #system: System | undefined;
  /** By slot, since the structure last changed. */
  #least = new Float64Array();
  #most = new Float64Array();
  #last = new Float64Array();
  /** By variable, until then: a rule may have given it another slot. */
  #leastBefore = new Float64Array();
  #mostBefore = new Float64Array();

  constructor(engine: Engine, lastTick: number) {
    this.#engine = engine;
    this.rates = new RateWatch(engine.period);
    this.stride = lastTick < Infinity ? Math.ceil((lastTick + 1) / TIMELINE_LENGTH) : 1;
    this.#adopt(engine.system);
  }

  /** What the figures are indexed by. A tick that fails after a change leaves the engine with another. */
  get system(): System {
    return this.#system!;
  }

  rangeOf({ id, slot }: VariableNode): { min: number; max: number; final: number } {
    return {
      min: Math.min(this.#least[slot]!, this.#leastBefore[id]!),
      max: Math.max(this.#most[slot]!, this.#mostBefore[id]!),
      final: this.#last[slot]!,
    };
  }

  write(): void {
    const { system, state, switcher, rules } = this.#engine;
    if (system !== this.#system) this.#adopt(system);
    this.rates.read(system, state.values, this.#engine.tick);
    const { agents } = this;
    const least = this.#least;
    const most = this.#most;
    const last = this.#last;
    for (let slot = 0; slot < last.length; slot++) {
      const value = (last[slot] = state.values[slot]!);
      if (value < least[slot]!) least[slot] = value;
      if (value > most[slot]!) most[slot] = value;
    }
    for (let i = 0; i < agents.length; i++) this.dwell[state.innermost(agents[i]!.id).id]!++;
    for (let i = 0; i < switcher.count; i++) this.#count(i);
    if (rules?.changes.length && this.changes.length < MOST_CHANGES_KEPT)
      this.changes.push(...rules.changes);
    if (this.instants++ % this.stride === 0) this.#extendTimeline();
  }

  #count(nth: number): void {
    const { system, switcher } = this.#engine;
    const id = switcher.taken[nth]!;
    const loop = switcher.refused[nth];
    this.taken[id]!++;
    if (system.transitions[id]!.from.side === 'exit') this.switches++;
    if (switcher.late[nth]) {
      this.late[id]!++;
      this.lateSwitches++;
    }
    if (loop !== undefined && !this.loops.has(id)) {
      this.loops.set(id, { time: this.#engine.switchTime(nth), loop: loopText(system, loop) });
    }
  }

  #extendTimeline(): void {
    const { state } = this.#engine;
    this.timeline.push(
      new Map(this.agents.map(({ id, path }) => [path, state.innermost(id).path])),
    );
    if (this.timeline.length <= TIMELINE_LENGTH) return;
    this.timeline = this.timeline.filter((_, i) => i % 2 === 0);
    this.stride *= 2;
  }

  /** Carries the figures over to another structure. A new row goes on from a namesake that has gone. */
  #adopt(system: System): void {
    const before = this.#system;
    const sources = (table: keyof typeof NAMES): Int32Array => {
      const old: readonly { id: number }[] = before?.[table] ?? [];
      const rows: readonly { id: number }[] = system[table];
      const from = Int32Array.from(rows, (row, id) => (row === old[id] ? id : -1));
      const nameOf = NAMES[table];
      const gone = new Map<string, number>();
      old.forEach(
        (row, id) => row !== rows[id] && row.id >= 0 && gone.set(nameOf(before!, id), id),
      );
      if (gone.size === 0) return from;
      return from.map((was, id) =>
        was < 0 && rows[id]!.id >= 0 ? (gone.get(nameOf(system, id)) ?? -1) : was,
      );
    };
    const carry = (old: Float64Array, from: Int32Array, fresh = 0): Float64Array<ArrayBuffer> =>
      new Float64Array(from.length).map((_, id) => (from[id]! < 0 ? fresh : old[from[id]!]!));
    const [variables, transitions] = [sources('variables'), sources('transitions')];
    const least = new Float64Array(this.#leastBefore.length);
    const most = new Float64Array(least.length);
    for (const variable of present(before?.variables ?? [])) {
      ({ min: least[variable.id], max: most[variable.id] } = this.rangeOf(variable));
    }
    this.#leastBefore = carry(least, variables, Infinity);
    this.#mostBefore = carry(most, variables, -Infinity);
    this.#least = new Float64Array(system.slots.length).fill(Infinity);
    this.#most = new Float64Array(system.slots.length).fill(-Infinity);
    this.#last = new Float64Array(system.slots.length);
    this.dwell = carry(this.dwell, sources('modes'));
    this.taken = carry(this.taken, transitions);
    this.late = carry(this.late, transitions);
    const loops = [...this.loops].map(([was, first]) => [transitions.indexOf(was), first] as const);
    this.loops = new Map(loops.filter(([id]) => id >= 0));
    this.agents = modalAgents(system);
    this.#system = system;
  }
}

const NAMES = {
  variables: ({ variables }: System, id: number): string => variables[id]!.path,
  modes: ({ agents, modes }: System, id: number): string =>
    `${agents[modes[id]!.agent]!.path}/${modes[id]!.path}`,
  transitions(system: System, id: number): string {
    const { owner } = system.transitions[id]!;
    return `${system.modes[owner]!.transitions.indexOf(id)} ${NAMES.modes(system, owner)}`;
  },
};
