import type { Step } from '../../elaborate/steps.ts';
import { CycleOracle, type Edge } from '../../schedule/oracle/index.ts';
import type { State } from '../state.ts';
import { isLive, type Loop } from './loop.ts';

/**
 * A loop among agents that sometimes all fire together, so that only modes can keep it open. The
 * oracle's nodes are the steps, then what they write. A mode change adds or removes the edges from
 * steps to what they write; the edges to readers never change.
 */
export class ModeLoop implements Loop {
  readonly #steps: readonly Step[];
  readonly #state: State;
  readonly #oracle: CycleOracle;
  readonly #writes: readonly Edge[][];
  readonly #live: Uint8Array;

  constructor(steps: readonly Step[], state: State) {
    const nodes = new Map<number, number>();
    const partition = steps.map(({ agent }) => agent);
    this.#steps = steps;
    this.#state = state;
    this.#live = new Uint8Array(steps.length);
    this.#writes = steps.map(({ writes, agent }, step) =>
      writes.map((resource): Edge => {
        if (!nodes.has(resource)) nodes.set(resource, partition.push(agent) - 1);
        return [step, nodes.get(resource)!];
      }),
    );
    const reads = steps.flatMap((step, reader) =>
      step.reads.filter((r) => nodes.has(r)).map((r): Edge => [nodes.get(r)!, reader]),
    );
    this.#oracle = new CycleOracle(partition.length, reads, partition);
  }

  admit(changed: readonly number[]): Step[] | undefined {
    const live = this.#live;
    const flipped = changed.filter((i) => Number(isLive(this.#state, this.#steps[i]!)) !== live[i]);
    if (flipped.length === 0) return undefined;
    const request = { insert: [] as Edge[], remove: [] as Edge[] };
    for (const i of flipped) request[live[i] ? 'remove' : 'insert'].push(...this.#writes[i]!);
    const answer = this.#oracle.ask(request);
    if (!answer.accepted) return answer.loop.flatMap((node) => this.#steps[node] ?? []);
    this.#oracle.commit(request);
    for (const i of flipped) live[i]! ^= 1;
    return undefined;
  }

  evaluate(run: (step: number) => void): void {
    const { order } = this.#oracle;
    const live = this.#live;
    for (let i = 0; i < order.length; i++) {
      const node = order[i]!;
      if (node < live.length && live[node] !== 0) run(node);
    }
  }

  upkeep(): void {
    this.#oracle.upkeep();
  }
}
