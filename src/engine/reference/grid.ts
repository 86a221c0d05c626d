import { slotsRead } from '../../elaborate/describe.ts';
import type { Equation } from '../../elaborate/system.ts';
import type { State } from '../state.ts';

/** Keeps what belongs to the tick grid, inputs and `next`, from acting between its instants. */
export class Grid {
  readonly #state: State;
  readonly #nexts: readonly Equation[];
  /** The hidden flags by which agents that are not sampled hear signals. */
  readonly #inboxes: readonly number[];
  /** By slot: the other of an input's old and new values. */
  readonly #inputs = new Map<number, number>();
  /** Once a switch falls inside a tick: the equations whose pending values still stand. */
  #standing: Set<Equation> | undefined;

  constructor(state: State) {
    const { agents, modes, equations, transitions, variables } = state.system;
    this.#state = state;
    this.#nexts = equations.filter(
      ({ kind, mode }) => kind === 'next' && !agents[modes[mode]!.agent]!.sampled,
    );
    const named = new Set(variables.map(({ slot }) => slot));
    const cleared = this.#nexts.filter(({ value }) => value.kind === 'literal');
    const hidden = new Set(cleared.map(({ slot }) => slot).filter((slot) => !named.has(slot)));
    const listening = transitions.filter(
      ({ on, owner }) => on !== undefined && !agents[modes[owner]!.agent]!.sampled,
    );
    const read = new Set(listening.flatMap(({ guard }) => slotsRead(guard)));
    this.#inboxes = [...read].filter((slot) => hidden.has(slot));
  }

  /** A signal that was not taken at its moment is lost. Returns whether any was. */
  dropSignals(): boolean {
    const { values } = this.#state;
    const lost = this.#inboxes.some((slot) => values[slot] !== 0);
    if (lost) for (const slot of this.#inboxes) values[slot] = 0;
    return lost;
  }

  forget(): void {
    this.#inputs.clear();
    this.#standing = undefined;
  }

  /** Call before an input is overwritten for the coming instant. */
  holdInput(slot: number): void {
    if (!this.#inputs.has(slot)) this.#inputs.set(slot, this.#state.values[slot]!);
  }

  leaveInstant(): void {
    this.#swapInputs();
  }

  beforeSwitch(): void {
    this.#standing ??= new Set(this.#nexts.filter(({ mode }) => this.#state.isActive(mode)));
  }

  /** A pending value lapses when its mode is left or a transition assigns its variable. */
  afterSwitch(taken: readonly number[]): void {
    const state = this.#state;
    const { transitions, modes } = state.system;
    for (const equation of this.#standing ?? []) {
      const overtaken = taken.some((id) => {
        const { owner, assignments } = transitions[id]!;
        const left = owner < equation.mode && equation.mode < modes[owner]!.end;
        return left || assignments.some(({ slot }) => slot === equation.slot);
      });
      if (overtaken || !state.isActive(equation.mode)) this.#standing!.delete(equation);
    }
  }

  reachInstant(): void {
    const state = this.#state;
    this.#swapInputs();
    for (const equation of this.#standing === undefined ? [] : this.#nexts) {
      if (this.#standing!.has(equation) || !state.isActive(equation.mode)) continue;
      state.values[state.pendingAt(equation.slot)] = state.values[equation.slot]!;
    }
    this.forget();
  }

  #swapInputs(): void {
    const { values } = this.#state;
    for (const [slot, other] of this.#inputs) {
      this.#inputs.set(slot, values[slot]!);
      values[slot] = other;
    }
  }
}
