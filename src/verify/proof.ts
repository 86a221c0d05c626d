// The search, stage by stage. A safety claim that it finds no doubt about is proved only once
// `certify` has had it checked.
import { agentName, formulaText, whereabouts } from '../elaborate/describe.ts';
import { groupBy } from '../elaborate/graph.ts';
import { attempt, Budget, OutOfBudget } from './budget.ts';
import { safetyClaimOf } from './certify/safety-claim.ts';
import type { Claim, Doubt } from './checks/claim.ts';
import { Inspector } from './checks/inspector.ts';
import { Settling } from './checks/livelock.ts';
import { embeddingDoubt } from './embedding/claims.ts';
import { checkEmbeddings, type Finding } from './embedding/embeddings.ts';
import { FeedbackSearch } from './feedback/search.ts';
import { ModeLookahead, type Lookahead } from './lookahead/lookahead.ts';
import { explained } from './lookahead/scope.ts';
import { userName } from './names.ts';
import { numberText } from './arithmetic/interval.ts';
import { Analysis, explored, type Survey } from './reach/analysis.ts';
import type { Exploration, Method } from './reach/exploration.ts';
import { sliced } from './reach/slice.ts';
import type { Timing } from './reach/stepper.ts';
import type { Subject } from './reach/subject.ts';

export interface ProofSettings extends Timing {
  /** In periods. */
  readonly lookahead: number;
  readonly delay: number;
  /** By slot: the seconds by which filters hold an input back. */
  readonly lags?: ReadonlyMap<number, number>;
  /** Seconds for each piece of work. */
  readonly budget: number;
  /** A lookahead is followed up to this many times what is needed. */
  readonly measuredUpTo: number;
}

export interface Measured extends Lookahead {
  readonly mode: ModeLookahead;
}

/** Where a claim was proved, or all of it but a few goals. */
export interface Evidence {
  readonly analysis: Analysis;
  readonly survey: Survey;
}

/** Some claims, and the model in which to try them. It is analysed when first asked for. */
interface Variant {
  readonly claims: readonly Claim[];
  proof(): Proof;
}

const TOGETHER = { flowpipes: false, detail: 'fine' } as const;
const WHOLE_DWELLS = { flowpipes: false, detail: 'usual', mergesFlags: true } as const;
const TICK_BY_TICK = { flowpipes: true, detail: 'usual' } as const;

/** A search for proofs of some claims at one period. It has found one for each claim with no doubt. */
export class Proof {
  readonly subject: Subject;
  readonly claims: readonly Claim[];
  readonly settings: ProofSettings;
  readonly doubts = new Map<Claim, Doubt>();
  readonly evidence = new Map<Claim, Evidence>();
  /** The claims that the checker has confirmed. */
  readonly certified = new Set<Claim>();
  /** Whether it attempts every claim. */
  readonly isWhole: boolean;
  /** By lookahead claim, for the modes that have invariants. */
  readonly lookaheads = new Map<Claim, Measured>();
  /** Whether some bound rests on `LONGEST_DWELL`. */
  boundsDwell = false;
  readonly embeddings: ReadonlyMap<number, Finding>;
  #analysis!: Analysis;
  #settling!: Settling;

  /** `all` gives the views their shape; only `wanted` are attempted. */
  constructor(
    subject: Subject,
    all: readonly Claim[],
    settings: ProofSettings,
    wanted = all,
    embeddings: Proof['embeddings'] = checkEmbeddings(subject, settings),
  ) {
    this.subject = subject;
    this.claims = all;
    this.settings = settings;
    this.embeddings = embeddings;
    this.isWhole = wanted === all;
    this.#survey(wanted, true);
  }

  /** Each group of agents by itself. In haste, one that takes long gets plain ranges only. */
  #survey(claims: readonly Claim[], isHasty: boolean): void {
    const { subject, settings } = this;
    const byHome = groupBy(this.claims, ({ home }) => home);
    const goalsOf = (agent: number): Claim['goals'][number]['holds'][] =>
      (byHome.get(agent) ?? []).flatMap(({ goals }) => goals.map(({ holds }) => holds));
    this.#analysis = new Analysis(subject, settings, goalsOf, settings.budget, isHasty);
    const { surveys } = this.#analysis;
    this.#settling = new Settling(subject, (agent) => explored(surveys[subject.groupOf[agent]!]!));
    for (const [group, own] of groupBy(claims, ({ home }) => subject.groupOf[home]!)) {
      this.#attempt(surveys[group]!, own, new Budget(settings.budget), true);
    }
    this.boundsDwell ||= surveys.some((survey) => explored(survey)?.boundsDwell);
    if (settings.measuredUpTo === Infinity) this.#sharpen();
  }

  get #isCoarse(): boolean {
    return this.#analysis.surveys.some(({ isCoarse }) => isCoarse);
  }

  get isBlurred(): boolean {
    return [...this.lookaheads.values()].some(({ mode }) => mode.isBlurred);
  }

  /** Measures again, tick by tick, the lookaheads that are enough but may be understated. */
  #sharpen(): void {
    const blurred = [...this.lookaheads]
      .filter(([, { mode }]) => mode.isBlurred)
      .map(([claim]) => claim);
    const budget = new Budget(this.settings.budget / 2);
    for (const [group, claims] of groupBy(blurred, ({ home }) => this.subject.groupOf[home]!)) {
      const closer = explored(
        this.#analysis.lookCloser(this.subject.groups[group]!, TICK_BY_TICK, budget.share(0.3)),
      );
      for (const claim of closer ? claims : [])
        attempt(() => this.#lookahead(claim, closer!, budget), budget);
    }
  }

  /** The seconds of lookahead that a claim's agent needs. */
  epsilon(claim: Claim): number {
    const { lookahead, period } = this.settings;
    return (
      lookahead * this.subject.system.agents[claim.home]!.stepTicks * period + this.delay(claim)
    );
  }

  /** The part of that which no period shortens. A filtered reading trails the quantity that it measures. */
  delay({ readings = [] }: Claim): number {
    const { delay, lags } = this.settings;
    return delay + Math.max(0, ...readings.map((slot) => lags?.get(slot) ?? 0));
  }

  /**
   * Tries the doubtful claims again, the cheap stages first. Each stage works without what cannot
   * bear on the claims, and then without the environment's equations too, so that neither an
   * unrelated part nor more knowledge of the world costs a proof.
   */
  refine(
    claims: readonly Claim[],
    seconds = this.settings.budget,
    onStage?: (stage: string) => void,
  ): void {
    const isOpen = (claim: Claim): boolean =>
      this.doubts.has(claim) && claim.obstacle === undefined;
    if (this.#isCoarse && claims.some(isOpen)) {
      onStage?.('taking each child by itself');
      const open = claims.filter((claim) => isOpen(claim) && claim.kind !== 'lookahead');
      for (const { proof } of this.#variant(this.subject.parted('children'), open, seconds))
        this.#adopt(proof(), open);
    }
    const variants = this.#variants(claims.filter(isOpen), seconds);
    const stages: Record<string, (proof: Proof, open: Claim[]) => void> = {
      'leaving out what cannot matter': () => {},
      'bounding feedback loops': (proof, open) => proof.#boundLoops(open, seconds / 2),
      'bounding the states closely': (proof, open) => proof.#surveyAgain(open),
      'timing whole modes': (proof, open) =>
        proof.#lookCloser(proof.#withFlags(open), WHOLE_DWELLS, seconds / 8),
      'following agents together': (proof, open) => proof.#lookCloser(open, TOGETHER, seconds / 2),
      'following tick by tick': (proof, open) => proof.#lookCloser(open, TICK_BY_TICK, seconds / 2),
    };
    for (const [name, stage] of Object.entries(stages)) {
      for (const variant of variants) {
        const open = variant.claims.filter(isOpen);
        if (open.length === 0) continue;
        onStage?.(name);
        const proof = variant.proof();
        stage(proof, open);
        if (proof !== this) this.#adopt(proof, open);
      }
    }
  }

  #variants(open: readonly Claim[], seconds: number): Variant[] {
    const logical = open.filter(({ kind, goals }) => goals.length > 0 || kind === 'livelock');
    const formulas = logical.flatMap(({ goals }) => goals.map(({ holds }) => holds));
    const homes = logical.map(({ home }) => home);
    const slice = logical.length > 0 ? sliced(this.subject, homes, formulas) : undefined;
    const rest = open.filter((claim) => !slice || !logical.includes(claim));
    const isOwn = ({ home, kind }: Claim): boolean =>
      kind !== 'lookahead' && !this.subject.system.agents[home]!.environment;
    const on = (subject: Subject | undefined, claims: Claim[]): Variant[] =>
      this.#variant(subject, claims, seconds);
    return [
      ...on(slice, logical),
      { claims: rest, proof: () => this },
      ...on(slice?.parted('world'), logical.filter(isOwn)),
      ...on(this.subject.parted('world'), rest.filter(isOwn)),
    ];
  }

  #variant(subject: Subject | undefined, claims: Claim[], seconds: number): Variant[] {
    const settings = { ...this.settings, budget: seconds / 2 };
    let made: Proof | undefined;
    // The claims name conditions as the whole system numbers them, and so must the findings.
    const proof = (): Proof =>
      (made ??= new Proof(subject!, claims, settings, claims, this.embeddings));
    return subject && claims.length > 0 ? [{ claims, proof }] : [];
  }

  #adopt(other: Proof, claims: readonly Claim[]): void {
    for (const claim of claims) {
      const [doubt, evidence] = [other.doubts.get(claim), other.evidence.get(claim)];
      if (!doubt) this.doubts.delete(claim);
      else if (!evidence || other.subject.parting) continue;
      else this.doubts.set(claim, doubt);
      if (evidence) this.evidence.set(claim, evidence);
      this.boundsDwell ||= !doubt && other.boundsDwell;
    }
  }

  #withFlags(claims: readonly Claim[]): Claim[] {
    const { surveys } = this.#analysis;
    return claims.filter(
      ({ home }) => explored(surveys[this.subject.groupOf[home]!]!)?.flags.length,
    );
  }

  #surveyAgain(claims: readonly Claim[]): void {
    if (this.#isCoarse) this.#survey(claims, false);
  }

  /** Only the checker vouches for a loop's limits, so only the claims that it decides may use them. */
  #boundLoops(claims: readonly Claim[], seconds: number): void {
    const open = (): Claim[] => claims.filter((c) => this.doubts.has(c) && safetyClaimOf(c));
    if (open().length === 0) return;
    const budget = new Budget(seconds);
    for (const analysis of new FeedbackSearch(this.#analysis, budget).analyses()) {
      for (const survey of new Set([...analysis.feedback.keys(), ...analysis.surveys])) {
        const own = open().filter(({ home }) => survey.view.agents.has(home));
        if (own.length > 0) this.#attempt(survey, own, budget.share(0.5), false, analysis);
      }
      if (open().length === 0) return;
    }
  }

  /** With the agents that bear on each claim. */
  #lookCloser(claims: readonly Claim[], method: Omit<Method, 'goals'>, seconds: number): void {
    const analysis = this.#analysis;
    const total = new Budget(2 * seconds);
    const compositions = new Map(
      [...new Set(claims.map(({ home }) => home))].map((h) => [h, analysis.composition(h)]),
    );
    for (const group of groupBy(claims, ({ home }) =>
      compositions.get(home)!.toSorted().join(),
    ).values()) {
      if (total.isSpent) break;
      const budget = new Budget(seconds);
      const survey = analysis.lookCloser(
        compositions.get(group[0]!.home)!,
        method,
        budget.share(0.8),
      );
      this.#attempt(survey, group, budget.share(1), false);
      if (group.some((claim) => !this.doubts.has(claim)))
        this.boundsDwell ||= explored(survey)!.boundsDwell;
    }
  }

  #attempt(
    survey: Survey,
    claims: readonly Claim[],
    budget: Budget,
    first: boolean,
    analysis = this.#analysis,
  ): void {
    const conclude = (claim: Claim, doubt: Doubt | OutOfBudget | undefined): void => {
      if (claim.kind === 'embedding') doubt = embeddingDoubt(this.embeddings, claim, doubt);
      if (doubt === undefined || (!(doubt instanceof OutOfBudget) && doubt.openGoals))
        this.evidence.set(claim, { analysis, survey });
      if (doubt === undefined) this.doubts.delete(claim);
      else if (!(doubt instanceof OutOfBudget)) {
        if (first || doubt.openGoals || !this.doubts.get(claim)!.where)
          this.doubts.set(claim, doubt);
      } else if (first) {
        const advice = 'Allow more work with --budget, or split the agent into smaller ones.';
        this.doubts.set(claim, {
          reason: `the proof was given up: ${doubt.message}`,
          advice,
          givenUp: true,
        });
      }
    };
    const { result } = survey;
    const inspector = new Inspector(analysis, survey, claims);
    const inspected = claims.some(({ kind }) => kind !== 'lookahead' && kind !== 'livelock');
    const failure =
      result instanceof OutOfBudget
        ? result
        : attempt(() => void (inspected && result.observe(inspector, budget)), budget);
    for (const claim of claims) {
      const own = first ? new Budget(this.settings.budget) : budget;
      if (claim.obstacle !== undefined) conclude(claim, { reason: claim.obstacle });
      else if (this.#isTrivial(claim)) conclude(claim, undefined);
      else if (result instanceof OutOfBudget) conclude(claim, result);
      else if (claim.kind === 'lookahead')
        conclude(
          claim,
          attempt(() => this.#lookahead(claim, result, own), own),
        );
      else if (claim.kind === 'livelock')
        conclude(
          claim,
          attempt(() => this.#livelock(claim, result, own), own),
        );
      else conclude(claim, failure ?? inspector.doubts.get(claim));
    }
  }

  #isTrivial({ kind, goals }: Claim): boolean {
    return (kind === 'loop' || kind === 'writers') && goals.length === 0;
  }

  #lookahead(claim: Claim, exploration: Exploration, budget: Budget): Doubt | undefined {
    const { system } = this.subject;
    const needed = this.epsilon(claim);
    const mode = new ModeLookahead(exploration, claim.mode);
    if (mode.rival !== undefined)
      return { reason: `${agentName(system, mode.rival)} may switch during the lookahead` };
    const found = mode.measure(needed, needed * this.settings.measuredUpTo, budget);
    if (found.seconds > (this.lookaheads.get(claim)?.seconds ?? -1))
      this.lookaheads.set(claim, { ...found, mode });
    if (found.seconds >= needed) return undefined;
    const { seconds, bound, obstacle, hidden, switched, worst } = this.lookaheads.get(claim)!;
    const subject = `while ${whereabouts(system, claim.mode)}, ${formulaText(system, bound!.holds)}`;
    const place = { site: bound!.condition.site, where: worst! };
    if (obstacle) {
      const { why, advice } = explained(obstacle, userName(system, obstacle.resource));
      return { reason: `${subject} has no lookahead that can be proved: ${why}`, advice, ...place };
    }
    const lasts =
      seconds > 0
        ? `for only ${numberText(seconds, seconds > 0.999 * needed ? 10 : 4)} s`
        : 'for no time';
    const changes = (resource: number): string =>
      `: another agent changes ${system.slots[resource]?.name ?? 'its mode'}`;
    const why =
      hidden !== undefined
        ? `${changes(hidden)} at a rate that was not derived`
        : switched !== undefined
          ? `${changes(switched)} when it switches, which it may do before this mode is left`
          : '';
    return {
      reason: `${subject} is proved to hold ${lasts} after a tick with no guard true, not for ${numberText(needed)} s${why}${budget.isSpent ? '; the budget ran out' : ''}`,
      ...place,
    };
  }

  #livelock({ home }: Claim, exploration: Exploration, budget: Budget): Doubt | undefined {
    if (this.#settling.settles(home, exploration, budget)) return undefined;
    return { reason: 'a cycle of its transitions may be enabled again and again within one tick' };
  }
}
