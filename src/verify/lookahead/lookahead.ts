import type { Condition, Formula } from '../../elaborate/system.ts';
import { literal, operation } from '../../expression/tree.ts';
import type { Budget } from '../budget.ts';
import { Context } from '../math/context.ts';
import * as I from '../arithmetic/interval.ts';
import { allCases } from '../math/search.ts';
import * as T from '../math/term.ts';
import type { Exploration } from '../reach/exploration.ts';
import { Frame, type State } from '../reach/frame.ts';
import { joinBounds, type Template } from '../reach/template.ts';
import { fresh } from '../reach/surroundings.ts';
import type { Dimension } from '../reach/view.ts';
import { duration, FOREVER, type Duration } from './duration.ts';
import { Question } from './question.ts';
import { rivalAt, type RestingSet } from './race.ts';
import type { Obstacle } from './scope.ts';

/** One side of an invariant: a part of it that has no `&&` at the top. */
export interface Bound {
  readonly condition: Condition;
  readonly holds: Formula;
}

export interface Lookahead extends Duration {
  /** The bound that gives way first. */
  readonly bound: Bound | undefined;
  /** What puts it outside that which a lookahead can follow. */
  readonly obstacle?: Obstacle | undefined;
  /** A variable in it that moves at an unknown rate. */
  readonly hidden: number | undefined;
  /** A variable in its speed that another agent's transitions change. */
  readonly switched?: number | undefined;
}

/** From the end of one firing to the next, with the ticks between them. */
interface Way extends State {
  readonly passed: readonly Frame[];
}

/** Below this share of what is needed, a lookahead counts as none. */
const NEGLIGIBLE = 1e-3;

/** Definition 2 of Alur et al. for one innermost mode: how long after `I \ G` does `I` hold? */
export class ModeLookahead {
  readonly bounds: readonly Bound[];
  /** Whether a measure has rested on bounds of the reachable states that a curved flow blurs. */
  isBlurred = false;
  /** An agent that is followed too and cannot be taken to keep its mode, so no measure holds. */
  readonly rival: number | undefined;
  readonly #exploration: Exploration;
  readonly #restingSets: readonly RestingSet[];
  readonly #ways = new Map<State, Way>();

  constructor(exploration: Exploration, leaf: number) {
    const { view, locations } = exploration.stepper;
    const { system } = view.subject;
    const { agent } = system.modes[leaf]!;
    this.#exploration = exploration;
    this.bounds = boundsOf(system.conditions, system.modes, leaf);
    const all = [...exploration.nodes.values()].flatMap(({ dwell, template }) => {
      const states = thinned(template, dwell?.states ?? []);
      const ranges = view.dimensions.map(({ index }) =>
        states.reduce(
          (sofar, s) => I.hull(sofar, s.context.range(s.frame.values[index]!)),
          I.EMPTY,
        ),
      );
      return states.length > 0 ? [{ location: template.location, states, ranges }] : [];
    });
    const here = all.filter(({ location }) => location.leaves.get(agent) === leaf);
    // No tick ends in this mode, but its flow is judged all the same, from the values seen elsewhere.
    const alone = view.modal.length === 0 || (view.modal.length === 1 && view.modal[0] === agent);
    const location = here.length === 0 && alone ? locations.inside(leaf) : undefined;
    const ranges = view.dimensions.map(({ index, resource }) =>
      all.reduce(
        (sofar, { ranges: r }) => I.hull(sofar, r[index]!),
        view.subject.startRange(resource),
      ),
    );
    const assigned = (resource: number): boolean => view.subject.assigners.has(resource);
    const judged =
      location &&
      this.bounds.every(({ holds }) => {
        const question = new Question(exploration.stepper, location, holds, ranges);
        return !question.cone.some((d) => !question.moving.includes(d) && assigned(d.resource));
      });
    this.#restingSets = judged ? [{ location, states: [], ranges }] : here;
    const invariants = this.bounds.map(({ holds }) => holds);
    for (const set of here) this.rival ??= rivalAt(exploration.stepper, set, agent, invariants);
  }

  /** The lookahead, which is exact only below `enough`. `needed` is what is asked for. */
  measure(needed: number, enough: number, budget: Budget, bounds = this.bounds): Lookahead {
    let least: Lookahead = { ...FOREVER, bound: undefined, hidden: undefined };
    for (const restingSet of this.#restingSets) {
      for (const bound of bounds) {
        const { location, ranges } = restingSet;
        const question = new Question(this.#exploration.stepper, location, bound.holds, ranges);
        if (question.isStill) continue;
        const limit = Math.min(enough, 1.01 * least.seconds + needed * NEGLIGIBLE);
        let found = duration(question, this.#anywhere(question, restingSet, bounds), limit, budget);
        if (found.seconds < NEGLIGIBLE * needed && restingSet.states.length > 0) {
          const reachable = duration(
            question,
            this.#reachable(question, restingSet, bounds),
            limit,
            budget,
          );
          if (reachable.seconds > found.seconds) found = reachable;
          this.isBlurred ||= question.isCoupled && found.seconds < limit && found.seconds >= needed;
        }
        if (found.seconds < least.seconds)
          least = {
            ...found,
            bound,
            obstacle: question.obstacle,
            hidden: question.hidden.find((d) => !d.input)?.resource,
            switched: question.switched?.resource,
          };
      }
    }
    return least;
  }

  /** How far one bound has to move outwards for the lookahead to be `needed`, if that helps. */
  widening(bound: Bound, needed: number, budget: Budget): number | undefined {
    const { holds } = bound;
    if (holds.kind !== 'operation' || !['<', '<=', '>', '>='].includes(holds.operator))
      return undefined;
    const suffices = (by: number): boolean => {
      const [left, right] = holds.args as [Formula, Formula];
      const signed = holds.operator.startsWith('<') ? by : -by;
      const moved =
        right.kind === 'literal'
          ? literal(Number(right.value) + signed)
          : operation('+', right, literal(signed));
      const wider = { ...bound, holds: operation(holds.operator, left, moved) };
      return this.#lasts(
        wider,
        this.bounds.map((b) => (b === bound ? wider : b)),
        needed,
        budget,
      );
    };
    let [bad, good] = [1e-9, 1e-6];
    for (; !suffices(good); [bad, good] = [good, 100 * good])
      if (good > 1e3 || budget.isSpent) return undefined;
    while (good > 1.004 * bad && !budget.isSpent) {
      const middle = Math.sqrt(bad * good);
      if (suffices(middle)) good = middle;
      else bad = middle;
    }
    return good;
  }

  #lasts(bound: Bound, all: readonly Bound[], needed: number, budget: Budget): boolean {
    return this.#restingSets.every((restingSet) => {
      const question = new Question(
        this.#exploration.stepper,
        restingSet.location,
        bound.holds,
        restingSet.ranges,
      );
      const from = (starts: State[]): number => duration(question, starts, needed, budget).seconds;
      const seconds = from(this.#anywhere(question, restingSet, all));
      const timed = restingSet.location.departures
        .values()
        .next()
        .value?.some(({ after }) => after);
      if (seconds >= NEGLIGIBLE * needed || !timed) return seconds >= needed;
      return (
        restingSet.states.length > 0 && from(this.#reachable(question, restingSet, all)) >= needed
      );
    });
  }

  /** `I \ G`, with whatever moves in this mode at any value, reachable or not. */
  #anywhere(question: Question, restingSet: RestingSet, bounds: readonly Bound[]): State[] {
    const { stepper } = this.#exploration;
    const { view } = stepper;
    const { location, ranges, states } = restingSet;
    const { precision } = view.subject;
    const far = I.around(1e-7 / precision.unit);
    const finite = I.around(precision.largest);
    const values = view.dimensions.map((d) => {
      const range = ranges[d.index]!;
      if (d.input) return fresh(d, view.subject.inputRange(d.resource));
      if (!question.moving.includes(d)) return fresh(d, range);
      // A guard is crossed between two ticks, by when this has moved on from the first.
      const reached = states.map((state) => this.#onTheWay(question, state, d));
      const wide = d.own || question.read.has(d) ? I.hull(range, far) : range;
      return fresh(d, I.hull(wide, I.meet(reached.reduce(I.hull, I.EMPTY), finite)));
    });
    const frame = new Frame(view, location, values);
    // No flow starts where a derivative has no value, and the finite check keeps runs from there.
    const context = new Context(precision).given(question.hasRates(frame), true);
    return context ? this.#quiet({ frame, context }, bounds) : [];
  }

  #wayFrom(state: State): Way {
    if (!this.#ways.has(state)) {
      const passed: Frame[] = [];
      this.#ways.set(state, { ...this.#exploration.stepper.advance(state, passed), passed });
    }
    return this.#ways.get(state)!;
  }

  /** The values that a moving dimension has from one firing until the next. */
  #onTheWay(question: Question, state: State, d: Dimension): I.Interval {
    const { frame, context, passed } = this.#wayFrom(state);
    return [state.frame, ...passed, ...(question.kindOf(d) === 'next' ? [] : [frame])]
      .map(({ values }) => context.range(values[d.index]!))
      .reduce(I.hull);
  }

  /** The reachable part of `I \ G`, at the ticks and at every moment between them. */
  #reachable(question: Question, { states }: RestingSet, bounds: readonly Bound[]): State[] {
    const { stepper } = this.#exploration;
    const part = T.symbol(I.UNIT, T.Rank.fraction);
    return states.flatMap((state) => {
      const after = this.#wayFrom(state);
      const values = stepper.view.dimensions.map((d) => {
        const [old, value] = [state.frame.values[d.index]!, after.frame.values[d.index]!];
        if (stepper.surroundings.isTicking(state, d))
          return T.sum([old, part], [1, stepper.view.lead.rate.period]);
        if (question.rateOf(d) !== undefined) return value;
        // Under a faster agent's equation, the way between two firings is no straight line.
        if (question.moving.includes(d) && question.isOutpaced(d))
          return fresh(d, this.#onTheWay(question, state, d));
        if ((question.kindOf(d) ?? 'next') === 'next') return old;
        const isStep = value.operator === '+' && value.args[0] === old;
        const change = isStep ? value.args[1]! : T.symbol(after.context.gap(value, old));
        return T.apply('+', old, T.apply('*', part, change));
      });
      return this.#quiet({ frame: state.frame.with(values), context: after.context }, bounds);
    });
  }

  #quiet({ frame, context }: State, bounds: readonly Bound[]): State[] {
    const { stepper } = this.#exploration;
    const replaced = new Set(bounds.map(({ condition }) => condition));
    const others = [...frame.location.conditions, ...stepper.view.inherited].filter(
      (condition) =>
        condition.kind === 'range' || (condition.kind === 'invariant' && !replaced.has(condition)),
    );
    let contexts = allCases([context], stepper.anyEnabled(frame), false);
    for (const { holds } of [...bounds, ...others])
      contexts = allCases(contexts, frame.satisfies(holds), true);
    return contexts
      .map((part) => part.fork())
      .filter((part) => part.tighten())
      .map((part) => ({ frame, context: part }));
  }
}

/** The same states or more, latest first. The earlier they are, the more are taken together. */
function thinned(template: Template, states: readonly State[]): State[] {
  const merged: State[] = [];
  for (let end = states.length, size = 1; end > 0; end -= size, size = Math.ceil(1.5 * size)) {
    const some = states.slice(Math.max(0, end - size), end);
    const bounds = some.map((state) => template.enclose(state)).filter((b) => b !== undefined);
    const state =
      size === 1 ? some[0] : bounds.length > 0 && template.open(bounds.reduce(joinBounds));
    if (state) merged.push(state);
  }
  return merged;
}

type Modes = readonly {
  readonly parent: number | undefined;
  readonly conditions: readonly number[];
}[];

/** The sides of the invariants of a mode and its ancestors. */
export function boundsOf(conditions: readonly Condition[], modes: Modes, leaf: number): Bound[] {
  const sides = (holds: Formula): Formula[] =>
    holds.kind === 'operation' && holds.operator === '&&' ? holds.args.flatMap(sides) : [holds];
  const { parent, conditions: own } = modes[leaf]!;
  return [
    ...own
      .map((id) => conditions[id]!)
      .filter(({ kind }) => kind === 'invariant')
      .flatMap((condition) => sides(condition.holds).map((holds) => ({ condition, holds }))),
    ...(parent === undefined ? [] : boundsOf(conditions, modes, parent)),
  ];
}
