import { groupBy } from '../../elaborate/graph.ts';
import type { Port, Transition } from '../../elaborate/system.ts';
import { transitionsOf, type Participants } from './participants.ts';
import { Layout, type Clock, type Setting } from './layout.ts';
import { Reading, type Cells } from './reading.ts';

/** A transition on a path. */
export interface Event {
  readonly transition: Transition;
  /** Whether it needs something that is not followed, such as a guard on a variable. */
  readonly assumed: boolean;
}

/** One way on from a state. */
export interface Move {
  readonly cells: Cells;
  readonly events: readonly Event[];
}

/** The transitions of which an agent may take one next. */
interface Choices {
  readonly events: Event[];
  /** Whether one of them must be taken. */
  readonly forced: boolean;
  /** Instead: the cell of a steady test that has to be answered first. */
  readonly question?: number;
}

const TURN = 0;

function answered({ cells, events }: Move, question: number): Move[] {
  return [-1, 1].map((answer) => ({ cells: cells.with(question, answer), events }));
}

/**
 * The participants' statecharts, composed. It keeps modes, history, signals, clocks and the order of
 * turns. Of variables it keeps only that a steady test has one answer in a tick.
 * Every run of the engine, cut down to the participants, is a path here.
 */
export class Composition {
  readonly reading: Reading;
  readonly #setting: Setting;
  readonly #layout: Layout;
  readonly #order: readonly number[];
  /** By mode: the transitions from its entry points, to its exits from itself, and out of it. */
  readonly #entering: ReadonlyMap<number, Transition[]>;
  readonly #finishing: ReadonlyMap<number, Transition[]>;
  readonly #leaving: ReadonlyMap<number, Transition[]>;
  /** Transitions of other agents that raise signals which the participants hear. */
  readonly #outside: readonly Transition[];

  constructor(setting: Setting, participants: Participants) {
    const { system, priority, inboxes } = setting;
    this.#setting = setting;
    this.#layout = new Layout(setting, participants);
    this.reading = new Reading(system, participants, this.#layout);
    this.#order = priority.filter((agent) => participants.agents.has(agent));
    const all = this.#order.flatMap((agent) => transitionsOf(system, agent));
    const bySource = (test: (transition: Transition) => boolean): Map<number, Transition[]> =>
      groupBy(all.filter(test), ({ from }) => from.mode);
    this.#entering = bySource(({ from }) => from.side === 'entry');
    this.#finishing = bySource(({ from, owner }) => from.side === 'exit' && from.mode === owner);
    this.#leaving = bySource(({ from, owner }) => from.side === 'exit' && from.mode !== owner);
    const writers = new Set([...this.#layout.inboxes.keys()].flatMap((slot) => inboxes.get(slot)!));
    this.#outside = [...writers].filter(
      ({ owner }) => !participants.agents.has(system.modes[owner]!.agent),
    );
  }

  /** The states after the entry transitions of instant 0. */
  start(): Move[] {
    const cells = Array.from({ length: this.#layout.size }, () => 0);
    for (const { agent, countdown } of this.#layout.gates.values()) {
      if (countdown !== undefined) cells[countdown] = agent.rate.phase;
    }
    return this.#beginTick(cells);
  }

  /** What may happen next within the tick, and whether the tick may end instead. */
  next(cells: Cells): { moves: Move[]; mayEnd: boolean } {
    const moves: Move[] = [];
    for (let i = 0; i < this.#order.length; i++) {
      const turn = (cells[TURN]! + i) % this.#order.length;
      const here = cells.with(TURN, turn);
      const { events, forced, question } = this.#choices(here, this.#order[turn]!);
      if (question !== undefined) {
        return {
          moves: [...moves, ...answered({ cells: here, events: [] }, question)],
          mayEnd: false,
        };
      }
      for (const event of events) {
        for (const move of this.#take({ cells: here, events: [] }, event)) {
          moves.push(...this.#enterWaiting(move));
        }
      }
      moves.push(...this.#interruptions(here));
      if (forced) return { moves, mayEnd: false };
    }
    return { moves, mayEnd: true };
  }

  /** Ends a tick. If nothing could happen in it, skips those that would be just the same. */
  advance(cells: Cells, idle: boolean): { moves: Move[]; ticks: number } {
    const { clocks, inboxes, gates, answers } = this.#layout;
    const running = clocks.filter((clock) => this.#isRunning(cells, clock));
    const waits = running.flatMap(({ cell, marks, limit }) =>
      [...marks, limit].map((mark) => mark - cells[cell]!).filter((wait) => wait > 0),
    );
    const undisturbed =
      gates.size + this.#outside.length === 0 &&
      [...answers.values()].every((cell) => cells[cell] === 0);
    const ticks = idle && undisturbed && waits.length > 0 ? Math.min(...waits) : 1;
    const after = cells.with(TURN, 0);
    for (const { cell, limit } of running) after[cell] = Math.min(limit, cells[cell]! + ticks);
    for (const cell of [...inboxes.values(), ...answers.values()]) after[cell] = 0;
    return { moves: this.#beginTick(after), ticks };
  }

  #isRunning(cells: Cells, { cell, limit, mode, runsIn }: Clock): boolean {
    const { reading } = this;
    if (cells[cell]! >= limit) return false;
    if (runsIn === undefined) return reading.isCurrent(cells, mode);
    const { agent } = this.#setting.system.modes[mode]!;
    return runsIn.some((host) => reading.isCurrent(cells, host)) && reading.runs(cells, agent);
  }

  #beginTick(cells: Cells): Move[] {
    for (const { agent, cell, countdown } of this.#layout.gates.values()) {
      cells[cell] = Number(countdown !== undefined && cells[countdown] === 0);
      if (countdown !== undefined) cells[countdown] = (cells[countdown] || agent.rate.period) - 1;
    }
    return this.#enterWaiting({ cells, events: [] });
  }

  /** An agent may come to fire, and one outside the participants may raise a signal, at any moment. */
  #interruptions(cells: Cells): Move[] {
    const moves: Move[] = [];
    for (const { cell, countdown } of this.#layout.gates.values()) {
      if (countdown !== undefined || cells[cell] === 1) continue;
      moves.push(...this.#enterWaiting({ cells: cells.with(cell, 1), events: [] }));
    }
    for (const transition of this.#outside) {
      const after = this.#assigned(cells, transition);
      if (after.every((value, cell) => value === cells[cell])) continue;
      moves.push({ cells: after, events: [{ transition, assumed: true }] });
    }
    return moves;
  }

  /** Outer before inner, then in the order of declaration. */
  #choices(cells: Cells, agent: number): Choices {
    const { reading } = this;
    const candidates: Transition[] = [];
    if (reading.runs(cells, agent)) {
      let mode = reading.submodeOf(cells, this.#setting.system.agents[agent]!.top);
      for (; mode !== undefined; mode = reading.submodeOf(cells, mode)) {
        candidates.push(...(this.#leaving.get(mode) ?? []), ...(this.#finishing.get(mode) ?? []));
      }
    }
    return this.#upToFirstCertain(cells, candidates);
  }

  #upToFirstCertain(cells: Cells, candidates: readonly Transition[]): Choices {
    const events: Event[] = [];
    for (const transition of candidates) {
      const enabled = this.reading.isEnabled(cells, transition);
      if (enabled === false) continue;
      const questions = this.#layout.questions.get(transition)!;
      const question = enabled ? undefined : questions.find((cell) => cells[cell] === 0);
      if (question !== undefined) return { events: [], forced: false, question };
      events.push({ transition, assumed: !enabled || questions.length > 0 });
      if (transition.fallback !== undefined) {
        const fallback = this.#setting.system.transitions[transition.fallback]!;
        events.push({ transition: fallback, assumed: true });
      }
      if (enabled) return { events, forced: true };
    }
    return { events, forced: false };
  }

  /** Takes a transition, and the entry transitions that follow. */
  #take(before: Move, event: Event): Move[] {
    const { modes } = this.#setting.system;
    const { pointers, clocks } = this.#layout;
    const { owner, to } = event.transition;
    const cells = this.#assigned(before.cells, event.transition);
    const move = { cells, events: [...before.events, event] };
    // A clock that starts again before it is next read is cleared now, so that states merge.
    const left = this.reading.submodeOf(cells, owner);
    for (const { cell, mode, runsIn } of clocks) {
      if (runsIn ? mode === left : owner < mode && mode < modes[owner]!.end) cells[cell] = 0;
    }
    if (to.side === 'exit') {
      cells[pointers.get(owner)!] = -1 - to.point!;
      return [move];
    }
    cells[pointers.get(owner)!] = modes[owner]!.submodes.indexOf(to.mode) + 1;
    if (to.point !== undefined || this.reading.pointer(cells, to.mode) < 0) {
      const { end } = modes[to.mode]!;
      for (const [mode, cell] of pointers) if (to.mode <= mode && mode < end) cells[cell] = 0;
      for (const { mode, cell } of clocks) if (to.mode <= mode && mode < end) cells[cell] = 0;
    }
    return this.#needsEntry(cells, to.mode) ? this.#enter(move, to) : [move];
  }

  #needsEntry(cells: Cells, mode: number): boolean {
    const { submodes } = this.#setting.system.modes[mode]!;
    return submodes.length > 0 && this.reading.pointer(cells, mode) === 0;
  }

  /** Where no entry transition is enabled the run is blocked, and so the path ends. */
  #enter(move: Move, { mode, point }: Pick<Port, 'mode' | 'point'>): Move[] {
    const candidates = (this.#entering.get(mode) ?? []).filter(({ from }) => from.point === point);
    const { events, question } = this.#upToFirstCertain(move.cells, candidates);
    if (question !== undefined) {
      return answered(move, question).flatMap((each) => this.#enter(each, { mode, point }));
    }
    return events.flatMap((event) => this.#take(move, event));
  }

  #enterWaiting(move: Move): Move[] {
    for (const agent of this.#order) {
      const { top } = this.#setting.system.agents[agent]!;
      if (!this.#needsEntry(move.cells, top) || !this.reading.runs(move.cells, agent)) continue;
      return this.#enter(move, { mode: top, point: undefined }).flatMap((entered) =>
        this.#enterWaiting(entered),
      );
    }
    return [move];
  }

  #assigned(cells: Cells, { assignments }: Transition): Cells {
    const after = [...cells];
    for (const { slot, value } of assignments) {
      const cell = this.#layout.inboxes.get(slot);
      if (cell !== undefined && value.kind === 'literal') after[cell] = Number(value.value);
    }
    return after;
  }
}
