import {
  agentName,
  formulaText,
  portName,
  slotsRead,
  whereabouts,
} from '../../elaborate/describe.ts';
import { groupBy } from '../../elaborate/graph.ts';
import type { Equation, Formula, Port, Transition } from '../../elaborate/system.ts';
import type { Site } from '../../model/site.ts';
import type { Context } from '../math/context.ts';
import { Definedness, type Delegate, type Hazard } from '../math/definedness.ts';
import { findDoubt } from '../math/search.ts';
import { FALSE, type Term } from '../math/term.ts';
import { userName } from '../names.ts';
import type { Analysis, Survey } from '../reach/analysis.ts';
import type { State } from '../reach/frame.ts';
import type { Observer } from '../reach/observer.ts';
import { MOST_OPEN_GOALS } from '../solver.ts';
import type { Claim, Doubt, Goal } from './claim.ts';
import { holdsForEachShared } from './shared.ts';

const SPLITS = 600;

/** Tests claims against every state of a survey, and keeps a doubt for each that may fail. */
export class Inspector implements Observer {
  readonly doubts = new Map<Claim, Doubt>();
  readonly #analysis: Analysis;
  readonly #survey: Survey;
  readonly #finite = new Map<number, Claim>();
  readonly #entries = new Map<number, Claim>();
  readonly #goals: ReadonlyMap<Goal['when'], readonly (readonly [Claim, Goal])[]>;
  /** The terms that are known to be finite, or whose proof some claim has taken on. */
  readonly #safe = new WeakMap<Context, Set<Term>>();

  constructor(analysis: Analysis, survey: Survey, claims: readonly Claim[]) {
    this.#analysis = analysis;
    this.#survey = survey;
    for (const claim of claims) {
      if (claim.kind === 'finite') this.#finite.set(claim.home, claim);
      if (claim.kind === 'non-blocking' && claim.goals.length === 0)
        this.#entries.set(claim.mode, claim);
    }
    const goals = claims.flatMap((claim) => claim.goals.map((goal) => [claim, goal] as const));
    this.#goals = groupBy(goals, ([, { when }]) => when);
  }

  moment(state: State): void {
    const { agents } = this.#analysis.subject.system;
    this.latched(state);
    for (const [agent, claim] of this.#finite) {
      for (const child of state.frame.location.leaves.has(agent) ? agents[agent]!.children : []) {
        const { trigger, site } = agents[child]!;
        if (trigger)
          this.#check(claim, state, ['a trigger', trigger], site, (d) =>
            d.of(state.frame.term(trigger)),
          );
      }
    }
    this.#prove(state, 'always');
  }

  /** Other views trust these values to be numbers, and an agent that is switched off keeps them. */
  latched(state: State): void {
    const { view, published } = this.#survey;
    for (const slot of view.lead.switchable ? state.frame.location.equations.keys() : published)
      this.#checkDefinition(state, slot);
  }

  ended(state: State): void {
    for (const slot of state.frame.location.equations.keys()) this.#checkDefinition(state, slot);
    this.#prove(state, 'end');
  }

  #checkDefinition(state: State, slot: number): void {
    for (const equation of state.frame.location.equations.get(slot) ?? []) {
      if (equation.kind === 'define')
        this.stored(state, equation, state.frame.term(equation.value));
    }
  }

  stored(state: State, equation: Equation, value: Term): void {
    const { subject } = this.#analysis;
    const claim = this.#finite.get(subject.agentOf(equation).id);
    this.#check(claim, state, [equation.slot], equation.site, (d) => d.ofValue(value));
  }

  tried(state: State, { owner, site, guard }: Transition, enabled: Term): void {
    const claim = this.#finite.get(this.#analysis.subject.agentOf({ mode: owner }).id);
    this.#check(claim, state, ['a guard', guard], site, (d) => d.of(enabled));
  }

  assigned(state: State, { owner, site }: Transition, slot: number, value: Term): void {
    const { subject } = this.#analysis;
    const claim = this.#finite.get(subject.agentOf({ mode: owner }).id);
    this.#check(claim, state, [slot], site, (d) => d.ofValue(value));
  }

  stuck(state: State, entry: Port): void {
    const claim = this.#entries.get(entry.mode);
    const { system } = this.#analysis.subject;
    const context = claim && findDoubt(state.context, FALSE, SPLITS);
    if (claim === undefined || context === undefined) return;
    const name = portName(system, entry) || agentName(system, claim.home);
    const reason = `${name} may be entered with none of its entry transitions enabled`;
    this.#doubt(claim, { reason, where: state }, true);
  }

  #check(
    claim: Claim | undefined,
    state: State,
    what: readonly [slot: number] | readonly [name: string, formula: Formula],
    site: Site,
    find: (definedness: Definedness) => Hazard | undefined,
  ): boolean {
    if (claim === undefined || (this.doubts.has(claim) && !this.doubts.get(claim)!.openGoals))
      return false;
    const { frame, context } = state;
    const { system } = this.#analysis.subject;
    const doubtOf = (hazard: Hazard): Doubt => ({
      reason: `${what.length === 1 ? userName(system, what[0]) : what[0]} ${hazard.what}${this.#while(state, claim)}`,
      suspects: !hazard.what.includes('overflow')
        ? undefined
        : what.length === 1
          ? what
          : slotsRead(what[1]),
      site,
      where: { frame, context: hazard.suspects.fork() },
    });
    const delegate: Delegate = (hazard) => this.#doubt(claim, doubtOf(hazard), true);
    if (!this.#safe.has(context)) this.#safe.set(context, new Set());
    const splits = this.doubts.has(claim) ? SPLITS / 10 : SPLITS;
    const hazard = find(new Definedness(context, splits, delegate, this.#safe.get(context)));
    if (hazard !== undefined) this.#doubt(claim, doubtOf(hazard), false);
    return hazard === undefined;
  }

  #prove(state: State, when: Goal['when']): void {
    const { frame, context } = state;
    const { subject } = this.#analysis;
    for (const [claim, { holds, mode }] of this.#goals.get(when) ?? []) {
      if (!frame.location.active.has(mode)) continue;
      const goal = frame.term(holds);
      if (!this.#check(claim, state, ['its condition', holds], claim.site, (d) => d.of(goal)))
        continue;
      if (context.truth(goal) === true) continue;
      if (when === 'end' && holdsForEachShared(this.#analysis, state, goal)) continue;
      const doubt = findDoubt(context, goal, this.doubts.has(claim) ? SPLITS / 10 : SPLITS);
      if (doubt === undefined) continue;
      const text = formulaText(subject.system, holds);
      const reason = `${text.length > 100 ? 'it' : text} may be false${this.#while(state, claim)}`;
      const suspects = slotsRead(holds);
      const where = { frame, context: doubt.fork() };
      this.#doubt(claim, this.doubts.get(claim) ?? { reason, where, suspects }, true);
    }
  }

  #doubt(claim: Claim, doubt: Doubt, isGoal: boolean): void {
    const old = this.doubts.get(claim) ?? { ...doubt, openGoals: 0 };
    const count = isGoal ? (old.openGoals ?? Infinity) + 1 : Infinity;
    this.doubts.set(claim, { ...old, openGoals: count <= MOST_OPEN_GOALS ? count : undefined });
  }

  #while({ frame }: State, { home }: Claim): string {
    const { system } = this.#analysis.subject;
    const leaf = frame.location.leaves.get(home);
    return leaf === undefined || system.modes[leaf]!.path === ''
      ? ''
      : ` while ${whereabouts(system, leaf)}`;
  }
}
