import { groupBy } from '../elaborate/graph.ts';
import type { Equation, Port, Transition } from '../elaborate/system.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { Faults } from './faults.ts';
import { ModeTree } from './mode-tree.ts';
import type { Program } from './program.ts';
import { Refresher } from './refresher.ts';
import type { State } from './state.ts';

/** The most transitions that one agent may take in one tick. */
export const MAX_TRANSITIONS = 1000;

/** The discrete step: takes urgent transitions until none is enabled. */
export class Switcher {
  readonly tree: ModeTree;
  /** The first `count` entries are this tick's transitions, and whether each was late. */
  readonly taken: number[] = [];
  readonly late: boolean[] = [];
  count = 0;
  lateSwitches = 0;

  readonly #state: State;
  readonly #program: Program;
  readonly #faults: Faults;
  readonly #refresher: Refresher;
  readonly #priority: readonly number[];
  /** By agent: transitions taken in this discrete step. */
  readonly #spent: Int32Array;
  /** Groups of equations that different agents have for one slot. */
  readonly #contested: readonly Equation[][];
  readonly #topEntries: readonly Port[];
  /** The agents that have yet to take their first entry transitions. */
  #waiting: number[] = [];

  constructor(schedule: Schedule, state: State, program: Program, faults: Faults) {
    const { agents, modes, equations } = schedule.system;
    this.#state = state;
    this.#program = program;
    this.#faults = faults;
    this.#refresher = new Refresher(schedule, program);
    this.tree = new ModeTree(state, this.#refresher);
    this.#priority = schedule.priority;
    this.#spent = new Int32Array(agents.length);
    this.#contested = [...groupBy(equations, ({ slot }) => slot).values()].filter((writers) =>
      writers.some(({ mode }) => modes[mode]!.agent !== modes[writers[0]!.mode]!.agent),
    );
    this.#topEntries = agents.map(({ top }) => ({ mode: top, side: 'entry', point: undefined }));
    this.resynchronise();
  }

  /** Call after the state has been overwritten. */
  resynchronise(): void {
    const state = this.#state;
    this.#waiting = this.#priority.filter((agent) => state.cells[state.enteringAt(agent)] !== 0);
    this.#refresher.clear();
    this.tree.forgetOvershoots();
    this.#spent.fill(0);
    this.count = 0;
  }

  /** Each agent in turn runs to completion, in rounds, until a whole round takes no transition. */
  settle(): void {
    const { passes } = this.#program;
    const agents = this.#priority.length;
    const first = this.count;
    this.#enterWaiting();
    // Once every agent has been quiet since the last transition, the round need not finish.
    for (let position = 0, quietUntil = agents; position < quietUntil; position++) {
      const index = position % agents;
      if (this.#refresher.isCurrent) {
        const found = passes.scan(index);
        position += (found < 0 ? agents - 1 : found) - index;
        if (found < 0) continue;
      }
      if (this.#runToCompletion(position % agents)) quietUntil = position + agents;
    }
    this.#refresher.refreshAll();
    const { modes, transitions } = this.#state.system;
    for (let i = first; i < this.count; i++) {
      this.#spent[modes[transitions[this.taken[i]!]!.owner]!.agent] = 0;
    }
    this.#checkWriters();
  }

  #runToCompletion(index: number): boolean {
    const agent = this.#priority[index]!;
    const before = this.count;
    for (;;) {
      this.#refresher.refreshFor(agent);
      const transition = this.#program.run(this.#program.picks[index]!);
      if (transition < 0) return this.count > before;
      const { transitions } = this.#state.system;
      if (this.#take(transitions[transition]!, agent))
        this.#enter(transitions[transition]!.to, agent);
      this.#enterWaiting();
    }
  }

  /** An agent that has just come to run is entered before any other transition is tried. */
  #enterWaiting(): void {
    const state = this.#state;
    const waiting = this.#waiting;
    for (let entered = waiting.length > 0; entered;) {
      let kept = 0;
      for (let i = 0; i < waiting.length; i++) {
        const agent = waiting[i]!;
        this.#refresher.refreshFor(agent);
        if (!state.runs(agent)) {
          waiting[kept++] = agent;
          continue;
        }
        state.cells[state.enteringAt(agent)] = 0;
        this.#enter(this.#topEntries[agent]!, agent);
      }
      entered = kept < waiting.length;
      if (entered) waiting.length = kept;
    }
  }

  /** Follows entry transitions down to a leaf. Nothing else is tried in between. */
  #enter(entry: Port, agent: number): void {
    const { transitions } = this.#state.system;
    for (let port = entry; ;) {
      this.#refresher.refreshFor(agent);
      const choose = this.#program.entries[port.mode]![(port.point ?? -1) + 1];
      const chosen = choose === undefined ? -1 : this.#program.run(choose);
      if (chosen < 0) throw this.#faults.stuckAtEntry(port);
      if (!this.#take(transitions[chosen]!, agent)) return;
      port = transitions[chosen]!.to;
    }
  }

  /** Returns whether the target now needs an entry transition. */
  #take(transition: Transition, agent: number): boolean {
    if (++this.#spent[agent]! > MAX_TRANSITIONS) {
      throw this.#faults.livelock(this.taken.slice(0, this.count), MAX_TRANSITIONS);
    }
    const { id, owner, assignments } = transition;
    const action = this.#program.actions[id];
    if (action !== undefined) this.#program.run(action);
    for (let i = 0; i < assignments.length; i++) this.#refresher.slotChanged(assignments[i]!.slot);
    const late = this.tree.leave(owner);
    if (late) this.lateSwitches++;
    this.taken[this.count] = id;
    this.late[this.count++] = late;
    return this.tree.arrive(transition);
  }

  #checkWriters(): void {
    for (let i = 0; i < this.#contested.length; i++) {
      let first: Equation | undefined;
      for (const equation of this.#contested[i]!) {
        if (!this.#state.isActive(equation.mode)) continue;
        if (first !== undefined) throw this.#faults.twoWriters(first, equation);
        first = equation;
      }
    }
  }
}
