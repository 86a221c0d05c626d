import { append } from '../../elaborate/graph.ts';
import { ALL_TICKS, alsoAt, type Congruence } from '../../elaborate/rate.ts';
import type { Step } from '../../elaborate/steps.ts';
import type { Schedule, Task } from '../../schedule/schedule.ts';
import type { Faults } from '../faults.ts';
import type { Program } from '../program.ts';
import type { State } from '../state.ts';
import type { Loop } from './loop.ts';
import { ModeLoop } from './mode-loop.ts';
import { TimedLoop } from './timed-loop.ts';

interface Entry {
  readonly loop: Loop;
  readonly everyStep: readonly number[];
  readonly run: (step: number) => void;
}

/** The `loop` tasks of a schedule. In a model that has none, this costs nothing. */
export class Loops {
  readonly #faults: Faults;
  readonly #byTask = new Map<Task, Entry>();
  /** By agent: the steps that its transitions can switch on or off. */
  readonly #affected = new Map<number, [Loop, number[]][]>();
  #unsynchronised = true;
  #needsUpkeep = false;

  constructor({ system, tasks }: Schedule, state: State, program: Program, faults: Faults) {
    const { agents, modes } = system;
    this.#faults = faults;
    const closed = (loop: Step[]): never => {
      throw faults.loop(loop);
    };
    tasks.forEach((task) => {
      const { kind, steps } = task;
      if (kind !== 'loop') return;
      const together = steps.reduce<Congruence | undefined>(
        (ticks, { agent }) => ticks && alsoAt(ticks, agents[agent]!.rate),
        ALL_TICKS,
      );
      const loop = together ? new ModeLoop(steps, state) : new TimedLoop(steps, state, closed);
      const calls = program.loopSteps(task);
      const run = (step: number): void => void program.passes.run(calls[step]!);
      this.#byTask.set(task, { loop, everyStep: [...steps.keys()], run });

      const switchedBy = new Map<number, number[]>();
      steps.forEach(({ agent, mode }, step) => {
        if (modes[mode]!.parent !== undefined) append(switchedBy, agent, step);
        for (let at = agents[agent]!; at.switchable; at = agents[at.parent!]!) {
          if (at.activeIn !== undefined) append(switchedBy, at.parent!, step);
        }
      });
      for (const [agent, own] of switchedBy) append(this.#affected, agent, [loop, own]);
    });
  }

  /** Whether the agent's transitions can close a loop. */
  dependOn(agent: number): boolean {
    return this.#affected.size > 0 && this.#affected.has(agent);
  }

  /** Asks about the modes that an agent has just entered. Returns the loop that they close. */
  admit(agent: number): Step[] | undefined {
    if (!this.dependOn(agent)) return undefined;
    this.#needsUpkeep = true;
    for (const [loop, steps] of this.#affected.get(agent)!) {
      const closed = loop.admit(steps);
      if (closed !== undefined) return closed;
    }
    return undefined;
  }

  /** Call after the state has been overwritten. */
  resynchronise(): void {
    this.#unsynchronised = true;
  }

  evaluate(task: Task): void {
    if (this.#unsynchronised) {
      for (const { loop, everyStep } of this.#byTask.values()) {
        const closed = loop.admit(everyStep);
        if (closed !== undefined) throw this.#faults.loop(closed);
      }
      this.#unsynchronised = false;
      this.#needsUpkeep = true;
    }
    const { loop, run } = this.#byTask.get(task)!;
    loop.evaluate(run);
  }

  /** Work that only makes later mode changes quicker. It belongs after a tick's outputs. */
  upkeep(): void {
    if (!this.#needsUpkeep) return;
    this.#needsUpkeep = false;
    for (const { loop } of this.#byTask.values()) loop.upkeep();
  }
}
