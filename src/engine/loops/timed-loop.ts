import { append } from '../../elaborate/graph.ts';
import { LoopSearch } from '../../elaborate/loops.ts';
import { firesAt } from '../../elaborate/rate.ts';
import type { Step } from '../../elaborate/steps.ts';
import type { State } from '../state.ts';
import { isLive, type Loop } from './loop.ts';

const [IDLE, WAITING, OPEN] = [0, 1, 2];

/**
 * A loop among agents that never all fire together. A cycle counts only if its own members do, and
 * the order differs from tick to tick, so each evaluation is a depth-first walk.
 */
export class TimedLoop implements Loop {
  readonly #steps: readonly Step[];
  readonly #state: State;
  readonly #closed: (loop: Step[]) => never;
  /** By step: the steps that write what it reads. */
  readonly #sources: readonly number[][];
  /** Parents first. */
  readonly #gates: readonly number[];
  readonly #marks: Uint8Array;
  readonly #path: Int32Array;
  readonly #nextSource: Int32Array;

  /** `closed` is for a loop that was too hard to find when its modes were entered. */
  constructor(steps: readonly Step[], state: State, closed: (loop: Step[]) => never) {
    const writers = new Map<number, number[]>();
    steps.forEach(({ writes }, step) => writes.forEach((slot) => append(writers, slot, step)));
    this.#steps = steps;
    this.#state = state;
    this.#closed = closed;
    this.#sources = steps.map(({ reads }) => reads.flatMap((slot) => writers.get(slot) ?? []));
    const gates = steps.flatMap(({ equation }, step) => (equation === undefined ? step : []));
    this.#gates = gates.sort((a, b) => steps[a]!.agent - steps[b]!.agent);
    this.#marks = new Uint8Array(steps.length);
    this.#path = new Int32Array(steps.length);
    this.#nextSource = new Int32Array(steps.length);
  }

  admit(changed: readonly number[]): Step[] | undefined {
    const live = (step: Step): boolean => isLive(this.#state, step);
    const starts = changed.map((i) => this.#steps[i]!).filter(live);
    return new LoopSearch(this.#state.system, this.#steps).find(starts, live);
  }

  evaluate(run: (step: number) => void): void {
    const state = this.#state;
    const steps = this.#steps;
    const marks = this.#marks;
    for (let i = 0; i < steps.length; i++) {
      const { rate } = state.system.agents[steps[i]!.agent]!;
      const fires = firesAt(rate, state.values[state.tickAt]!) && isLive(state, steps[i]!);
      marks[i] = fires ? WAITING : IDLE;
    }
    for (let i = 0; i < steps.length; i++) if (marks[i] === WAITING) this.#visit(i, run);
    // A gate that does not fire still counts. Running one twice does no harm.
    for (let i = 0; i < this.#gates.length; i++) run(this.#gates[i]!);
  }

  upkeep(): void {}

  #visit(start: number, run: (step: number) => void): void {
    const marks = this.#marks;
    const path = this.#path;
    const nextSource = this.#nextSource;
    let depth = 0;
    path[0] = start;
    nextSource[0] = 0;
    marks[start] = OPEN;
    while (depth >= 0) {
      const step = path[depth]!;
      const sources = this.#sources[step]!;
      if (nextSource[depth] === sources.length) {
        run(step);
        marks[step] = IDLE;
        depth--;
        continue;
      }
      const source = sources[nextSource[depth]!++]!;
      if (marks[source] === OPEN) {
        const loop = path.subarray(path.indexOf(source), depth + 1);
        this.#closed(Array.from(loop, (i) => this.#steps[i]!).reverse());
      } else if (marks[source] === WAITING) {
        marks[source] = OPEN;
        path[++depth] = source;
        nextSource[depth] = 0;
      }
    }
  }
}
