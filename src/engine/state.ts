import { present } from '../elaborate/describe.ts';
import type { ModeNode, System } from '../elaborate/system.ts';

/** How far a sampled agent has come in this tick. It only ever moves forward. */
export const Stage = {
  uncounted: 0,
  notDue: 1,
  /** Its rate allows it; its trigger has not been true yet. */
  due: 2,
  /** Its children's rates count this tick, even if it is switched off. */
  beating: 3,
  fired: 4,
} as const;

/** The parts of a state, as generated code names them. In these, no address depends on the model's size. */
export interface Regions {
  /** By slot: its value, and its pending value. */
  readonly V: Float64Array;
  readonly P: Float64Array;
  /** By mode: the instant at which it was entered. */
  readonly E: Float64Array;
  /** The current instant. */
  readonly T: Float64Array;
  /** The cells of modes, those of agents, and the agents' stages. */
  readonly S: Int32Array;
  readonly G: Int32Array;
  readonly H: Int32Array;
}

/**
 * All that changes during a run, in two typed arrays, with the address of each part. A slot's
 * address in `values` is its id.
 */
export class State {
  readonly system: System;
  readonly values: Float64Array;
  readonly cells: Int32Array;
  /** Address in `values` of the current instant. */
  readonly tickAt: number;
  readonly #agentCells: number;
  readonly #stages: number;

  /** With `earlier`, the state of the system that a rule has turned into this one, it starts as a copy. */
  constructor(system: System, earlier?: State) {
    const { agents, modes, slots } = system;
    this.system = system;
    this.tickAt = 2 * slots.length + modes.length;
    this.#agentCells = 2 * modes.length;
    this.#stages = this.#agentCells + 4 * agents.length;
    this.values = new Float64Array(this.tickAt + 1);
    this.cells = new Int32Array(this.#stages + agents.length);
    if (earlier === undefined) {
      for (const { id, initial } of present(slots)) this.values[id] = initial;
      for (const { id } of present(agents)) this.startAfresh(id);
      return;
    }
    const [from, to] = [earlier.regions, this.regions];
    for (const name of Object.keys(to) as (keyof Regions)[]) to[name].set(from[name]);
  }

  /** Puts an agent and its modes as they are before its first firing. */
  startAfresh(agent: number): void {
    const { cells, system } = this;
    const { top, switchable, phase } = system.agents[agent]!;
    const { end, submodes } = system.modes[top]!;
    cells.fill(0, this.pointerAt(top), this.pointerAt(end));
    this.values.fill(0, this.enteredAt(top), this.enteredAt(end));
    cells[this.activeAt(top)] = 1;
    cells[this.enteringAt(agent)] = Number(submodes.length > 0);
    cells[this.onAt(agent)] = Number(!switchable);
    cells[this.waitAt(agent)] = phase;
    cells[this.primedAt(agent)] = cells[this.stageAt(agent)] = 0;
  }

  get regions(): Regions {
    const { values, cells } = this;
    return {
      V: values.subarray(0, this.pendingAt(0)),
      P: values.subarray(this.pendingAt(0), this.enteredAt(0)),
      E: values.subarray(this.enteredAt(0), this.tickAt),
      T: values.subarray(this.tickAt),
      S: cells.subarray(0, this.#agentCells),
      G: cells.subarray(this.#agentCells, this.#stages),
      H: cells.subarray(this.#stages),
    };
  }

  /** The region of a cell, and its address there. */
  locate(cell: number): [region: keyof Regions, address: number] {
    if (cell >= this.#stages) return ['H', cell - this.#stages];
    return cell >= this.#agentCells ? ['G', cell - this.#agentCells] : ['S', cell];
  }

  /** In `values`: the next value of a slot, or a sampled agent's next Euler increment. */
  pendingAt(slot: number): number {
    return this.system.slots.length + slot;
  }

  /** In `values`: the instant at which a mode was last entered. */
  enteredAt(mode: number): number {
    return 2 * this.system.slots.length + mode;
  }

  /** A cell: n for the n-th sub-mode (kept as history), -n at the n-th exit, or 0 for neither. */
  pointerAt(mode: number): number {
    return 2 * mode;
  }

  activeAt(mode: number): number {
    return 2 * mode + 1;
  }

  /** A cell: 1 until the agent has taken its first entry transitions. */
  enteringAt(agent: number): number {
    return this.#agentCells + 4 * agent;
  }

  /** A cell: 1 while the agent and its ancestors are in active configurations. */
  onAt(agent: number): number {
    return this.#agentCells + 4 * agent + 1;
  }

  /** A cell: how many firings of its parent a sampled agent still sits out. */
  waitAt(agent: number): number {
    return this.#agentCells + 4 * agent + 2;
  }

  /** A cell: 1 while a sampled agent has pending values to apply. */
  primedAt(agent: number): number {
    return this.#agentCells + 4 * agent + 3;
  }

  stageAt(agent: number): number {
    return this.#stages + agent;
  }

  setAllStages(stage: number): void {
    this.cells.fill(stage, this.#stages);
  }

  isOn(agent: number): boolean {
    return this.cells[this.onAt(agent)] !== 0;
  }

  /** Whether the agent takes part in the current tick. */
  runs(agent: number): boolean {
    const fired = this.cells[this.stageAt(agent)] === Stage.fired;
    return this.isOn(agent) && (fired || !this.system.agents[agent]!.sampled);
  }

  isActive(mode: number): boolean {
    return this.cells[this.activeAt(mode)] !== 0 && this.isOn(this.system.modes[mode]!.agent);
  }

  /** The current or remembered sub-mode, or -1. */
  submodeOf(mode: number): number {
    const pointer = this.cells[this.pointerAt(mode)]!;
    return pointer > 0 ? this.system.modes[mode]!.submodes[pointer - 1]! : -1;
  }

  /** An agent's innermost active mode; the top mode while it is switched off. */
  innermost(agent: number): ModeNode {
    let mode = this.system.agents[agent]!.top;
    if (this.isOn(agent)) {
      for (let sub = this.submodeOf(mode); sub >= 0; sub = this.submodeOf(mode)) mode = sub;
    }
    return this.system.modes[mode]!;
  }

  /** A slot as its user sees it. */
  read(slot: number): number | boolean {
    const value = this.values[slot]!;
    return this.system.slots[slot]!.type === 'boolean' && value === value ? value !== 0 : value;
  }
}
