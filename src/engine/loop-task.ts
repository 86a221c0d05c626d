import { dependencyOrder } from '../elaborate/graph.ts';
import { LoopSearch } from '../elaborate/loops.ts';
import { firesAt } from '../elaborate/rate.ts';
import type { Step } from '../elaborate/steps.ts';
import type { Faults } from './faults.ts';
import type { Call } from './linker.ts';
import type { Program } from './program.ts';
import type { State } from './state.ts';

/** Steps that are cyclic in the union of all modes, ordered anew whenever the active set changes. */
export class LoopTask {
  readonly #steps: readonly (Step & { call: Call })[];
  readonly #state: State;
  readonly #program: Program;
  readonly #faults: Faults;
  readonly #active: Uint8Array;
  #order: Call[] | undefined;

  constructor(
    steps: readonly Step[],
    task: number,
    state: State,
    program: Program,
    faults: Faults,
  ) {
    const calls = program.loopSteps.get(task)!;
    this.#steps = steps.map((step, i) => ({ ...step, call: calls[i]! }));
    this.#state = state;
    this.#program = program;
    this.#faults = faults;
    this.#active = new Uint8Array(steps.length);
  }

  evaluate(): void {
    const state = this.#state;
    const tick = state.values[state.tickAt]!;
    for (let i = 0; i < this.#steps.length; i++) {
      const { agent, mode, equation } = this.#steps[i]!;
      const { rate } = state.system.agents[agent]!;
      const active = Number(!equation || (state.isActive(mode) && firesAt(rate, tick)));
      if (active !== this.#active[i]) this.#order = undefined;
      this.#active[i] = active;
    }
    this.#order ??= this.#sort();
    for (const call of this.#order) this.#program.run(call);
  }

  #sort(): Call[] {
    return dependencyOrder(this.#steps.filter((_, i) => this.#active[i])).map(
      ({ members, cyclic }) => {
        if (!cyclic) return members[0]!.call;
        const loop = new LoopSearch(this.#state.system, members).find(members, () => true);
        throw this.#faults.loop(loop ?? members);
      },
    );
  }
}
