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
    const watched = withWatch(system, limit, name, options.period);
    const result = await verifySystem(watched, { ...options, searchPeriod: 'never' });
    const check = result.checks.find((it) => it.kind === 'property' && it.name.includes(name))!;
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

function withWatch(
  system: System,
  { slot, site, perSecond }: SpeedLimit,
  name: string,
  period: number,
): System {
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
  const slow = operation('<=', change, literal(perSecond * period * (1 + ROUNDING)));
  const holds = operation('||', operation('!', valueOf(started)), slow);
  const condition: Condition = {
    id: system.conditions.length,
    kind: 'always',
    name,
    mode: top,
    holds,
    site,
  };
  const mode = system.modes[top]!;
  return {
    ...system,
    slots: [
      ...system.slots,
      hidden(before, 'a tick before', 'number', system.slots[slot]!.initial),
      hidden(started, 'started', 'boolean', 0),
    ],
    equations: [...system.equations, ...equations],
    conditions: [...system.conditions, condition],
    modes: system.modes.with(top, {
      ...mode,
      equations: [...mode.equations, ...equations.map(({ id }) => id)],
      conditions: [...mode.conditions, condition.id],
    }),
  };
}
