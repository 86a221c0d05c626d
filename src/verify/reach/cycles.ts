import { dependencyOrder } from '../../elaborate/graph.ts';
import { ALL_TICKS, alsoAt, type Congruence } from '../../elaborate/rate.ts';
import { stepsOf, type Step } from '../../elaborate/steps.ts';
import type { System } from '../../elaborate/system.ts';

export const MOST_CYCLES = 200;
const MOST_SEARCHED = 200_000;

/** Whether two modes can never be active together, by the shape of the model alone. */
export function excludeEachOther(system: System, a: number, b: number): boolean {
  const { agents, modes } = system;
  const [first, second] = [modes[a]!, modes[b]!];
  if (first.agent === second.agent) return a >= second.end || b >= first.end;
  // A child comes after its parent, so the later agent is never the other's ancestor.
  const [inner, other] = first.agent > second.agent ? [first, b] : [second, a];
  const { activeIn, parent } = agents[inner.agent]!;
  return (activeIn ?? [agents[parent!]!.top]).every((mode) =>
    excludeEachOther(system, mode, other),
  );
}

/** Equations that are cyclic when all modes are taken together. */
export interface Loop {
  readonly members: readonly Step[];
  /** Those that can close; undefined if there are too many to list. */
  readonly cycles: readonly (readonly Step[])[] | undefined;
}

export function loopsOf(system: System): Loop[] {
  return dependencyOrder(stepsOf(system))
    .filter(({ cyclic }) => cyclic)
    .map(({ members }) => ({ members, cycles: possibleCycles(system, members) }));
}

/** The simple cycles that neither modes nor rates rule out; undefined if there are too many. */
function possibleCycles(system: System, steps: readonly Step[]): Step[][] | undefined {
  const cycles: Step[][] = [];
  const readers = steps.map(({ writes }) =>
    steps.flatMap(({ reads }, i) => (reads.some((read) => writes.includes(read)) ? [i] : [])),
  );
  let searched = 0;
  const extend = (path: number[], ticks: Congruence): void => {
    for (const next of readers[path.at(-1)!]!) {
      if (++searched > MOST_SEARCHED || cycles.length > MOST_CYCLES) return;
      if (next === path[0]) cycles.push(path.map((i) => steps[i]!));
      if (next <= path[0]! || path.includes(next)) continue;
      const { mode, equation } = steps[next]!;
      const apart = (i: number): boolean =>
        !!steps[i]!.equation && excludeEachOther(system, steps[i]!.mode, mode);
      const common = equation && path.some(apart) ? undefined : ticksOf(ticks, steps[next]!);
      if (common !== undefined) extend([...path, next], common);
    }
  };
  // The engine orders a gate in every tick, whether or not its agent is on or due.
  const ticksOf = (ticks: Congruence, { agent, equation }: Step): Congruence | undefined =>
    equation ? alsoAt(ticks, system.agents[agent]!.rate) : ticks;
  steps.forEach((step, i) => extend([i], ticksOf(ALL_TICKS, step)!));
  return searched > MOST_SEARCHED || cycles.length > MOST_CYCLES ? undefined : cycles;
}
