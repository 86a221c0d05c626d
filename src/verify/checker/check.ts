// Decides whether a certificate proves its claims. A confirmed claim is true of every run of the
// engine, up to the first fault or the first operation whose result is not finite. So when all of
// `requiredClaims` are confirmed, no run is blocked, breaks a condition, or computes such a result.
//
// The proof is an induction over the moments of a run: each component stays within its regions and
// keeps its guarantees, as long as the others have kept theirs.
import type { System } from '../../elaborate/system.ts';
import * as I from '../arithmetic/interval.ts';
import { proves } from './branch-and-bound.ts';
import { limitsOf, Malformed, timerOf } from './certificate.ts';
import type { Argument, Guarantee, Invariant, Problem, SafetyClaim } from './certificate.ts';
import { Component, Index } from './component.ts';
import type { Constraints } from './constraints.ts';
import { Response } from './feedback.ts';
import { Induction } from './induction.ts';
import { Obligations, type OpenGoal, type Outcome } from './obligations.ts';

export type Ruling =
  | { readonly kind: 'rejected'; readonly reason: string }
  /** The invariant is confirmed, and so is the claim unless some goals are still `open`. */
  | { readonly kind: 'inductive'; readonly open: readonly OpenGoal[] };

export interface Judgement {
  readonly rulings: Map<SafetyClaim, Ruling>;
  /** Whether some bound rests on `LONGEST_DWELL`. */
  boundsDwell: boolean;
  /** Whether no run gets past instant 0, so that every claim about later ticks is empty. */
  isVacuous: boolean;
}

const MOST_PIVOT_VALUES = 256;

/** All that has to be confirmed to rule those faults out. Embeddings have a proof of their own. */
export function requiredClaims({ agents, modes, conditions, transitions }: System): SafetyClaim[] {
  const mayBlock = ({
    submodes,
    entries,
    transitions: inside,
  }: System['modes'][number]): boolean => {
    const certain = inside
      .map((id) => transitions[id]!)
      .filter(
        ({ from, guard }) => from.side === 'entry' && guard.kind === 'literal' && guard.value,
      );
    return (
      submodes.length > 0 && new Set(certain.map(({ from }) => from.point)).size <= entries.length
    );
  };
  const computes = ({ top, children }: System['agents'][number]): boolean =>
    modes[top]!.equations.length + modes[top]!.transitions.length > 0 ||
    modes[top]!.submodes.length > 0 ||
    children.some((child) => agents[child]!.trigger !== undefined);
  return [
    ...conditions
      .filter(({ kind }) => kind !== 'embedding')
      .map(({ id }) => ({ kind: 'condition', condition: id }) as const),
    ...modes.filter(mayBlock).map(({ id }) => ({ kind: 'entry', mode: id }) as const),
    ...agents.filter(computes).map(({ id }) => ({ kind: 'finite', agent: id }) as const),
  ];
}

/** The slots that may be infinite before instant 0, which is a fault that no claim covers. */
export function infiniteStarts({
  system,
  precision,
  initial,
}: Omit<Problem, 'period' | 'lastTick'>): number[] {
  return system.slots
    .filter(
      ({ id, initial: value }) =>
        precision.round(I.magnitude(initial.get(id) ?? I.point(value))) === Infinity,
    )
    .map(({ id }) => id);
}

/** `asked` is trusted, as the problem is. */
export function checkCertificate(
  problem: Problem,
  asked: readonly SafetyClaim[],
  certificate: readonly Argument[],
): Judgement {
  const index = new Index(problem.system);
  const judgement: Judgement = { rulings: new Map(), boundsDwell: false, isVacuous: false };
  const claimsOf = ({ invariants }: Argument): SafetyClaim[] =>
    invariants.flatMap(({ claims }) => claims);
  // Claims share obligations, so one whose ruling nobody reads could carry off those of another.
  const unmade = new Set(asked);
  if (!certificate.flatMap(claimsOf).every((claim) => unmade.delete(claim))) {
    const reason = 'it makes a claim twice, or one that was not asked';
    for (const claim of asked) judgement.rulings.set(claim, { kind: 'rejected', reason });
    return judgement;
  }
  const unlessMalformed = <T>(argument: Argument, work: () => T): T | undefined => {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      for (const claim of claimsOf(argument))
        judgement.rulings.set(claim, { kind: 'rejected', reason: error.message });
      return undefined;
    }
  };
  const components = certificate.map((argument) =>
    unlessMalformed(argument, () =>
      argument.invariants.map((scope) => new Component(problem, index, scope)),
    ),
  );
  const trusted = new Set(
    components
      .flatMap((all) => all ?? [])
      .flatMap(({ variables, pauses, lead }) =>
        variables
          .filter((v) => v.arbitrary || (v.borrowed && (pauses || lead.rate.phase > 0)))
          .map((v) => v.quantity),
      ),
  );
  certificate.forEach((argument, i) => {
    const own = components[i];
    if (own) unlessMalformed(argument, () => checkArgument(argument, own, trusted, judgement));
  });
  return judgement;
}

function checkArgument(
  { guarantees, invariants }: Argument,
  components: readonly Component[],
  trusted: ReadonlySet<number>,
  judgement: Judgement,
): void {
  const duties = dutiesOf(guarantees, invariants, components);
  const limits = limitsOf({ invariants });
  const watchers = invariants.map((invariant, i) => {
    const component = components[i]!;
    const obligations = new Obligations(component, duties[i]!, invariant.claims, trusted);
    const induction = new Induction(component, invariant, guarantees, obligations, limits);
    induction.checkStart();
    for (const region of induction.regions.values()) induction.checkRegion(region);
    if (induction.escapes.length > 0) throw new Malformed('its invariant is not inductive');
    if (obligations.breaches.length > 0)
      throw new Malformed('an agent does not keep its guarantee');
    for (const feedback of invariant.feedback ?? []) {
      const response = new Response(component, feedback, induction.history!);
      if (!feedback.limits.every((limit) => I.within(response.rangeOf(limit), limit.range)))
        throw new Malformed('a feedback loop does not keep its limits');
    }
    judgement.boundsDwell ||= induction.boundsDwell;
    judgement.isVacuous ||= component.isSteady && !induction.hasRest;
    return obligations;
  });
  const outcomes = watchers.map((watcher) => watcher.outcomes).filter((all) => all.length > 0);
  for (const [claim, goals] of watchers.flatMap(({ open }) => [...open])) {
    const open = goals.filter((goal) => !(goal.atEnd && holdsInEveryOutcome(goal, outcomes)));
    judgement.rulings.set(claim, { kind: 'inductive', open });
  }
}

/** By invariant: the guarantees that it has to keep. Every writer of each must answer for it. */
export function dutiesOf(
  guarantees: ReadonlyMap<number, Guarantee>,
  invariants: readonly Invariant[],
  components: readonly Component[],
): Map<number, Guarantee>[] {
  const duties = invariants.map(() => new Map<number, Guarantee>());
  const answering = new Map<number, number>();
  invariants.forEach(({ vouches, agents }, i) => {
    for (const agent of vouches ? agents : []) {
      if (answering.has(agent)) throw new Malformed('two invariants answer for one agent');
      answering.set(agent, i);
    }
  });
  for (const [quantity, guarantee] of guarantees) {
    const { index, problem } = components[0]!;
    const { ever, settled, rate, jumps } = guarantee;
    const ranges = [ever, settled, rate, ...jumps.flatMap(({ before, after }) => [before, after])];
    const writers = quantity < timerOf(problem.system, 0) ? index.writersOf(quantity) : [];
    const keepers = new Set(writers.map((agent) => answering.get(agent)));
    if (
      keepers.size === 0 ||
      keepers.has(undefined) ||
      ranges.some(({ lo, hi }) => Number.isNaN(lo) || Number.isNaN(hi))
    )
      throw new Malformed('no invariant answers for a guarantee');
    for (const i of keepers) {
      const component = components[i!]!;
      // Only a steady component sees instant 0, and only a sole writer that stays on sees every end.
      const start = component.isSteady ? I.EMPTY : component.startOf(quantity);
      const unseen = keepers.size > 1 || component.lead.switchable ? I.ALL : start;
      if (!I.within(start, ever) || !I.within(unseen, settled))
        throw new Malformed('a guarantee covers moments that its writer does not see');
      duties[i!]!.set(quantity, guarantee);
    }
  }
  return duties;
}

/**
 * Proves a goal about several agents for one value of a shared whole number at a time, such as a
 * token. Given that value, each of them can end a tick in only some of its outcomes.
 */
function holdsInEveryOutcome(
  { at, set, goal }: OpenGoal,
  all: readonly (readonly Outcome[])[],
): boolean {
  const { variableOf, problem } = at.component;
  const pivots = new Set(all.flatMap(([first]) => [...first!.keys()]));
  const candidates = [...pivots].map((pivot) => ({
    pivot,
    knowing: all.filter(([first]) => first!.has(pivot)),
  }));
  candidates.sort((a, b) => b.knowing.length - a.knowing.length);
  return candidates.some(({ pivot, knowing }) => {
    const hullOf = (outcomes: readonly Outcome[], quantity: number): I.Interval =>
      outcomes.reduce((range, outcome) => I.hull(range, outcome.get(quantity)!), I.EMPTY);
    const { lo, hi } = hullOf(knowing[0]!, pivot);
    if (
      problem.system.slots[pivot]?.type === 'number' ||
      !(hi - lo <= MOST_PIVOT_VALUES && I.magnitude({ lo, hi }) < 2 ** 52)
    )
      return false;
    if (knowing.length < 2 && !variableOf.has(pivot)) return false;
    for (let value = Math.ceil(lo); value <= hi; value++) {
      let part: Constraints | undefined = variableOf.has(pivot)
        ? set.where(at.read(pivot), I.point(value))
        : set;
      for (const outcomes of knowing) {
        const possible = outcomes.filter((outcome) => I.contains(outcome.get(pivot)!, value));
        for (const quantity of outcomes[0]!.keys())
          if (variableOf.has(quantity))
            part = part?.where(at.read(quantity), hullOf(possible, quantity));
      }
      if (part && !proves(part, goal, 64)) return false;
    }
    return true;
  });
}
