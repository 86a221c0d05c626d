import { modalAgents } from '../elaborate/describe.ts';
import type { AgentNode } from '../elaborate/system.ts';
import type { Engine } from '../engine/engine.ts';
import type { Device } from './scheduler.ts';

const TIMELINE_LENGTH = 72;

/** What a run's summary needs, gathered in constant memory. */
export class Statistics implements Device {
  readonly agents: readonly AgentNode[];
  /** Completed instants, counting instant 0. */
  instants = 0;
  /** By slot. */
  readonly least: Float64Array;
  readonly most: Float64Array;
  readonly last: Float64Array;
  /** By mode: the instants at which it was the innermost active one. */
  readonly dwell: Float64Array;
  /** By transition. */
  readonly taken: Float64Array;
  readonly late: Float64Array;
  /** Innermost modes of `agents` at every `stride`-th instant. */
  timeline: number[][] = [];
  stride: number;
  readonly #engine: Engine;

  constructor(engine: Engine, lastTick: number) {
    const { slots, modes, transitions } = engine.system;
    this.#engine = engine;
    this.agents = modalAgents(engine.system);
    this.least = new Float64Array(slots.length).fill(Infinity);
    this.most = new Float64Array(slots.length).fill(-Infinity);
    this.last = new Float64Array(slots.length);
    this.dwell = new Float64Array(modes.length);
    this.taken = new Float64Array(transitions.length);
    this.late = new Float64Array(transitions.length);
    this.stride = lastTick < Infinity ? Math.ceil((lastTick + 1) / TIMELINE_LENGTH) : 1;
  }

  write(): void {
    const { state, switcher } = this.#engine;
    const { least, most, last, agents } = this;
    for (let slot = 0; slot < last.length; slot++) {
      const value = (last[slot] = state.values[slot]!);
      if (value < least[slot]!) least[slot] = value;
      if (value > most[slot]!) most[slot] = value;
    }
    for (let i = 0; i < agents.length; i++) this.dwell[state.innermost(agents[i]!.id).id]!++;
    for (let i = 0; i < switcher.count; i++) {
      this.taken[switcher.taken[i]!]!++;
      if (switcher.late[i]) this.late[switcher.taken[i]!]!++;
    }
    if (this.instants++ % this.stride === 0) this.#extendTimeline();
  }

  #extendTimeline(): void {
    this.timeline.push(this.agents.map(({ id }) => this.#engine.state.innermost(id).id));
    if (this.timeline.length <= TIMELINE_LENGTH) return;
    this.timeline = this.timeline.filter((_, i) => i % 2 === 0);
    this.stride *= 2;
  }
}
