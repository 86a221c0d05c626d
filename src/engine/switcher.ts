import { groupBy } from '../elaborate/graph.ts';
import type { Step } from '../elaborate/steps.ts';
import type { Equation, Port, Transition } from '../elaborate/system.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { Faults } from './faults.ts';
import { Loops } from './loops/loops.ts';
import { ModeTree } from './mode-tree.ts';
import type { Program } from './program.ts';
import { Refresher } from './refresher.ts';
import type { State } from './state.ts';

/** The most transitions that one agent may take in one tick. */
export const MAX_TRANSITIONS = 1000;

/** The discrete step: takes urgent transitions until none is enabled. */
export class Switcher {
  readonly tree: ModeTree;
  readonly loops: Loops;
  /** The first `count` entries are this tick's transitions, and whether each was late. */
  readonly taken: number[] = [];
  readonly late: boolean[] = [];
  /** By position in `taken`: the loop that made a transition give way to this, its fallback. */
  readonly refused: (readonly Step[] | undefined)[] = [];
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
  /** The agents that have yet to take their first entry transitions. */
  #waiting: number[] = [];
  readonly #isActive = (mode: number): boolean => this.#state.isActive(mode);

  constructor(schedule: Schedule, state: State, program: Program, faults: Faults) {
    this.#state = state;
    this.#program = program;
    this.#faults = faults;
    this.#refresher = new Refresher(schedule, program);
    this.tree = new ModeTree(state, this.#refresher);
    this.loops = new Loops(schedule, state, program, faults);
    this.#priority = schedule.priority;
    this.#spent = new Int32Array(schedule.system.agents.length);
    this.#contested = contestedEquations(schedule);
    this.resynchronise();
  }

  /** Call after the state has been overwritten. */
  resynchronise(): void {
    const state = this.#state;
    this.#waiting = this.#priority.filter((agent) => state.cells[state.enteringAt(agent)] !== 0);
    this.#refresher.clear();
    this.tree.forgetOvershoots();
    this.loops.resynchronise();
    this.#skipInactiveConfigurations();
    this.#spent.fill(0);
    this.count = 0;
  }

  /** Continues the log of a tick that began under another structure. */
  inherit(old: Switcher): void {
    this.lateSwitches = old.lateSwitches;
    old.taken.slice(0, old.count).forEach((id, i) => {
      if (this.#state.system.transitions[id]!.id === id) this.#log(id, old.late[i]!);
    });
  }

  /**
   * Each agent in turn runs to completion, in rounds, until a whole round takes no transition. The
   * agents before position `quiet` are known to have none enabled now.
   */
  settle(quiet = 0): void {
    const { passes } = this.#program;
    const agents = this.#priority.length;
    const first = this.count;
    this.#enterWaiting();
    // Once every agent has been quiet since the last transition, the round need not finish.
    const start = this.count === first ? quiet : 0;
    for (let position = start, quietUntil = agents; position < quietUntil; position++) {
      const index = position % agents;
      if (this.#refresher.isCurrent && !this.tree.reconfigured) {
        const found = passes.scan(index);
        position += (found < 0 ? agents - 1 : found) - index;
        if (found < 0) continue;
      }
      if (this.#runToCompletion(position % agents)) quietUntil = position + agents;
    }
    this.#refresher.refreshAll();
    if (this.tree.reconfigured) this.#skipInactiveConfigurations();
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
      const transition = this.#program.passes.run(this.#program.picks[index]!);
      if (transition < 0) return this.count > before;
      this.#stopAt(this.#take(transition, agent));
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
        const mode = state.system.agents[agent]!.top;
        this.#stopAt(this.#enter({ mode, side: 'entry', point: undefined }, agent));
      }
      entered = kept < waiting.length;
      if (entered) waiting.length = kept;
    }
  }

  /** Follows entry transitions down to a leaf. Nothing else is tried in between. */
  #enter(port: Port, agent: number): Step[] | undefined {
    this.#refresher.refreshFor(agent);
    const choose = this.#program.entry(agent, port);
    const chosen = choose === undefined ? -1 : this.#program.passes.run(choose);
    if (chosen < 0) throw this.#faults.stuckAtEntry(port);
    return this.#take(chosen, agent);
  }

  /**
   * Takes a transition and the entry transitions that follow. Each is put to the oracle before any
   * equation is evaluated in its modes. Returns a loop that no safe mode has dealt with.
   */
  #take(id: number, agent: number): Step[] | undefined {
    const transition = this.#state.system.transitions[id]!;
    const { fallback, to } = transition;
    const { count, lateSwitches } = this;
    const undo =
      fallback !== undefined && this.loops.dependOn(agent) ? this.tree.checkpoint() : undefined;
    const needsEntry = this.#move(transition, agent);
    const loop = this.loops.admit(agent) ?? (needsEntry ? this.#enter(to, agent) : undefined);
    if (loop === undefined || undo === undefined) return loop;
    undo();
    this.#spent[agent]! -= this.count - count;
    this.count = count;
    this.lateSwitches = lateSwitches;
    const unresolved = this.#take(fallback!, agent);
    this.refused[count] = loop;
    return unresolved;
  }

  /** Returns whether the target now needs an entry transition. */
  #move(transition: Transition, agent: number): boolean {
    if (++this.#spent[agent]! > MAX_TRANSITIONS) {
      throw this.#faults.livelock(this.taken.slice(0, this.count), MAX_TRANSITIONS);
    }
    const { id, owner, assignments } = transition;
    const action = this.#program.action(agent, id);
    if (action !== undefined) this.#program.passes.run(action);
    for (let i = 0; i < assignments.length; i++) this.#refresher.slotChanged(assignments[i]!.slot);
    const late = this.tree.leave(owner);
    if (late) this.lateSwitches++;
    this.#log(id, late);
    return this.tree.arrive(transition);
  }

  #log(transition: number, late: boolean): void {
    this.taken[this.count] = transition;
    this.refused[this.count] = undefined;
    this.late[this.count++] = late;
  }

  #stopAt(loop: Step[] | undefined): void {
    if (loop !== undefined) throw this.#faults.loop(loop);
  }

  #skipInactiveConfigurations(): void {
    this.tree.reconfigured = false;
    const { threads } = this.#program.linked;
    for (let i = 0; i < threads.length; i++) threads[i]!.skipUnless(this.#isActive);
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

function contestedEquations({ system, agents, conducts }: Schedule): Equation[][] {
  const writers = new Int32Array(system.slots.length);
  let any = false;
  agents.forEach(({ id }) => {
    const { equated } = conducts[id]!;
    for (let i = 0; i < equated.length; i++) any = ++writers[equated[i]!]! > 1 || any;
  });
  const contested = any ? system.equations.filter(({ slot }) => writers[slot]! > 1) : [];
  return [...groupBy(contested, ({ slot }) => slot).values()];
}
