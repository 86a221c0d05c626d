import { formulaText, whereabouts } from '../elaborate/describe.ts';
import { groupBy } from '../elaborate/graph.ts';
import { attempt, Budget, OutOfBudget } from './budget.ts';
import type { Claim, Doubt } from './checks/claim.ts';
import { Inspector } from './checks/inspector.ts';
import { Settling } from './checks/livelock.ts';
import { embeddingDoubt } from './embedding/claims.ts';
import { checkEmbeddings, type Finding } from './embedding/embeddings.ts';
import { boundsOf, ModeLookahead, type Lookahead } from './lookahead/lookahead.ts';
import { numberText } from './math/interval.ts';
import { Analysis, type Survey } from './reach/analysis.ts';
import type { Exploration } from './reach/exploration.ts';
import { sliced } from './reach/slice.ts';
import type { Timing } from './reach/stepper.ts';
import type { Subject } from './reach/subject.ts';

export interface ProofSettings extends Timing {
  /** In periods. */
  readonly lookahead: number;
  readonly delay: number;
  /** Seconds for each piece of work. */
  readonly budget: number;
  /** A lookahead is followed up to this many times what is needed. */
  readonly curiosity: number;
}

export interface Measured extends Lookahead {
  readonly mode: ModeLookahead;
}

/** An attempt to prove some claims at one period. A claim is proved once it has no doubt. */
export class Proof {
  readonly subject: Subject;
  readonly settings: ProofSettings;
  readonly doubts = new Map<Claim, Doubt>();
  /** By lookahead claim, for the modes that have invariants. */
  readonly lookaheads = new Map<Claim, Measured>();
  /** Whether some bound rests on `LIFETIME`. */
  mortal = false;
  readonly embeddings: ReadonlyMap<number, Finding>;
  readonly #analysis: Analysis;
  readonly #settling: Settling;

  /** `all` gives the views their shape; only `wanted` are attempted. */
  constructor(
    subject: Subject,
    all: readonly Claim[],
    settings: ProofSettings,
    wanted = all,
    embeddings: Proof['embeddings'] = checkEmbeddings(subject, settings),
  ) {
    this.subject = subject;
    this.settings = settings;
    this.embeddings = embeddings;
    const byHome = groupBy(all, ({ home }) => home);
    const goalsOf = (agent: number): Claim['goals'][number]['holds'][] =>
      (byHome.get(agent) ?? []).flatMap(({ goals }) => goals.map(({ holds }) => holds));
    this.#analysis = new Analysis(subject, settings, goalsOf, settings.budget);
    const { surveys } = this.#analysis;
    this.#settling = new Settling(subject, (agent) => explored(surveys[subject.groupOf[agent]!]!));
    for (const [group, claims] of groupBy(wanted, ({ home }) => subject.groupOf[home]!)) {
      this.#attempt(surveys[group]!, claims, new Budget(settings.budget), true);
    }
    this.mortal = surveys.some((survey) => explored(survey)?.mortal);
    if (settings.curiosity === Infinity) this.#sharpen();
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
        this.#analysis.lookCloser(this.subject.groups[group]!, true, budget.share(0.3)),
      );
      for (const claim of closer ? claims : [])
        attempt(() => this.#lookahead(claim, closer!, budget), budget);
    }
  }

  /** The seconds of lookahead that a claim's agent needs. */
  epsilon({ home }: Claim): number {
    const { lookahead, period, delay } = this.settings;
    return lookahead * this.subject.system.agents[home]!.stepTicks * period + delay;
  }

  /** Tries the doubtful claims again: first without what cannot bear on them, if that is anything. */
  refine(claims: readonly Claim[], seconds = this.settings.budget): void {
    const open = claims.filter((claim) => this.doubts.has(claim));
    const logical = open.filter(({ kind, goals }) => goals.length > 0 || kind === 'livelock');
    const formulas = logical.flatMap(({ goals }) => goals.map(({ holds }) => holds));
    const slice =
      logical.length > 0
        ? sliced(
            this.subject,
            logical.map(({ home }) => home),
            formulas,
          )
        : undefined;
    if (slice !== undefined) {
      const settings = { ...this.settings, budget: seconds / 2 };
      // The claims name conditions as the whole system numbers them, and so must the findings.
      const smaller = new Proof(slice, logical, settings, logical, this.embeddings);
      smaller.#lookCloser(logical, seconds);
      for (const [claim, doubt] of smaller.doubts)
        if (doubt.obligations) this.doubts.set(claim, doubt);
      for (const claim of logical.filter((each) => !smaller.doubts.has(each))) {
        this.doubts.delete(claim);
        this.mortal ||= smaller.mortal;
      }
    }
    this.#lookCloser(slice ? open.filter((claim) => !logical.includes(claim)) : open, seconds);
  }

  /** With the agents that bear on each claim, then tick by tick. */
  #lookCloser(claims: readonly Claim[], seconds: number): void {
    const analysis = this.#analysis;
    const open = claims.filter((claim) => this.doubts.has(claim) && claim.obstacle === undefined);
    const total = new Budget(2 * seconds);
    const companies = new Map(
      [...new Set(open.map(({ home }) => home))].map((h) => [h, analysis.company(h)]),
    );
    for (const group of groupBy(open, ({ home }) =>
      companies.get(home)!.toSorted().join(),
    ).values()) {
      const budget = new Budget(seconds);
      for (const pipes of [false, true]) {
        const left = group.filter((claim) => this.doubts.has(claim));
        if (left.length === 0 || total.isSpent) break;
        const survey = analysis.lookCloser(companies.get(left[0]!.home)!, pipes, budget.share(0.6));
        this.#attempt(survey, left, budget.share(0.8), false);
        if (left.some((claim) => !this.doubts.has(claim))) this.mortal ||= explored(survey)!.mortal;
      }
    }
  }

  #attempt(survey: Survey, claims: readonly Claim[], budget: Budget, first: boolean): void {
    const conclude = (claim: Claim, doubt: Doubt | OutOfBudget | undefined): void => {
      if (claim.kind === 'embedding') doubt = embeddingDoubt(this.embeddings, claim, doubt);
      if (doubt === undefined) this.doubts.delete(claim);
      else if (!(doubt instanceof OutOfBudget)) {
        if (first || doubt.obligations || !this.doubts.get(claim)!.where)
          this.doubts.set(claim, doubt);
      } else if (first) {
        const advice = 'Allow more time with --budget, or split the agent into smaller ones.';
        this.doubts.set(claim, {
          reason: `the proof was given up: ${doubt.message}`,
          advice,
          givenUp: true,
        });
      }
    };
    const { result } = survey;
    const inspector = new Inspector(this.#analysis, survey, claims);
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

  #isTrivial({ kind, mode, goals }: Claim): boolean {
    const { conditions, modes } = this.subject.system;
    if (kind === 'lookahead') return boundsOf(conditions, modes, mode).length === 0;
    return (kind === 'loop' || kind === 'writers') && goals.length === 0;
  }

  #lookahead(claim: Claim, exploration: Exploration, budget: Budget): Doubt | undefined {
    const { system } = this.subject;
    const needed = this.epsilon(claim);
    const mode = new ModeLookahead(exploration, claim.mode);
    const found = mode.measure(needed, needed * this.settings.curiosity, budget);
    if (found.seconds > (this.lookaheads.get(claim)?.seconds ?? -1))
      this.lookaheads.set(claim, { ...found, mode });
    if (found.seconds >= needed) return undefined;
    const { seconds, bound, hidden, worst } = this.lookaheads.get(claim)!;
    const lasts =
      seconds > 0
        ? `for only ${numberText(seconds, seconds > 0.999 * needed ? 10 : 4)} s`
        : 'for no time';
    const why =
      hidden === undefined
        ? ''
        : `: another agent moves ${system.slots[hidden]!.name} at a rate that was not derived`;
    return {
      reason: `while ${whereabouts(system, claim.mode)}, ${formulaText(system, bound!.holds)} is proved to hold ${lasts} after a tick with no guard true, not for ${numberText(needed)} s${why}${budget.isSpent ? '; the time budget ran out' : ''}`,
      site: bound!.condition.site,
      where: worst!,
    };
  }

  #livelock({ home }: Claim, exploration: Exploration, budget: Budget): Doubt | undefined {
    if (this.#settling.settles(home, exploration, budget)) return undefined;
    return { reason: 'a cycle of its transitions may be enabled again and again within one tick' };
  }
}

function explored({ result }: Survey): Exploration | undefined {
  return result instanceof OutOfBudget ? undefined : result;
}
