// Looks for limits on feedback loops that the checker's impulse-response rule confirms. Limits set
// the reachable modes and each nonlinearity's error, and those set the limits, so it starts from
// what some runs show and grows them until they confirm themselves. Nothing here is trusted.
import { components } from '../../elaborate/graph.ts';
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import { attempt, checkerStep, OutOfBudget, type Budget } from '../budget.ts';
import { argumentOf } from '../certify/translate.ts';
import { addressKey, Malformed } from '../checker/certificate.ts';
import type { Address, Feedback, Limit, Problem, Slopes } from '../checker/certificate.ts';
import { Component, Index } from '../checker/component.ts';
import { Response } from '../checker/feedback.ts';
import { Induction, type History } from '../checker/induction.ts';
import { Obligations } from '../checker/obligations.ts';
import { explored, type Analysis, type Survey } from '../reach/analysis.ts';
import type { Exploration, Node } from '../reach/exploration.ts';
import { isSelfLimiting } from '../reach/subject.ts';
import { sampledStates } from '../replay/samples.ts';
import { hostsOf, type Host } from './hosts.ts';
import { linearModel, sumKey, sumsThatMatter, type Sum } from './linear-model.ts';

/** How far limits are moved out in each round, as a share of their width. */
const GROWTH = [0, 0.003, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5];
const MARGIN = 0.001;
const MOST_SHRINKINGS = 6;

interface Method {
  readonly slopes: Slopes;
  /** Whether to leave a loop that saturates to the other methods. */
  readonly isMild?: boolean;
  /** Whether the modes that a run leaves for good only start the loop. */
  readonly lastModes?: boolean;
  /** The one region to fit the matrix to, by its place. Otherwise it lies between all of theirs. */
  readonly only?: number;
}

const METHODS: readonly Method[] = [
  { slopes: 'all', isMild: true },
  { slopes: 'none' },
  { slopes: 'states' },
  { slopes: 'all' },
  { slopes: 'all', lastModes: true },
  { slopes: 'states', lastModes: true },
  ...[0, 1, 2].map((only) => ({ slopes: 'states', only }) as const),
];

/** A host's steps, as the checker sees them. */
interface Stepped {
  readonly survey: Survey;
  readonly component: Component;
  readonly history: History;
}

export class FeedbackSearch {
  readonly #base: Analysis;
  readonly #budget: Budget;
  readonly #problem: Problem;
  /** The last loop that was confirmed for each host. */
  readonly #found = new Map<Host, Feedback>();
  readonly #analyses = new Map<string, Analysis>();
  /** The models that were begun with. On a linear loop every method has the same. */
  readonly #tried = new Set<string>();
  #samples: Float64Array[] | undefined;

  constructor(base: Analysis, budget: Budget) {
    const { system, precision, initial } = base.subject;
    [this.#base, this.#budget] = [base, budget];
    this.#problem = { system, precision, initial, ...base.timing, onStep: checkerStep };
  }

  /** Analyses under ever tighter limits, each with the loops that confirm them. */
  *analyses(): Generator<Analysis> {
    const hosts = hostsOf(this.#base);
    for (const method of METHODS) {
      for (const host of hosts) {
        const rounds = this.#bound(host, method);
        for (;;) {
          const round = attempt(() => unlessMalformed(() => rounds.next()), this.#budget);
          if (round instanceof OutOfBudget) return;
          if (round === undefined || round.done) break;
          yield round.value;
        }
      }
    }
  }

  *#bound(host: Host, method: Method): Generator<Analysis> {
    const { slopes, isMild } = method;
    const earlier = [...this.#found].filter(([other]) => other !== host);
    const isLimited = (slot: number): boolean =>
      this.#base.subject.equationsOf.get(slot)?.some(isSelfLimiting) ?? false;
    const candidates = host.states.filter((slot) => slopes !== 'states' || !isLimited(slot));
    const moving = candidates.filter((slot) => !this.#problem.system.slots[slot]!.free);
    let limits = moving.map((slot) => this.#sampled(axis(slot)));
    let [round, shrinkings, lastGrowth] = [0, 0, Infinity];
    while (round < GROWTH.length) {
      this.#budget.check();
      const assumed = [...earlier.flatMap(([, feedback]) => feedback.limits), ...limits];
      const analysis = this.#analysisWith(assumed);
      const own = this.#stepped(analysis, host);
      const { preludes, typical } = regionsOf(explored(own.survey)!, method);
      const { component, history } = own;
      const steps = history.steps.filter(({ region }) => typical.has(addressKey(region)));
      const { states, matrix, settling, saturates } = linearModel(
        component,
        steps,
        candidates,
        slopes,
      );
      if (steps.length === 0 || settling.length === 0) return;

      const sums = [...settling.map(axis), ...sumsThatMatter(component, steps, settling, slopes)];
      if (round === 0 && sums.length > settling.length) {
        // A box of the states alone would make a saturation look reached.
        limits = [...limits, ...sums.slice(settling.length).map((sum) => this.#sampled(sum))];
        round++;
        continue;
      }
      const key = `${states} ${matrix} ${preludes.map(addressKey)} ${saturates && slopes}`;
      if (lastGrowth === Infinity && (this.#tried.has(key) || (isMild && saturates))) return;
      this.#tried.add(key);
      const feedback = { states, matrix, slopes, preludes, limits };
      const response = new Response(component, feedback, history);
      const isKept = ({ range, ...sum }: Limit): boolean =>
        sum.slots.every((slot) => settling.includes(slot)) &&
        I.within(response.rangeOf(sum), range);
      const isConfirmed = limits.every(isKept) && this.#confirm(analysis, earlier);
      if (isConfirmed) {
        this.#analyses.delete(JSON.stringify(assumed));
        analysis.confirmedBy(own.survey, feedback);
        this.#found.set(host, feedback);
        yield analysis;
      } else if (shrinkings > 0) return;

      const share = isConfirmed ? MARGIN : (GROWTH[(round = Math.max(round + 1, 1))] ?? 0);
      const next = sums.map((sum) => ({ ...sum, range: widened(response.rangeOf(sum), share) }));
      const growth = growthOf(limits, next);
      if (isConfirmed && (growth.least > 0.99 || ++shrinkings > MOST_SHRINKINGS)) return;
      // Growth that speeds up has a loop gain of over 1 behind it.
      if (!next.every(({ range }) => I.isBounded(range))) return;
      if (round > 4 && growth.most > 2.2 && lastGrowth > 2.2) return;
      [limits, lastGrowth] = [next, growth.most];
    }
  }

  /** Several methods begin with the same limits. */
  #analysisWith(limits: readonly Limit[]): Analysis {
    const key = JSON.stringify(limits);
    if (!this.#analyses.has(key))
      this.#analyses.set(key, this.#base.withLimits(limits, this.#budget));
    return this.#analyses.get(key)!;
  }

  /** Whether the loops that were found before still hold, with the slopes that new limits give. */
  #confirm(analysis: Analysis, loops: readonly [Host, Feedback][]): boolean {
    analysis.feedback.clear();
    return loops.every(([host, feedback]) => {
      const { survey, component, history } = this.#stepped(analysis, host);
      const response = new Response(component, feedback, history);
      analysis.confirmedBy(survey, feedback);
      return feedback.limits.every((limit) => I.within(response.rangeOf(limit), limit.range));
    });
  }

  #stepped(analysis: Analysis, { agents }: Host): Stepped {
    const survey = analysis.together(agents, this.#budget);
    if (survey.result instanceof OutOfBudget) throw new Malformed(survey.result.message);
    const { guarantees, invariants } = argumentOf(analysis, new Map([[survey, []]]));
    const invariant = { ...invariants[0]!, feedback: [] };
    const component = new Component(this.#problem, new Index(this.#problem.system), invariant);
    const watcher = new Obligations(component, new Map(), [], new Set());
    const induction = new Induction(component, invariant, guarantees, watcher, analysis.limits);
    induction.checkStart();
    for (const region of induction.regions.values()) induction.checkRegion(region);
    return { survey, component, history: induction.history! };
  }

  #sampled(sum: Sum): Limit {
    const { subject, timing } = this.#base;
    const seen = (this.#samples ??= sampledStates(subject, timing)).reduce(
      (range, values) =>
        I.hull(
          range,
          I.point(sum.slots.reduce((all, s, i) => all + values[s]! * sum.weights[i]!, 0)),
        ),
      I.EMPTY,
    );
    return { ...sum, range: widened(seen, 0.01) };
  }
}

const axis = (slot: number): Sum => ({ slots: [slot], weights: [1] });

function widened(range: Interval, share: number): Interval {
  const margin = share * (range.hi - range.lo) + 1e-9 * I.magnitude(range) + 1e-12;
  return I.add(range, I.around(margin));
}

/** The least and the greatest factor by which a limit's width changes. */
function growthOf(old: readonly Limit[], next: readonly Limit[]): { least: number; most: number } {
  const widths = new Map(old.map((limit) => [sumKey(limit), limit.range.hi - limit.range.lo]));
  const factors = next.map(
    (limit) => (limit.range.hi - limit.range.lo) / (widths.get(sumKey(limit)) ?? Infinity),
  );
  return { least: Math.min(...factors), most: Math.max(...factors) };
}

/** The regions that only lead to the loop, and the keys of those to which its matrix is fitted. */
function regionsOf(
  exploration: Exploration,
  { lastModes, only }: Method,
): { preludes: Address[]; typical: Set<string> } {
  const nodes = [...exploration.nodes.values()];
  const graph = nodes.map(({ outgoing }) =>
    [...outgoing].map((node) => nodes.indexOf(node)).filter((i) => i >= 0),
  );
  const cycles = components(graph)
    .map((members) => members.map((i) => nodes[i]!))
    .filter((members) => members.length > 1 || members[0]!.repeats);
  if (lastModes && cycles.length < 2) return { preludes: [], typical: new Set() };
  const recurring = (lastModes ? cycles.slice(0, 1) : cycles).flat();
  const rests = recurring.filter(({ resting }) => resting);
  const typical = only === undefined ? rests : rests.slice(only, rests.length > 1 ? only + 1 : 0);
  const later = new Set(recurring);
  for (const node of later) for (const target of node.outgoing) later.add(target);
  const addressOf = ({ template, resting, generation, flags }: Node): Address => ({
    pointers: template.location.pointers,
    resting,
    generation,
    flags,
  });
  return {
    preludes: nodes.filter((node) => node.resting && !later.has(node)).map(addressOf),
    typical: new Set(typical.map(addressOf).map(addressKey)),
  };
}

function unlessMalformed<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}
