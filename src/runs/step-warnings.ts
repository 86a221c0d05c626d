// What the commands say when the step, and not the model, is what goes wrong.
import { isUnconditional } from '../elaborate/activity.ts';
import { agentName, slotsRead, whereabouts } from '../elaborate/describe.ts';
import type { Formula, System } from '../elaborate/system.ts';
import { Engine } from '../engine/engine.ts';
import { RunError } from '../engine/faults.ts';
import { instabilitiesOf, type Instability } from '../engine/stability/instabilities.ts';
import { CharonError, listSome, UsageError } from '../errors.ts';
import { references } from '../expression/tree.ts';
import type { Device } from '../runtime/scheduler.ts';
import { secondsText } from '../schedule/timing.ts';

type Stimulate = (engine: Engine) => Device;

const MOST_WARNINGS = 5;
/** A second opinion on a fault is not worth a longer wait. */
const PATIENCE_MS = 5000;

/** A paragraph for each loop that the step makes unstable. */
export function stepWarnings(system: System, period: number): string[] {
  return textsOf(system, period, instabilitiesOf(system, period));
}

/** Logs those warnings, but refuses a lag that can do nothing but diverge. */
export function checkStep(
  system: System,
  period: number,
  log: (message: string) => void,
  stimulate?: Stimulate,
): void {
  const found = instabilitiesOf(system, period, (engine) => stimulate?.(engine).read?.(0));
  const texts = textsOf(system, period, found);
  if (found.some((it) => mustDiverge(system, it))) throw new UsageError(texts.join('\n\n'));
  for (const text of texts) log(`${text}\n`);
}

/** Whether it is a lag with a constant rate that is always in force, and never set. */
function mustDiverge(system: System, { equations, timeConstant }: Instability): boolean {
  const own = new Set(equations.map(({ slot }) => slot));
  const isLinear = (formula: Formula): boolean => {
    if (!slotsRead(formula).some((slot) => own.has(slot))) return true;
    if (formula.kind !== 'operation') return formula.kind === 'reference';
    const { operator, args } = formula;
    const [a, b] = args.map((arg) => references(arg).length === 0);
    const scales = (operator === '*' && (a || b)) || (operator === '/' && b);
    return (scales || ['+', '-', 'neg'].includes(operator)) && args.every(isLinear);
  };
  return (
    timeConstant !== undefined &&
    equations.every(({ mode, value }) => isUnconditional(system, mode) && isLinear(value)) &&
    !system.transitions.some(({ assignments }) => assignments.some(({ slot }) => own.has(slot)))
  );
}

function textsOf(system: System, period: number, found: readonly Instability[]): string[] {
  const worst = found.toSorted((a, b) => b.growth - a.growth).slice(0, MOST_WARNINGS);
  // One period that serves every loop is better advice than one for each.
  const shortest = found.reduce(
    (least, it) => (it.undamped ? least : Math.min(least, it.period)),
    period,
  );
  const texts = worst.map((it) =>
    textOf(system, period, it.undamped ? it : { ...it, period: shortest }),
  );
  const rest = found.length - worst.length;
  return rest > 0 ? [...texts, `The step is unstable in ${rest} more loops.`] : texts;
}

function textOf(system: System, period: number, found: Instability): string {
  const { equations, growth, timeConstant, undamped } = found;
  const states = equations.filter(({ kind }) => kind !== 'define');
  const names = listSome(states.map(({ slot }) => system.slots[slot]!.name));
  const { site, mode } = states[0]!;
  const { agent } = system.modes[mode]!;
  const modes = modesOf(system, found).map((it) => whereabouts(system, it));
  const where = modes.length > 0 ? `while ${listSome(modes)}` : `in ${agentName(system, agent)}`;
  const { stepTicks } = system.agents[agent]!;
  const rounded = (value: number): number => Number(value.toPrecision(3));
  const cause =
    timeConstant === undefined
      ? `The true flow ${undamped ? 'does not grow' : 'settles'}`
      : `The time constant, ${rounded(timeConstant)} s, is under half the step of ${secondsText(stepTicks * period)} s. The true flow settles`;
  return [
    `${site}: Euler's step is unstable for ${names} ${where}, at a period of ${period} s`,
    `  ${cause}, but with this step a small disturbance doubles every ${rounded(Math.LN2 / growth)} s.`,
    '  A fault in these variables comes from the step, not from the controller.',
    undamped
      ? `It has no damping, so add some. Without, a period of ${found.period} s keeps the growth under 1% a minute.`
      : `A period of ${found.period} s works${timeConstant === undefined ? '' : `, as does a time constant of ${secondsText(stepTicks * period)} s or more`}.`,
  ].join('\n');
}

/** The innermost modes that a loop needs, with those that switch its agents on. */
function modesOf({ agents, modes }: System, found: Instability): number[] {
  const named = (mode: number): readonly number[] => {
    if (modes[mode]!.parent !== undefined) return [mode];
    const { activeIn, parent } = agents[modes[mode]!.agent]!;
    return activeIn?.slice(0, 1) ?? (parent === undefined ? [] : named(agents[parent]!.top));
  };
  const all = [...new Set(found.modes.flatMap(named))];
  return all.filter((mode) => !all.some((inner) => inner > mode && inner < modes[mode]!.end));
}

/**
 * Follows the true flow, with the same inputs, to twice the time of a fault or to the tick `end`. If that has none, the
 * fault is returned with the step blamed for it.
 */
export function attributed(
  error: RunError,
  failed: Engine,
  stimulate: Stimulate,
  end = Infinity,
): RunError {
  const { system, period, tick } = failed;
  const { kind } = error.fault;
  const flows = system.equations.some((equation) => equation.kind === 'diff');
  if (
    !flows ||
    tick === 0 ||
    system.rules.length > 0 ||
    !['property', 'nan', 'blocked'].includes(kind)
  )
    return error;
  const [lastTick, deadline] = [Math.min(end, 2 * tick + 10), performance.now() + PATIENCE_MS];
  try {
    const engine = new Engine(system, period, 'reference');
    const inputs = stimulate(engine);
    inputs.read?.(0);
    engine.start();
    while (engine.tick < lastTick) {
      if (performance.now() > deadline) return error;
      inputs.read?.(engine.tick + 1);
      engine.step();
    }
  } catch (other) {
    if (other instanceof CharonError) return error;
    throw other;
  }
  if (kind === 'nan' && recursAtFinerStep(error, failed, stimulate, deadline)) return error;
  // The last line is the fix. Only that of a blocked run, a wider invariant, still applies.
  const facts = error.message.split('\n').slice(0, kind === 'blocked' ? undefined : -1);
  const blame = [
    `This comes from Euler's step of ${period} s, not from the controller: the true flow has no fault up to t = ${secondsText(lastTick * period)} s.`,
    'Lower the period, or compare the two with --method reference.',
  ];
  return new RunError([...facts, ...blame].join('\n'), error.fault);
}

/**
 * Whether a much shorter period meets a NaN in the same tick, and so is no cure. An input that jumps
 * out of an equation's domain does that, as the step is taken before any guard can lead away.
 */
function recursAtFinerStep(
  { fault }: RunError,
  { system, period }: Engine,
  stimulate: Stimulate,
  deadline: number,
): boolean {
  try {
    const engine = new Engine(system, period / 8);
    const inputs = stimulate(engine);
    inputs.read?.(0);
    engine.start();
    while (engine.tick * engine.period <= fault.time && performance.now() < deadline) {
      inputs.read?.(engine.tick + 1);
      engine.step();
    }
    return false;
  } catch (other) {
    if (!(other instanceof CharonError)) throw other;
    const again = other instanceof RunError ? other.fault : undefined;
    return again?.kind === 'nan' && again.time > fault.time - period;
  }
}
