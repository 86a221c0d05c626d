// In a twin, the controller and the world run apart. Their states are put together in an engine of
// the whole model that is never stepped, which traces, summaries and the viewer read as usual.
import { encloses } from '../../elaborate/activity.ts';
import type { Step } from '../../elaborate/steps.ts';
import type { System, Transition } from '../../elaborate/system.ts';
import type { Engine } from '../../engine/engine.ts';

export interface Taken {
  readonly transition: number;
  readonly late?: boolean | undefined;
  readonly loop?: readonly Step[] | undefined;
}

/** One side's state. A declared slot or a mode of the controller has the same id with and without a world. */
export interface Instant {
  /** By slot. */
  readonly values: Float64Array;
  /** The innermost mode of each agent that is on. */
  readonly modes: readonly number[];
  readonly taken: readonly Taken[];
}

export function innermostModes({ system, state }: Engine): number[] {
  return system.agents.filter(({ id }) => state.isOn(id)).map(({ id }) => state.innermost(id).id);
}

/** The transitions of an engine's last tick. `ids` gives each one's id in the whole model. */
export function takenBy({ switcher }: Engine, ids: readonly number[]): Taken[] {
  return switcher.taken
    .slice(0, switcher.count)
    .map((id, i) => ({ transition: ids[id]!, late: switcher.late[i], loop: switcher.refused[i] }));
}

/** By transition of the controller alone: its id in the whole model. */
export function transitionIds(controller: System, whole: System): number[] {
  return controller.transitions.map(({ id, owner }) => {
    const nth = controller.modes[owner]!.transitions.indexOf(id);
    return whole.modes[owner]!.transitions[nth]!;
  });
}

/**
 * A sketch tells only which modes it is in. This gives the fewest transitions that lead there from
 * the modes before, so a way round that ends where it began is not seen.
 */
export function explainSwitches(
  system: System,
  before: readonly number[],
  after: readonly number[],
): Taken[] {
  const { modes, transitions, agents } = system;
  return after.flatMap((mode) => {
    if (before.includes(mode)) return [];
    const { agent } = modes[mode]!;
    const was = before.find((it) => modes[it]!.agent === agent);
    const taken: Transition[] = [];
    let owner = modes[agents[agent]!.top]!;
    while (owner.id !== mode) {
      const toward = (inner = -1): number | undefined =>
        owner.submodes.find((sub) => encloses(system, sub, inner));
      const [from, to] = [toward(was), toward(mode)!];
      if (from !== to)
        taken.push(
          ...shortestWay(
            owner.transitions.map((id) => transitions[id]!),
            from ?? owner.id,
            to,
          ),
        );
      owner = modes[to]!;
    }
    return taken.map(({ id }) => ({ transition: id }));
  });
}

function shortestWay(transitions: readonly Transition[], from: number, to: number): Transition[] {
  const ways = new Map<number, Transition[]>([[from, []]]);
  for (const [at, way] of ways) {
    for (const next of transitions) {
      if (next.from.mode === at && !ways.has(next.to.mode)) ways.set(next.to.mode, [...way, next]);
    }
  }
  return ways.get(to) ?? [];
}

/** Makes these the transitions of an engine's last tick. */
export function loadSwitches({ switcher }: Engine, taken: readonly Taken[]): void {
  switcher.count = taken.length;
  taken.forEach(({ transition, late = false, loop }, i) => {
    [switcher.taken[i], switcher.late[i], switcher.refused[i]] = [transition, late, loop];
  });
}
