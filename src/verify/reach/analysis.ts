// Assume-guarantee reasoning between groups of agents. When it ends, each group keeps the guarantees
// that the others were explored with.
import { append } from '../../elaborate/graph.ts';
import type { Formula } from '../../elaborate/system.ts';
import { walk } from '../../expression/tree.ts';
import { attempt, Budget, OutOfBudget } from '../budget.ts';
import * as I from '../arithmetic/interval.ts';
import type { Feedback, Limit } from '../checker/certificate.ts';
import { Exploration, type Method } from './exploration.ts';
import { Facts } from './facts.ts';
import { Publisher, type Sighting } from './publisher.ts';
import { Stepper, type Timing } from './stepper.ts';
import type { Subject } from './subject.ts';
import { View } from './view.ts';

/** The reachable states of some agents, or why they were not found. */
export interface Survey {
  readonly view: View;
  /** The resources that it writes and other views rely on. */
  readonly published: readonly number[];
  result: Exploration | OutOfBudget;
  sightings: readonly Sighting[];
  /** Whether it was too much work in the usual detail. */
  isCoarse?: boolean;
}

export function explored({ result }: Survey): Exploration | undefined {
  return result instanceof OutOfBudget ? undefined : result;
}

/** How many agents with modes a closer look follows together. */
const MOST_TOGETHER = 4;
/** The seconds after which a hasty analysis settles for plain ranges, and gives up on those. */
const [HASTE, COARSE_HASTE] = [0.25, 0.75];

/**
 * Explores each group of agents by itself, relying on the facts that the others guarantee, until
 * no fact grows. By induction over a run, the facts and every group's bounds are then true.
 */
export class Analysis {
  readonly subject: Subject;
  readonly timing: Timing;
  readonly facts: Facts;
  /** By group. */
  readonly surveys: readonly Survey[];
  /** The loops that confirm its limits, by the survey that follows each. */
  readonly feedback = new Map<Survey, Feedback[]>();
  readonly #together = new Map<string, Survey>();
  readonly #goalsOf: (agent: number) => readonly Formula[];

  constructor(
    subject: Subject,
    timing: Timing,
    goalsOf: (agent: number) => readonly Formula[],
    seconds: number,
    isHasty: boolean,
  ) {
    this.subject = subject;
    this.timing = timing;
    this.#goalsOf = goalsOf;
    this.facts = new Facts(subject, literalsBySlot(subject));
    const views = subject.groups.map((agents) => this.view(agents, false));
    const readers = new Map<number, number[]>();
    views.forEach((view, group) => {
      for (const d of view.dimensions) if (view.reliesOn(d)) append(readers, d.resource, group);
    });
    const published = views.map(() => new Set<number>());
    for (const resource of readers.keys()) {
      for (const agent of subject.writersOf(resource))
        published[subject.groupOf[agent]!]!.add(resource);
    }
    const unexplored = new OutOfBudget('it was not explored');
    this.surveys = views.map((view, group) => ({
      view,
      published: [...published[group]!],
      result: unexplored,
      sightings: [],
    }));

    const spent = views.map(() => 0);
    const waiting = new Set(views.keys());
    while (waiting.size > 0) {
      this.surveys.forEach((survey, group) => {
        if (!waiting.delete(group) || spent[group]! > seconds) return;
        const budget = new Budget(seconds);
        const mayCoarsen = isHasty && !survey.isCoarse;
        this.#explore(
          survey,
          isHasty ? new Budget(Math.min(seconds, mayCoarsen ? HASTE : COARSE_HASTE)) : budget,
        );
        if (mayCoarsen && survey.result instanceof OutOfBudget) {
          survey.isCoarse = true;
          this.#explore(survey, new Budget(Math.min(seconds, COARSE_HASTE)));
        }
        spent[group]! += budget.used;
        if (survey.result instanceof OutOfBudget || spent[group]! > seconds) {
          spent[group] = Infinity;
          this.#giveUp(survey);
        }
        for (const r of this.facts.changed)
          for (const reader of readers.get(r)!) waiting.add(reader);
        this.facts.changed.clear();
      });
    }
  }

  get limits(): readonly Limit[] {
    return this.timing.limits ?? [];
  }

  /** The same analysis again, assuming limits that are then to be confirmed. */
  withLimits(limits: readonly Limit[], budget: Budget): Analysis {
    const { seconds } = budget.share(0.5);
    return new Analysis(this.subject, { ...this.timing, limits }, this.#goalsOf, seconds, true);
  }

  confirmedBy(survey: Survey, feedback: Feedback): void {
    append(this.feedback, survey, feedback);
  }

  /** A survey that follows just these agents, and every equation that it can. */
  together(agents: readonly number[], budget: Budget): Survey {
    const key = agents.toSorted().join();
    if (!this.#together.has(key)) {
      const { dimensions } = this.view(agents, true);
      const same = this.surveys.find(
        ({ view }) =>
          [...view.agents].toSorted().join() === key &&
          JSON.stringify(view.dimensions) === JSON.stringify(dimensions),
      );
      this.#together.set(key, same ?? this.#hastily(agents, budget));
    }
    return this.#together.get(key)!;
  }

  #hastily(agents: readonly number[], budget: Budget): Survey {
    const usual = this.lookCloser(agents, { flowpipes: false, detail: 'usual' }, new Budget(HASTE));
    return explored(usual)
      ? usual
      : this.lookCloser(agents, { flowpipes: false, detail: 'coarse' }, budget);
  }

  view(agents: readonly number[], deep: boolean): View {
    const extra = agents.flatMap(this.#goalsOf);
    return new View(this.subject, agents, {
      extra,
      deep,
      clock: this.timing.lastTick !== undefined,
    });
  }

  #explore(survey: Survey, budget: Budget): void {
    const { view, published } = survey;
    survey.result = attempt(() => {
      const goals = [...view.agents].flatMap(this.#goalsOf);
      const stepper = new Stepper(view, this.facts, this.timing);
      const detail = survey.isCoarse ? 'coarse' : 'usual';
      const exploration = new Exploration(stepper, { flowpipes: false, detail, goals }, budget);
      const publisher = new Publisher(
        view,
        published,
        !survey.isCoarse && this.limits.length === 0,
      );
      if (published.length > 0) exploration.observe(publisher, budget);
      publisher.publish(this.facts);
      survey.sightings = publisher.sightings;
      return exploration;
    }, budget);
  }

  /** A group that was not explored guarantees nothing. */
  #giveUp(survey: Survey): void {
    const { subject, facts } = this;
    if (!(survey.result instanceof OutOfBudget))
      survey.result = new OutOfBudget('the budget ran out');
    survey.sightings = [];
    for (const resource of survey.published) {
      const boolean = subject.isBit(resource) || subject.system.slots[resource]!.type === 'boolean';
      const all = boolean ? I.UNIT : I.ALL;
      const agent = survey.view.lead.id;
      for (const fact of ['ever', 'settled', 'rate'] as const) facts.add(fact, resource, all);
      facts.addJump(resource, -1 - agent, { agent, before: all, after: all });
    }
  }

  /**
   * The agents to follow together for a closer look at one: its group, the nearest groups with
   * modes that write what it reads, and those that switch any of them on. None can be sampled.
   */
  composition(agent: number): number[] {
    const { subject } = this;
    const { agents } = subject.system;
    const own = subject.groups[subject.groupOf[agent]!]!;
    if (agents[own[0]!]!.sampled) return [...own];
    const hasModes = (id: number): boolean =>
      subject.isModal(subject.groups[subject.groupOf[id]!]![0]!);
    const withSwitchers = (id: number): number[] => {
      const group = hasModes(id) ? subject.groups[subject.groupOf[id]!]! : [id];
      let top = agents[group[0]!]!;
      while (top.switchable && top.activeIn === undefined) top = agents[top.parent!]!;
      return top.switchable ? [...group, ...withSwitchers(top.parent!)] : [...group];
    };
    const composition = new Set(withSwitchers(agent));
    for (let size = 0; size < composition.size;) {
      size = composition.size;
      for (const { resource, wild, drifts, jumps } of this.view([...composition], true)
        .dimensions) {
        for (const writer of wild || drifts || jumps ? subject.writersOf(resource) : []) {
          if (agents[writer]!.sampled || !hasModes(writer) || subject.areApart(agent, writer))
            continue;
          const joined = new Set([...composition, ...withSwitchers(writer)]);
          if ([...joined].filter((id) => subject.isModal(id)).length > MOST_TOGETHER) continue;
          for (const id of joined) composition.add(id);
        }
      }
    }
    return [...composition];
  }

  /** Explores some agents together, relying on the facts for the rest. */
  lookCloser(agents: readonly number[], method: Omit<Method, 'goals'>, budget: Budget): Survey {
    const view = this.view(agents, true);
    const known = new Set(this.surveys.flatMap(({ published }) => published));
    const published = [...known].filter((r) =>
      this.subject.writersOf(r).some((a) => view.agents.has(a)),
    );
    const result = attempt(() => {
      if (view.dimensions.some((d) => view.reliesOn(d) && !known.has(d.resource))) {
        throw new OutOfBudget('it reads variables whose ranges were not derived');
      }
      const goals = agents.flatMap(this.#goalsOf);
      return new Exploration(
        new Stepper(view, this.facts, this.timing),
        { ...method, goals },
        budget,
      );
    }, budget);
    return { view, published, result, sightings: [] };
  }
}

/** For each slot, the numbers written beside it anywhere in the model. */
function literalsBySlot(subject: Subject): (resource: number) => readonly number[] {
  const { conditions, transitions } = subject.system;
  const literals = new Map<number, number[]>();
  const note = (formula: Formula, slots = subject.readsOf(formula)): void =>
    walk(formula, (node) => {
      if (node.kind !== 'literal' || slots.length > 4) return;
      for (const slot of slots) append(literals, slot, Number(node.value));
    });
  for (const { holds } of conditions) note(holds);
  for (const { guard, assignments } of transitions) {
    note(guard);
    for (const { slot, value } of assignments) note(value, [slot]);
  }
  return (resource) => {
    const all = literals.get(resource) ?? [];
    return all.length > 8 ? [Math.min(...all), Math.max(...all)] : all;
  };
}
