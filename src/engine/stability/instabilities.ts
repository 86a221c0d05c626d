// Finds the feedback loops in which a disturbance grows at the model's period, and would not at a
// shorter one. It is advice, not a proof: a loop that it cannot linearise is passed over.
import { impliedBy, mayCoexist } from '../../elaborate/activity.ts';
import { slotsRead } from '../../elaborate/describe.ts';
import { dependencyOrder, groupBy } from '../../elaborate/graph.ts';
import type { Equation, System } from '../../elaborate/system.ts';
import { Engine } from '../engine.ts';
import { RunError } from '../faults.ts';
import { Feedback, type Surroundings } from './feedback.ts';
import { flat, tangentOf } from './tangent.ts';

export interface Instability {
  readonly equations: readonly Equation[];
  /** The exponent, per second, of a disturbance's growth. */
  readonly growth: number;
  /** Of a loop that is one lag: its time constant. */
  readonly timeConstant: number | undefined;
  /** A period at which the loop is stable with room to spare, or if `undamped`, nearly so. */
  readonly period: number;
  readonly undamped: boolean;
}

/** Growth below this, 0.6% a minute, counts as none. */
const NEGLIGIBLE = 1e-4;
/** Below this period, rounding would hide so slow a growth. */
const SHORTEST = 1e-10;
const LARGEST_LOOP = 60;
const MOST_SITUATIONS = 200;

/** `inputs` gives the free slots other values than their initial ones. */
export function instabilitiesOf(
  system: System,
  period: number,
  inputs?: (engine: Engine) => void,
): Instability[] {
  const steps = system.equations
    .filter(({ slot, mode }) => system.slots[slot]!.type === 'number' && isPeriodic(system, mode))
    .map((equation) => ({ equation, reads: slotsRead(equation.value), writes: [equation.slot] }));
  const tangles = dependencyOrder(steps)
    .filter(({ cyclic }) => cyclic)
    .map(({ members }) => members.map(({ equation }) => equation))
    .filter((equations) => equations.some(({ kind }) => kind !== 'define'));
  if (tangles.length === 0) return [];

  const values = earlyValues(system, period, inputs);
  const bySlot = groupBy(system.equations, ({ slot }) => slot);
  const found = new Map<string, Instability | undefined>();
  for (const tangle of tangles) {
    for (const modes of situationsOf(system, tangle)) {
      const active = tangle.filter(({ mode }) => modes.includes(mode));
      const equations = [...groupBy(active, ({ slot }) => slot).values()].map(([first]) => first!);
      const outside = surroundings(system, modes, bySlot, values);
      try {
        for (const loop of new Feedback(system, equations, outside, period).parts(period)) {
          const key = loop.equations.map(({ id }) => id).join();
          if (!found.has(key)) found.set(key, judged(system, loop, period));
        }
      } catch {
        // A plain function threw at a state that no run need reach.
      }
    }
  }
  return [...found.values()].filter((it) => it !== undefined);
}

/** A fade is too brief to diverge, and a triggered agent has no steady rate. */
function isPeriodic({ agents, modes }: System, mode: number): boolean {
  const triggered = (at: number | undefined): boolean =>
    at !== undefined && (agents[at]!.trigger !== undefined || triggered(agents[at]!.parent));
  return modes[mode]!.fade === undefined && !triggered(modes[mode]!.agent);
}

/** The values after the first tick, when entry transitions have set what they set. */
function earlyValues(
  system: System,
  period: number,
  inputs?: (engine: Engine) => void,
): Float64Array {
  const engine = new Engine(system, period);
  try {
    inputs?.(engine);
    engine.start();
    engine.step();
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
  }
  return engine.state.values;
}

/** For each mode of some equations, a largest set of their modes that may be active with it. */
function situationsOf(system: System, equations: readonly Equation[]): number[][] {
  const modes = [...new Set(equations.map(({ mode }) => mode))];
  const situations = modes.slice(0, MOST_SITUATIONS).map((seed) => {
    const chosen = [seed];
    for (const mode of modes) {
      const fits = (other: number): boolean =>
        other !== mode && mayCoexist(system, mode, other) && mayCoexist(system, other, mode);
      if (chosen.every(fits)) chosen.push(mode);
    }
    return chosen.sort((a, b) => a - b);
  });
  return [...new Map(situations.map((it) => [it.join(), it])).values()];
}

/** Early values, but for what the modes of a situation define. */
function surroundings(
  system: System,
  modes: readonly number[],
  bySlot: ReadonlyMap<number, readonly Equation[]>,
  values: Float64Array,
): Surroundings {
  const implied = modes.map((mode) => impliedBy(system, mode));
  const isActive = (mode: number): boolean => implied.some((test) => test(mode));
  const known = new Map<string, number>();
  const read: Surroundings = (to, period) => {
    if (to.kind === 'active') return Number(isActive(to.mode));
    const writer = bySlot.get(to.slot)?.find(({ mode }) => isActive(mode));
    const definition = writer?.kind === 'define' ? writer : undefined;
    const key = `${to.slot} ${period}`;
    if (definition !== undefined && !known.has(key)) {
      known.set(key, values[to.slot]!);
      const dt = system.agents[system.modes[definition.mode]!.agent]!.stepTicks * period;
      known.set(
        key,
        tangentOf(definition.value, { dt, read: (it) => flat(read(it, period)) }).value,
      );
    }
    if (known.has(key)) return known.get(key)!;
    // A flag such as "first firing" is taken as it will be from then on.
    const latch = writer?.kind === 'next' ? writer.value : undefined;
    return latch?.kind === 'literal' ? Number(latch.value) : values[to.slot]!;
  };
  return read;
}

function judged(system: System, loop: Feedback, period: number): Instability | undefined {
  const { equations } = loop;
  if (equations.length > LARGEST_LOOP) return undefined;
  const isCurved = loop.tangents(period, true).some(({ curved }) => curved);
  if (isCurved && !loop.settle(period)) return undefined;
  const growth = loop.growth(period);
  if (!(growth > NEGLIGIBLE && growth < Infinity)) return undefined;

  const isCalm = (at: number): boolean => loop.growth(at) <= NEGLIGIBLE;
  let calm = period;
  do calm = roundBelow(calm);
  while (calm > SHORTEST && !isCalm(calm));
  // With no such period, the true flow is unstable as well.
  if (calm <= SHORTEST) return undefined;
  const undamped = loop.growth(calm) > NEGLIGIBLE / 10;
  // At the edge of stability it would still ring.
  while (!undamped && calm > SHORTEST && !(isCalm(1.99 * calm) && isCalm(calm)))
    calm = roundBelow(calm);

  const states = equations.filter(({ kind }) => kind !== 'define');
  const isLag = states.length === 1 && states[0]!.kind === 'diff';
  const agents = new Set(equations.map(({ mode }) => system.agents[system.modes[mode]!.agent]!));
  const [step, ...others] = new Set([...agents].map(({ stepTicks }) => stepTicks * period));
  // One step multiplies a lag's error by 1 - step / timeConstant.
  const timeConstant =
    isLag && others.length === 0 ? step! / (1 + Math.exp(growth * step!)) : undefined;
  return { equations, growth, timeConstant, period: calm, undamped };
}

/** The next lower number that starts with 1, 2 or 5 and has no other digit. */
function roundBelow(value: number): number {
  const exponent = Math.floor(Math.log10(value));
  return [`5e${exponent}`, `2e${exponent}`, `1e${exponent}`, `5e${exponent - 1}`]
    .map(Number)
    .find((it) => it < value)!;
}
