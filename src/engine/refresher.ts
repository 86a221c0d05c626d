import { Adjacency, sumOf } from '../elaborate/graph.ts';
import { MinHeap } from '../schedule/heap.ts';
import type { Schedule, Task } from '../schedule/schedule.ts';
import type { Program } from './program.ts';

/**
 * Keeps equations current during the discrete step. A transition only marks the tasks that it
 * affects, and they run when an agent is about to need them. So a tick in which many agents switch
 * costs about one evaluation of the model, not one for each switch.
 */
export class Refresher {
  readonly #program: Program;
  readonly #tasks: readonly Task[];
  /** What to add to a resource, so that none is negative. */
  readonly #shift: number;
  /** From a resource to the tasks that read it, and that write it. */
  readonly #readers: Adjacency;
  readonly #writers: Adjacency;
  /** From an agent to the tasks that depend on its modes. */
  readonly #watchers: Adjacency;
  /** By agent: the last task that must be current before it tries a transition. */
  readonly #horizons: Int32Array;
  readonly #marked: Uint8Array;
  readonly #queue: MinHeap;

  constructor(schedule: Schedule, program: Program) {
    const { system, tasks } = schedule;
    const shift = system.agents.length;
    const resources = shift + system.slots.length;
    const readers = new Adjacency(
      resources,
      sumOf(tasks, ({ reads }) => reads.length),
    );
    const writers = new Adjacency(
      resources,
      sumOf(tasks, ({ writes }) => writes.length),
    );
    const watchers = new Adjacency(
      shift,
      sumOf(tasks, ({ watches }) => watches.length),
    );
    tasks.forEach(({ reads, writes, watches }, task) => {
      for (let i = 0; i < reads.length; i++) readers.add(shift + reads[i]!, task);
      for (let i = 0; i < writes.length; i++) writers.add(shift + writes[i]!, task);
      for (let i = 0; i < watches.length; i++) watchers.add(watches[i]!, task);
    });
    this.#program = program;
    this.#tasks = tasks;
    this.#shift = shift;
    this.#readers = readers;
    this.#writers = writers;
    this.#watchers = watchers;
    this.#horizons = this.#findHorizons(schedule);
    this.#marked = new Uint8Array(tasks.length);
    this.#queue = new MinHeap(tasks.length);
  }

  #findHorizons({ system: { agents }, tasks, priority, conducts }: Schedule): Int32Array {
    const horizons = new Int32Array(agents.length).fill(-1);
    let lastTrigger = -1;
    tasks.forEach(({ steps }, task) => {
      for (let i = 0; i < steps.length; i++) {
        let at = agents[steps[i]!.agent]!;
        if (at.trigger !== undefined && steps[i]!.equation === undefined) lastTrigger = task;
        // An equation that is switched off leaves its last value, so it must be current first.
        horizons[at.id] = task;
        for (; at.switchable; at = agents[at.parent!]!) horizons[at.parent!] = task;
      }
    });
    const { first, targets } = this.#writers;
    priority.forEach((agent) => {
      const { touched } = conducts[agent]!;
      for (let i = 0; i < touched.length; i++) {
        const newest = first[this.#shift + touched[i]!]!;
        if (newest >= 0) horizons[agent] = Math.max(horizons[agent]!, targets[newest]!);
      }
    });
    // A trigger fires if it is true at any moment, so no intermediate state may be skipped.
    return lastTrigger < 0 ? horizons : horizons.map((last) => Math.max(last, lastTrigger));
  }

  get isCurrent(): boolean {
    return this.#queue.size === 0;
  }

  slotChanged(slot: number): void {
    this.#mark(this.#readers, this.#shift + slot, -1);
    this.#mark(this.#writers, this.#shift + slot, -1);
  }

  modesChanged(agent: number): void {
    this.#mark(this.#watchers, agent, -1);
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
      const { writes } = this.#tasks[task]!;
      for (let i = 0; i < writes.length; i++)
        this.#mark(this.#readers, this.#shift + writes[i]!, task);
    }
  }

  #mark({ first, next, targets }: Adjacency, key: number, except: number): void {
    for (let at = first[key]!; at >= 0; at = next[at]!) {
      const task = targets[at]!;
      if (task === except || this.#marked[task] !== 0) continue;
      this.#marked[task] = 1;
      this.#queue.push(task);
    }
  }
}
