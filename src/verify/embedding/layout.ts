import { slotsRead } from '../../elaborate/describe.ts';
import { groupBy } from '../../elaborate/graph.ts';
import type { AgentNode, Formula, System, Transition } from '../../elaborate/system.ts';
import { walk } from '../../expression/tree.ts';
import { firstTickFrom } from '../../schedule/timing.ts';
import type { Subject } from '../reach/subject.ts';
import { inboxesOf, lineage, transitionsOf, type Participants } from './participants.ts';
import { keyOf, restlessSlots, steadyTests } from './steady.ts';

/** What every exploration of one system at one period shares. */
export interface Setting {
  readonly system: System;
  readonly period: number;
  /** The largest relative error of one rounding. */
  readonly unit: number;
  /** The order in which agents take their turns. */
  readonly priority: readonly number[];
  readonly inboxes: ReadonlyMap<number, readonly Transition[]>;
  readonly restless: ReadonlySet<number>;
}

export function settingOf({ system, precision, priority }: Subject, period: number): Setting {
  const [inboxes, restless] = [inboxesOf(system), restlessSlots(system)];
  return { system, period, unit: precision.unit, priority, inboxes, restless };
}

/** A count of ticks, or of an agent's firings. */
export interface Clock {
  readonly cell: number;
  /** It stops here, and then stands for this or more. */
  limit: number;
  /** The counts at which some test of it changes its answer. */
  readonly marks: number[];
  /** For a fade: the modes in which it runs. An `after` clock runs even while its agent is off. */
  readonly runsIn: readonly number[] | undefined;
  readonly mode: number;
}

/** A test of a clock: false below `maybeFrom`, true from `surelyFrom`. */
export interface Deadline {
  readonly clock: Clock;
  readonly maybeFrom: number;
  readonly surelyFrom: number;
}

/** An agent with timing of its own. Its cell is 1 once it has fired in this tick. */
export interface Gate {
  readonly agent: AgentNode;
  readonly cell: number;
  /** The cell that counts down to its next firing; undefined if it may fire at any moment. */
  readonly countdown: number | undefined;
}

/** An untimed clock tells only whether its mode was entered in this tick, the last, or earlier. */
const UNTIMED_LIMIT = 2;

/** Gives each part of the participants' discrete state a cell. Cell 0 says whose turn it is. */
export class Layout {
  size = 1;
  /** By mode: n at its n-th sub-mode, -n at its n-th exit, 0 at neither, as in the engine. */
  readonly pointers = new Map<number, number>();
  /** By slot. */
  readonly inboxes = new Map<number, number>();
  readonly gates = new Map<number, Gate>();
  readonly clocks: Clock[] = [];
  /** By the transition that has `after`, or the formula that tests a fade's time. */
  readonly deadlines = new Map<Transition | Formula, Deadline>();
  /** By steady test: 1 if it is true in this tick, -1 if false, 0 until a guard needs to know. */
  readonly answers = new Map<Formula, number>();
  /** The cells in `answers` that each guard reads. */
  readonly questions = new Map<Transition, number[]>();
  readonly #answersByKey = new Map<string, number>();
  readonly #setting: Setting;
  readonly #participants: Participants;

  constructor(setting: Setting, participants: Participants) {
    const { system } = setting;
    this.#setting = setting;
    this.#participants = participants;
    for (const agent of participants.agents) {
      const { top } = system.agents[agent]!;
      for (let mode = top; mode < system.modes[top]!.end; mode++) {
        const { submodes, exits } = system.modes[mode]!;
        if (submodes.length + exits.length > 0) this.pointers.set(mode, this.size++);
      }
      const transitions = transitionsOf(system, agent);
      for (const slot of transitions.flatMap(({ guard }) => slotsRead(guard))) {
        if (setting.inboxes.has(slot) && !this.inboxes.has(slot))
          this.inboxes.set(slot, this.size++);
      }
      for (const transition of transitions) this.#addQuestions(transition);
      this.#addDelays(transitions);
      this.#addFades(agent, transitions);
      for (const ancestor of lineage(system, agent)) this.#addGate(ancestor);
    }
  }

  #addQuestions(transition: Transition): void {
    const cells = steadyTests(transition.guard, this.#setting.restless).map((test) => {
      const key = keyOf(test);
      const cell = this.#answersByKey.get(key) ?? this.size++;
      this.#answersByKey.set(key, cell);
      this.answers.set(test, cell);
      return cell;
    });
    this.questions.set(transition, cells);
  }

  #addDelays(transitions: readonly Transition[]): void {
    const delayed = transitions.filter(({ after }) => after?.kind === 'literal');
    for (const [mode, leaving] of groupBy(delayed, ({ from }) => from.mode)) {
      const clock = this.#addClock(mode, undefined);
      for (const transition of leaving) {
        const ticks = firstTickFrom(constantOf(transition.after!)!, this.#setting.period);
        this.#addDeadline(transition, { clock, maybeFrom: ticks, surelyFrom: ticks });
      }
      if (!this.#participants.timed) clock.limit = Math.min(clock.limit, UNTIMED_LIMIT);
    }
  }

  /** A fade's time is a sum of periods, so rounding may move a deadline by a tick. */
  #addFades(agent: number, transitions: readonly Transition[]): void {
    const { system, period, unit } = this.#setting;
    const { top, stepTicks } = system.agents[agent]!;
    const modes = system.modes.slice(top, system.modes[top]!.end);
    const equations = modes.flatMap((mode) => mode.equations.map((id) => system.equations[id]!));
    const bySlot = groupBy(equations, ({ slot }) => slot);
    const clocks = new Map<number, Clock>();
    for (const { id, fade, locals } of modes) {
      for (const slot of fade === undefined ? [] : locals) {
        const writers = bySlot.get(slot) ?? [];
        if (!writers.every(({ kind, value }) => kind === 'diff' && constantOf(value) === 1))
          continue;
        clocks.set(
          slot,
          this.#addClock(
            id,
            writers.map(({ mode }) => mode),
          ),
        );
      }
    }
    for (const { guard } of transitions) {
      walk(guard, (test) => {
        if (test.kind !== 'operation' || test.operator !== '>=') return;
        const [time, bound] = test.args as [Formula, Formula];
        const isSlot = time.kind === 'reference' && time.to.kind === 'slot';
        const [clock, seconds] = [isSlot && clocks.get(time.to.slot), constantOf(bound)];
        if (!clock || seconds === undefined) return;
        const steps = seconds / (stepTicks * period);
        const error = (2 * steps + 16) * unit;
        const surelyFrom = error < 0.25 ? Math.ceil(steps / (1 - error)) : Infinity;
        this.#addDeadline(test, { clock, maybeFrom: Math.ceil(steps / (1 + error)), surelyFrom });
      });
    }
    if (this.#participants.fading.has(agent)) return;
    for (const clock of clocks.values()) clock.limit = Math.min(clock.limit, UNTIMED_LIMIT);
  }

  #addClock(mode: number, runsIn: readonly number[] | undefined): Clock {
    const clock = { cell: this.size++, limit: 0, marks: [], runsIn, mode };
    this.clocks.push(clock);
    return clock;
  }

  #addDeadline(key: Transition | Formula, deadline: Deadline): void {
    const { clock, maybeFrom, surelyFrom } = deadline;
    clock.marks.push(...[maybeFrom, surelyFrom].filter(Number.isFinite));
    clock.limit = Math.max(0, ...clock.marks);
    this.deadlines.set(key, deadline);
  }

  #addGate(agent: AgentNode): void {
    const { id, every, phase, trigger } = agent;
    if (this.gates.has(id) || (every === 1 && phase === 0 && trigger === undefined)) return;
    const regular = lineage(this.#setting.system, id).every((a) => a.trigger === undefined);
    const countdown = regular && this.#participants.timed ? this.size++ : undefined;
    this.gates.set(id, { agent, cell: this.size++, countdown });
  }
}

function constantOf(formula: Formula): number | undefined {
  return formula.kind === 'literal' ? Number(formula.value) : undefined;
}
