import { formulasOf, slotsRead } from '../elaborate/describe.ts';
import type { Formula } from '../elaborate/system.ts';
import { references } from '../expression/tree.ts';
import { MinHeap } from '../schedule/heap.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { Program } from './program.ts';

/**
 * Keeps equations current during the discrete step. A transition only marks the tasks that it
 * affects, and they run when an agent is about to need them. So a tick in which many agents switch
 * costs about one evaluation of the model, not one for each switch.
 */
export class Refresher {
  readonly #program: Program;
  readonly #writes: readonly (readonly number[])[];
  /** By resource: the tasks that read it, and that write it. */
  readonly #readers: number[][];
  readonly #writers: number[][];
  /** By agent: the tasks that depend on its modes. */
  readonly #watchers: number[][];
  /** By agent: the last task that must be current before it tries a transition. */
  readonly #horizons: Int32Array;
  readonly #marked: Uint8Array;
  readonly #queue: MinHeap;

  constructor({ system, tasks }: Schedule, program: Program) {
    const { agents, modes, slots } = system;
    const lists = (length: number): number[][] => Array.from({ length }, () => []);
    this.#program = program;
    this.#writes = tasks.map(({ writes }) => writes);
    this.#readers = lists(slots.length + agents.length);
    this.#writers = lists(slots.length + agents.length);
    this.#watchers = lists(agents.length);
    this.#horizons = new Int32Array(agents.length).fill(-1);
    this.#marked = new Uint8Array(tasks.length);
    this.#queue = new MinHeap(tasks.length);

    const horizons = this.#horizons;
    tasks.forEach(({ reads, writes, steps }, task) => {
      for (const resource of reads) this.#readers[resource]!.push(task);
      for (const resource of writes) this.#writers[resource]!.push(task);
      const watched = new Set<number>();
      for (const { agent, equation } of steps) {
        watched.add(agent);
        // An equation that is switched off leaves its last value, so it must be current first.
        horizons[agent] = task;
        for (let at = agents[agent]!; at.switchable; at = agents[at.parent!]!) {
          horizons[at.parent!] = task;
        }
        const formula: Formula | undefined = equation?.value ?? agents[agent]!.trigger;
        for (const read of formula === undefined ? [] : references(formula)) {
          if (read.kind === 'active') watched.add(modes[read.mode]!.agent);
        }
      }
      for (const agent of watched) this.#watchers[agent]!.push(task);
    });
    for (const transition of system.transitions) {
      const { agent } = modes[transition.owner]!;
      const assigned = transition.assignments.map(({ slot }) => slot);
      for (const slot of [...formulasOf(transition).flatMap(slotsRead), ...assigned]) {
        horizons[agent] = Math.max(horizons[agent]!, this.#writers[slot]!.at(-1) ?? -1);
      }
    }
    // A trigger fires if it is true at any moment, so no intermediate state may be skipped.
    const lastTrigger = tasks.findLastIndex(({ steps }) =>
      steps.some(({ agent, equation }) => !equation && agents[agent]!.trigger !== undefined),
    );
    horizons.forEach((horizon, agent) => (horizons[agent] = Math.max(horizon, lastTrigger)));
  }

  get isCurrent(): boolean {
    return this.#queue.size === 0;
  }

  slotChanged(slot: number): void {
    this.#mark(this.#readers[slot]!, -1);
    this.#mark(this.#writers[slot]!, -1);
  }

  modesChanged(agent: number): void {
    this.#mark(this.#watchers[agent]!, -1);
  }

  refreshFor(agent: number): void {
    this.#refreshThrough(this.#horizons[agent]!);
  }

  refreshAll(): void {
    this.#refreshThrough(this.#marked.length);
  }

  clear(): void {
    this.#marked.fill(0);
    this.#queue.size = 0;
  }

  #refreshThrough(last: number): void {
    const queue = this.#queue;
    while (queue.size > 0 && queue.least <= last) {
      const task = queue.pop();
      this.#marked[task] = 0;
      this.#program.passes.run(this.#program.tasks[task]!);
      const writes = this.#writes[task]!;
      for (let i = 0; i < writes.length; i++) this.#mark(this.#readers[writes[i]!]!, task);
    }
  }

  #mark(tasks: readonly number[], except: number): void {
    for (let i = 0; i < tasks.length; i++) {
      const task = tasks[i]!;
      if (task === except || this.#marked[task] !== 0) continue;
      this.#marked[task] = 1;
      this.#queue.push(task);
    }
  }
}
