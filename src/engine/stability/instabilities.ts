// Finds the feedback loops in which a disturbance grows at the model's period, and would not at a
// shorter one. It is advice, not a proof: a loop that it cannot linearise is passed over.
import { slotsRead } from '../../elaborate/describe.ts';
import { dependencyOrder } from '../../elaborate/graph.ts';
import type { Equation, System } from '../../elaborate/system.ts';
import { Engine } from '../engine.ts';
import { RunError } from '../faults.ts';
import { Feedback } from './feedback.ts';
import { Situations } from './situations.ts';

export interface Instability {
  readonly equations: readonly Equation[];
  /** The modes of those equations, and of their gains. */
  readonly modes: readonly number[];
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
const LARGEST_LOOP = 120;
const TRIAL_TICKS = 100;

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

  const [early, later] = valuesOfRun(system, period, inputs);
  const situations = new Situations(system, early);
  const found = new Map<string, Instability>();
  for (const { equations, outside, modesBehind } of tangles.flatMap((it) => situations.of(it))) {
    try {
      for (const loop of new Feedback(system, equations, outside, period).parts(period)) {
        const verdict = judged(system, loop, period, later);
        const key = loop.equations.map(({ id }) => id).join();
        if (verdict === undefined || verdict.period >= (found.get(key)?.period ?? Infinity))
          continue;
        const modes = [...loop.equations.map(({ mode }) => mode), ...modesBehind(loop.equations)];
        found.set(key, { ...verdict, modes });
      }
    } catch (error) {
      // A gain behind thousands of equations overflows the stack, and advice must not stop a run.
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return [...found.values()];
}

/** A fade is too brief to diverge, and a triggered agent has no steady rate. */
function isPeriodic({ agents, modes }: System, mode: number): boolean {
  const triggered = (at: number | undefined): boolean =>
    at !== undefined && (agents[at]!.trigger !== undefined || triggered(agents[at]!.parent));
  return modes[mode]!.fade === undefined && !triggered(modes[mode]!.agent);
}

/** The values after the first tick, when entry transitions have set what they set, and a while later. */
function valuesOfRun(
  system: System,
  period: number,
  inputs?: (engine: Engine) => void,
): [Float64Array, Float64Array] {
  const engine = new Engine(system, period);
  const { values } = engine.state;
  let early = values;
  try {
    inputs?.(engine);
    engine.start();
    engine.step();
    early = values.slice();
    while (engine.tick < TRIAL_TICKS) engine.step();
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
  }
  return [early, values];
}

function judged(
  system: System,
  loop: Feedback,
  period: number,
  later: Float64Array,
): Omit<Instability, 'modes'> | undefined {
  if (loop.equations.length > LARGEST_LOOP) return undefined;
  if (!loop.tangents(period, true).some(({ curved }) => curved))
    return judgedHere(system, loop, period);
  // The equilibrium nearest to the start may be one that the flow leaves.
  for (const start of [undefined, later]) {
    const verdict = loop.settle(period, start) ? judgedHere(system, loop, period) : undefined;
    if (verdict !== undefined) return verdict;
  }
  return undefined;
}

function judgedHere(
  system: System,
  loop: Feedback,
  period: number,
): Omit<Instability, 'modes'> | undefined {
  const { equations } = loop;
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
