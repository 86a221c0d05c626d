// Whether a model ever moves a variable faster than its device can follow. That becomes a property
// of the model, with a copy of the variable from the tick before, and goes to the one prover.
import type { SpeedLimit } from '../binding/parts.ts';
import { TRUE, valueOf } from '../elaborate/formulas.ts';
import type { Condition, Equation, Formula, Slot, System } from '../elaborate/system.ts';
import { literal, operation } from '../expression/tree.ts';
import { secondsText } from '../schedule/timing.ts';
import type { SystemOptions } from '../verify/options.ts';
import type { Check } from '../verify/result.ts';

/** So that a model that moves at exactly the limit is within it. */
const ROUNDING = 1e-6;

type Place = Pick<SpeedLimit, 'slot' | 'site'>;

/** One check for each limit. */
export async function checkSpeeds(
  system: System,
  limits: readonly SpeedLimit[],
  options: SystemOptions,
): Promise<Check[]> {
  const checks: Check[] = [];
  for (const limit of limits) {
    const { verifySystem } = await import('../verify/verify-system.ts');
    const name = `${limit.name} within ${limit.text}`;
    const watch = async (watched: System): Promise<Check[]> => {
      const result = await verifySystem(watched, { ...options, searchPeriod: 'never' });
      return result.checks.filter((it) => it.kind === 'property' && it.name.includes(name));
    };
    const step = limit.perSecond * options.period;
    const inParts = watchedInParts(system, limit, name, step);
    const parts = inParts ? await watch(inParts) : [];
    const suffice = parts.length > 0 && parts.every(({ verdict }) => verdict === 'proved');
    const check = suffice
      ? (parts.find(({ certified }) => !certified) ?? parts[0]!)
      : (await watch(withWatch(system, limit, name, step * (1 + ROUNDING))))[0]!;
    checks.push({ ...check, kind: 'travel', name, ...wording(check, limit) });
  }
  return checks;
}

function wording(
  { verdict, counterexample }: Check,
  { name, perSecond }: SpeedLimit,
): Partial<Check> {
  const top = Number(perSecond.toPrecision(4));
  const limit = `Keep ${name} to ${top} a second, as with clamp() on its derivative or a RateLimit block`;
  if (verdict === 'proved') return {};
  if (verdict === 'unknown') {
    return {
      message: `It could not be shown that ${name} changes by at most ${top} a second. If it is faster, its device falls behind and then catches up.`,
      fix: `${limit}.`,
    };
  }
  const { fault: _, ...run } = counterexample!;
  return {
    message: `${name} changes by more than ${top} a second at t = ${secondsText(run.time)} s, which is faster than its device can follow.`,
    fix: `${limit}. Or raise the device's maxRate, or use fewer microsteps.`,
    counterexample: run,
  };
}

/**
 * A block's own steps are far easier to bound than its parent's view of them. So a variable that is
 * such an output, or a sum with one, is first tried term by term, each with an equal share of the
 * step. That suffices, but is not necessary. Undefined if no term is such an output.
 */
function watchedInParts(
  system: System,
  { slot, site }: Place,
  name: string,
  step: number,
): System | undefined {
  const sum = onlyEquation(system, slot);
  const isSum = sum?.kind === 'define' && sum.mode === system.agents[0]!.top;
  const terms = (isSum ? termsOf(sum.value) : undefined) ?? [slot];
  const stepOf = (term: number): Equation | undefined => {
    const equation = onlyEquation(system, term);
    return equation?.kind === 'next' ? equation : undefined;
  };
  if (!terms.some(stepOf)) return undefined;
  const within = (value: Formula, most: number): Formula =>
    operation('<=', operation('abs', value), literal(most));
  return terms.reduce((watched, term, i) => {
    const [next, share, label] = [stepOf(term), step / terms.length, `${name} (term ${i})`];
    // Up to this size, the rounding of the sum is within ROUNDING of the step.
    const small = terms.length > 1 ? within(valueOf(term), (1e8 * share) / terms.length) : TRUE;
    const sized = withProperty(watched, { name: `${label}, size`, mode: 0, holds: small, site });
    if (next === undefined) return withWatch(sized, { slot: term, site }, label, share);
    const holds = within(operation('-', next.value, valueOf(term)), share);
    return withProperty(sized, { name: label, mode: next.mode, holds, site });
  }, system);
}

/** The equation of a slot, if nothing else ever changes it. */
function onlyEquation(
  { equations, transitions, modes }: System,
  slot: number,
): Equation | undefined {
  const own = equations.filter((it) => it.slot === slot);
  const isSet = transitions.some(({ assignments }) => assignments.some((it) => it.slot === slot));
  const isReset = modes.some(({ locals }) => locals.includes(slot));
  return own.length === 1 && !isSet && !isReset ? own[0] : undefined;
}

/** The slots that a formula adds and subtracts, if that is all that it does. */
function termsOf(formula: Formula): number[] | undefined {
  if (formula.kind === 'reference')
    return formula.to.kind === 'slot' ? [formula.to.slot] : undefined;
  if (formula.kind !== 'operation' || !['+', '-'].includes(formula.operator)) return undefined;
  const parts = formula.args.map(termsOf);
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

function withProperty(system: System, property: Omit<Condition, 'id' | 'kind'>): System {
  const { conditions, modes } = system;
  const [id, mode] = [conditions.length, modes[property.mode]!];
  return {
    ...system,
    conditions: [...conditions, { ...property, id, kind: 'always' }],
    modes: modes.with(mode.id, { ...mode, conditions: [...mode.conditions, id] }),
  };
}

/** `step` is the most that it may change in a tick. */
function withWatch(system: System, { slot, site }: Place, name: string, step: number): System {
  const { top } = system.agents[0]!;
  const [before, started] = [system.slots.length, system.slots.length + 1];
  const hidden = (id: number, label: string, type: Slot['type'], initial: number): Slot => ({
    id,
    name: `${system.slots[slot]!.name} (${label})`,
    type,
    initial,
    free: false,
    range: undefined,
    unit: undefined,
  });
  const next = (target: number, value: Formula, i: number): Equation => ({
    id: system.equations.length + i,
    kind: 'next',
    mode: top,
    slot: target,
    value,
    site,
  });
  const equations = [next(before, valueOf(slot), 0), next(started, TRUE, 1)];
  const change = operation('abs', operation('-', valueOf(slot), valueOf(before)));
  const slow = operation('<=', change, literal(step));
  const holds = operation('||', operation('!', valueOf(started)), slow);
  const mode = system.modes[top]!;
  const copying = {
    ...system,
    slots: [
      ...system.slots,
      hidden(before, 'a tick before', 'number', system.slots[slot]!.initial),
      hidden(started, 'started', 'boolean', 0),
    ],
    equations: [...system.equations, ...equations],
    modes: system.modes.with(top, {
      ...mode,
      equations: [...mode.equations, ...equations.map(({ id }) => id)],
    }),
  };
  return withProperty(copying, { name, mode: top, holds, site });
}
