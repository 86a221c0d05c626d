import { groupBy } from '../../elaborate/graph.ts';
import { formulasOf } from '../../elaborate/describe.ts';
import type { Condition } from '../../elaborate/system.ts';
import { takeSnapshot } from '../../engine/snapshot.ts';
import type { Budget } from '../budget.ts';
import type { Subject } from '../reach/subject.ts';
import { Bench, Recorder, valuesOf, type Change } from '../replay/bench.ts';
import { Random } from '../../random.ts';
import { Stimulus } from '../replay/stimulus.ts';
import { slotsBehind } from '../coverage.ts';
import type { Counterexample } from '../result.ts';
import type { Path } from './explore.ts';

/** Choices of inputs for one tick, and ticks to try in all beyond the path's own length. */
const [TRIES, SPARE_STEPS] = [64, 20_000];
const TRACED_TICKS = 200;

export interface Reenactment {
  /** What the engine did, which may differ from the path that led to it. */
  readonly path: Path;
  readonly counterexample: Counterexample;
}

interface Limits {
  readonly period: number;
  readonly lastTick?: number | undefined;
  readonly budget: Budget;
}

/** Tries to make the engine follow a path from instant 0, until it breaks the condition. */
export function reenact(
  subject: Subject,
  condition: Condition,
  path: Path,
  limits: Limits,
): Reenactment | undefined {
  const changes = steer(subject, condition, path, limits);
  return changes && record(subject, condition, path, changes, limits.period);
}

/** The transitions that the path's participants took in the engine's last tick. */
function takenBy({ switcher, system }: Bench, { participants }: Path): number[] {
  return switcher.taken
    .slice(0, switcher.count)
    .filter((id) => participants.agents.has(system.modes[system.transitions[id]!.owner]!.agent));
}

const textOf = (ids: readonly number[]): string => ids.map((id) => `${id},`).join('');

/** Chooses inputs tick by tick. Where a guard is not yet true, it waits. */
function steer(
  subject: Subject,
  condition: Condition,
  path: Path,
  { period, lastTick = Infinity, budget }: Limits,
): { changes: Change[]; last: number } | undefined {
  const { system } = subject;
  const bench = new Bench(system, period);
  const random = new Random();
  const stimulus = new Stimulus(subject, random);
  const own = path.events.filter((e) =>
    path.participants.agents.has(system.modes[e.transition.owner]!.agent),
  );
  // A scene is the transitions of one tick, as text such as `3,7,`.
  const scenes = [...groupBy(own, ({ tick }) => tick)].map(([due, events]) => ({
    due,
    expected: textOf(events.map(({ transition }) => transition.id)),
  }));
  const changes: Change[] = [];
  let [scene, delay, steps] = [0, 0, path.lastTick + SPARE_STEPS];

  for (let tick = 0; tick <= lastTick && steps > 0; tick++) {
    if (tick % 1024 === 1023 && budget.isSpent) break;
    const { due, expected } = scenes[scene] ?? { due: Infinity, expected: '' };
    const wanted = tick >= due + delay ? expected : '';
    const before = bench.copy();
    const play = (choice: readonly Change[]): string | undefined => {
      steps--;
      bench.load(before);
      for (const { slot, value } of choice) bench.setInput(slot, value);
      const fault = bench.run(() => (tick === 0 ? bench.start() : bench.step()));
      return fault ? undefined : textOf(takenBy(bench, path));
    };
    const choose = (attempt: number): Change[] =>
      [
        ...stimulus.inputs.filter(() => attempt > 0 && random.chance(attempt < 8 ? 0.3 : 0.9)),
        ...(tick === 0 ? subject.initial.keys() : []),
      ].map((slot) => ({ tick, slot, value: stimulus.any(slot) }));

    // The tick on which the path ends is as wanted only if the condition breaks in it.
    const isLast = tick === path.lastTick + delay && scene >= scenes.length - 1;
    const isFixed = stimulus.inputs.length + subject.initial.size === 0;
    // A guard that many choices have not made true is waiting for time to pass.
    const tries = isFixed ? 1 : tick > due + delay + 8 ? 3 : TRIES;
    let best: Change[] | undefined;
    for (let attempt = 0; attempt < tries; attempt++) {
      const choice = choose(attempt);
      const taken = play(choice);
      if (bench.broken === condition.id) return { changes: [...changes, ...choice], last: tick };
      if (taken === wanted) best = choice;
      else if (taken !== undefined && expected.startsWith(taken)) best ??= choice;
      if (taken === wanted && !isLast) break;
    }
    if (best === undefined || (scene === scenes.length && tick > path.lastTick + delay + 100))
      break;
    const taken = play(best);
    if (taken && taken === expected) [scene, delay] = [scene + 1, tick - due];
    else if (taken) scenes[scene]!.expected = expected.slice(taken.length);
    changes.push(...best);
    // This engine applies no rule, so from here on it would not be the model's run.
    if (system.rules.some(({ on }) => bench.state.values[on] !== 0)) break;
  }
  return undefined;
}

/** Runs a fresh engine on the inputs that were found. */
function record(
  { system }: Subject,
  condition: Condition,
  path: Path,
  { changes, last }: { changes: Change[]; last: number },
  period: number,
): Reenactment | undefined {
  const { modes, slots, transitions } = system;
  const bench = new Bench(system, period);
  const [parent, child] = [modes[path.parentMode]!.agent, modes[path.childMode]!.agent];
  const guards = path.events.flatMap(({ transition }) => formulasOf(transition));
  const named = new Set(system.variables.map(({ slot }) => slot));
  const shown = [...slotsBehind(system, guards)].filter((slot) => named.has(slot));
  const recorder = new Recorder(parent, shown);
  const byTick = groupBy(changes, ({ tick }) => tick);
  const events: Path['events'][number][] = [];
  for (let tick = 0; tick <= last; tick++) {
    const state = tick === last && tick > 0 ? takeSnapshot(bench) : null;
    for (const { slot, value } of byTick.get(tick) ?? []) bench.setInput(slot, value);
    const error = bench.run(() => (tick === 0 ? bench.start() : bench.step()));
    if (tick > last - TRACED_TICKS) recorder.record(bench, tick * period);
    for (const id of takenBy(bench, path)) {
      events.push({ transition: transitions[id]!, assumed: true, tick });
    }
    if (error === undefined) continue;
    if (bench.broken !== condition.id) break;
    const inputs = groupBy(
      changes.filter(({ slot }) => slots[slot]!.free),
      (change) => change.tick,
    );
    return {
      path: {
        ...path,
        events,
        lastTick: tick,
        parentMode: bench.state.innermost(parent).id,
        childMode: bench.state.innermost(child).id,
      },
      counterexample: {
        reached: true,
        initial: valuesOf(
          system,
          changes.filter(({ slot }) => !slots[slot]!.free),
        ),
        inputs: [...inputs].map(([at, values]) => ({ tick: at, values: valuesOf(system, values) })),
        state,
        time: tick * period,
        trace: recorder.trace(system),
        fault: JSON.parse(JSON.stringify(error.fault)) as typeof error.fault,
      },
    };
  }
  return undefined;
}
