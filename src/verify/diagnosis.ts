// Says why a claim is unknown. The proof assumed the claim of earlier ticks, so its own ranges are
// only the claim plus one step. This looks again without that. It proves nothing.
import { TRUE } from '../elaborate/formulas.ts';
import type { Formula, System } from '../elaborate/system.ts';
import { listSome } from '../errors.ts';
import * as I from './arithmetic/interval.ts';
import type { Interval } from './arithmetic/interval.ts';
import { attempt, Budget } from './budget.ts';
import type { Claim, Doubt } from './checks/claim.ts';
import { slotsBehind } from './coverage.ts';
import { FeedbackSearch } from './feedback/search.ts';
import { userName } from './names.ts';
import type { Proof } from './proof.ts';
import { Analysis, explored } from './reach/analysis.ts';
import type { State } from './reach/frame.ts';
import { Subject } from './reach/subject.ts';
import { comparedIn } from './replay/margin.ts';

/** Only rounding stops a sum at such a size. */
const UNBOUNDED = 1e8;
const STATE_IT =
  'Limit it with clamp(), or state with always() the relation that keeps it in bounds: that is proved, then used.';

/** Rewrites the doubts about conditions, travel and overflow. */
export function diagnose(proof: Proof, claims: readonly Claim[], budget: Budget): void {
  const { subject, settings, doubts } = proof;
  const open = claims.filter((claim) => doubts.get(claim)?.suspects !== undefined);
  if (open.length === 0) return;
  const unproved = new Set(open.map(({ condition }) => condition));
  const conditions = subject.system.conditions.map((condition) =>
    unproved.has(condition.id) ? { ...condition, holds: TRUE } : condition,
  );
  const bare = new Subject({ ...subject.system, conditions }, subject.precision, subject.initial);
  const goalsOf = (agent: number): Formula[] =>
    open
      .filter(({ home }) => home === agent)
      .flatMap(({ goals }) => goals.map(({ holds }) => holds));
  const { period, lastTick } = settings;
  const base = new Analysis(bare, { period, lastTick }, goalsOf, budget.share(0.3).seconds, true);
  const inputs = subject.system.slots.filter(({ free }) => free);
  const ranges = new Map(inputs.map(({ id }) => [id, subject.inputRange(id)]));
  narrow(ranges, base, budget);
  for (const analysis of new FeedbackSearch(base, budget).analyses())
    narrow(ranges, analysis, budget);
  for (const claim of open) {
    const doubt = doubts.get(claim)!;
    doubts.set(claim, { ...doubt, ...explained(subject.system, claim, doubt, ranges) });
  }
}

/** Adds what an analysis knows of each slot at the end of a tick. */
function narrow(ranges: Map<number, Interval>, { surveys }: Analysis, budget: Budget): void {
  for (const exploration of surveys.flatMap((survey) => explored(survey) ?? [])) {
    const { view } = exploration.stepper;
    const { subject } = view;
    // An agent that skips ticks sees every value only of what it alone writes, after the first.
    const isSteady = subject.isPlain(view.lead.id);
    const isSeen = (slot: number): boolean =>
      isSteady || subject.ownerOf(slot) === subject.groupOf[view.lead.id];
    const slots = view.dimensions
      .map(({ resource }) => resource)
      .filter((it) => subject.isSlot(it) && isSeen(it));
    const found = new Map(
      slots.map((slot) => [slot, isSteady ? I.EMPTY : subject.startRange(slot)]),
    );
    const ended = ({ frame, context }: State): void => {
      for (const slot of slots)
        found.set(slot, I.hull(found.get(slot) ?? I.EMPTY, context.range(frame.read(slot))));
    };
    const own = new Budget(budget.seconds / 4);
    if (attempt(() => exploration.observe({ ended }, own), own) !== undefined) continue;
    for (const [slot, range] of found) ranges.set(slot, I.meet(ranges.get(slot) ?? I.ALL, range));
  }
}

function explained(
  system: System,
  { goals: [goal], advice }: Claim,
  { reason, suspects = [] }: Doubt,
  ranges: ReadonlyMap<number, Interval>,
): Pick<Doubt, 'reason' | 'advice'> {
  const isNumber = (slot: number): boolean => (system.slots[slot]?.type ?? 'boolean') !== 'boolean';
  const isUnbounded = (slot: number): boolean =>
    I.magnitude(ranges.get(slot) ?? I.ALL) >= UNBOUNDED;
  const names = (slots: readonly number[]): string =>
    listSome([...new Set(slots.map((slot) => userName(system, slot)))], 4);
  const numbers = suspects.filter(isNumber);
  const loose = numbers.filter(isUnbounded);
  if (loose.length > 0) {
    const reads = loose.map((slot) => ({ kind: 'reference', to: { kind: 'slot', slot } }) as const);
    const behind = [...slotsBehind(system, reads, 'any', isUnbounded)]
      .filter(isNumber)
      .filter(isUnbounded);
    const unranged = behind.filter((slot) => system.slots[slot]!.free);
    if (unranged.length > 0) {
      const them = unranged.length > 1 ? 'the inputs' : 'the input';
      return {
        reason: `${reason}: nothing bounds ${them} ${names(unranged)}`,
        advice: `Give ${names(unranged)} a range.`,
      };
    }
    const isState = (slot: number): boolean =>
      system.equations.some((it) => it.slot === slot && it.kind !== 'define');
    const causes = behind.filter((slot) => isState(slot) && !loose.includes(slot));
    const why = causes.length > 0 ? `, nor for ${names(causes)}, on which that depends` : '';
    return { reason: `${reason}: no bound was found for ${names(loose)}${why}`, advice: STATE_IT };
  }
  if (goal === undefined || numbers.length === 0) return { reason, advice };
  const bounds = numbers.map(
    (slot) => `${userName(system, slot)} in ${outwards(ranges.get(slot)!)}`,
  );
  const compared = comparedIn(goal.holds);
  const isPlain =
    numbers.length === suspects.length && compared.every(({ kind }) => kind === 'reference');
  return {
    reason: `${reason}: the best that was found is ${listSome(bounds, 4)}, and no run that was tried breaks it`,
    advice: isPlain
      ? `If the robot can bear those bounds, state them instead. Otherwise limit ${names(numbers)} with clamp(), or state with always() what keeps it nearer.`
      : 'State with always() the relation that this rests on: that is proved, then used.',
  };
}

/** With some room, so that stating these very numbers is proved. */
function outwards({ lo, hi }: Interval): string {
  const room = 0.01 * (hi - lo);
  const unit = 10 ** Math.floor(Math.log10(room || 1e-9));
  const [least, most] = [Math.floor((lo - room) / unit), Math.ceil((hi + room) / unit)];
  return `[${I.numberText(least * unit, 12)}, ${I.numberText(most * unit, 12)}]`;
}
