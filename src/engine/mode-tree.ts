import type { Transition } from '../elaborate/system.ts';
import type { Refresher } from './refresher.ts';
import type { State } from './state.ts';

/** Moves control through the mode hierarchy: history, fresh starts and configurations. */
export class ModeTree {
  /** Whether an agent with configurations has switched since this was last cleared. */
  reconfigured = false;
  readonly #state: State;
  readonly #refresher: Refresher;
  /** By agent: its children that only some of its modes switch on. */
  readonly #configured: (number[] | undefined)[];
  /** By mode: the last instant at which the continuous step broke one of its invariants. */
  readonly #overshotAt: Float64Array;

  constructor(state: State, refresher: Refresher) {
    const { agents, modes } = state.system;
    this.#state = state;
    this.#refresher = refresher;
    this.#configured = agents.map(() => undefined);
    agents.forEach(({ id, parent, activeIn }) => {
      if (activeIn !== undefined) (this.#configured[parent!] ??= []).push(id);
    });
    this.#overshotAt = new Float64Array(modes.length).fill(-1);
  }

  markOvershot(mode: number): void {
    this.#overshotAt[mode] = this.#state.values[this.#state.tickAt]!;
  }

  forgetOvershoots(): void {
    this.#overshotAt.fill(-1);
  }

  /** Saves all that taking a transition changes. Returns a function that puts it back. */
  checkpoint(): () => void {
    const { values, cells } = this.#state;
    this.#refresher.refreshAll();
    const saved = [values, cells, this.#overshotAt].map((array) => [array, array.slice()] as const);
    return () => {
      for (const [array, copy] of saved) array.set(copy);
      this.#refresher.clear();
    };
  }

  /** Leaves the owner's active sub-modes. Returns whether that was a late switch. */
  leave(owner: number): boolean {
    const state = this.#state;
    let late = false;
    for (let mode = state.submodeOf(owner); mode >= 0; mode = state.submodeOf(mode)) {
      state.cells[state.activeAt(mode)] = 0;
      if (this.#overshotAt[mode] === state.values[state.tickAt]) late = true;
      this.#overshotAt[mode] = -1;
    }
    return late;
  }

  /** Moves to a transition's target. Returns whether that now needs an entry transition. */
  arrive({ owner, to }: Transition): boolean {
    const state = this.#state;
    const { cells, values, system } = state;
    let needsEntry = false;
    if (to.side === 'exit') {
      cells[state.pointerAt(owner)] = -1 - to.point!;
    } else {
      cells[state.pointerAt(owner)] = system.modes[owner]!.submodes.indexOf(to.mode) + 1;
      if (to.point !== undefined || cells[state.pointerAt(to.mode)]! < 0) this.#reset(to.mode);
      for (let mode = to.mode; mode >= 0; mode = state.submodeOf(mode)) {
        cells[state.activeAt(mode)] = 1;
        values[state.enteredAt(mode)] = values[state.tickAt]!;
      }
      const { submodes } = system.modes[to.mode]!;
      needsEntry = submodes.length > 0 && cells[state.pointerAt(to.mode)] === 0;
    }
    const { agent } = system.modes[owner]!;
    this.#refresher.modesChanged(agent);
    const configured = this.#configured[agent];
    if (configured === undefined) return needsEntry;
    this.reconfigured = true;
    for (let i = 0; i < configured.length; i++) this.#reconfigure(configured[i]!);
    return needsEntry;
  }

  #reset(mode: number): void {
    const state = this.#state;
    const { modes, slots } = state.system;
    for (let inner = mode; inner < modes[mode]!.end; inner++) {
      state.cells[state.pointerAt(inner)] = 0;
      const { locals } = modes[inner]!;
      for (let i = 0; i < locals.length; i++) {
        state.values[locals[i]!] = slots[locals[i]!]!.initial;
        this.#refresher.slotChanged(locals[i]!);
      }
    }
  }

  #reconfigure(agent: number): void {
    const state = this.#state;
    const on = shouldBeOn(state, agent);
    if (on === state.isOn(agent)) return;
    state.cells[state.onAt(agent)] = Number(on);
    this.#refresher.modesChanged(agent);
    const { children } = state.system.agents[agent]!;
    for (let i = 0; i < children.length; i++) this.#reconfigure(children[i]!);
  }
}

/** Whether an agent belongs to the active configuration, given the state of its parent. */
export function shouldBeOn(state: State, agent: number): boolean {
  const { parent, activeIn } = state.system.agents[agent]!;
  if (activeIn === undefined) return parent === undefined || state.isOn(parent);
  for (let i = 0; i < activeIn.length; i++) if (state.isActive(activeIn[i]!)) return true;
  return false;
}
