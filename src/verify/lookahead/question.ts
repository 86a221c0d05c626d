import type { Equation, Formula } from '../../elaborate/system.ts';
import type { Context } from '../math/context.ts';
import { EMPTY, hull, isEmpty, type Interval } from '../arithmetic/interval.ts';
import { inDomains, survivesOverflow } from '../math/definedness.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import type { Frame, State } from '../reach/frame.ts';
import type { Location } from '../reach/location.ts';
import { Stepper } from '../reach/stepper.ts';
import { fresh } from '../reach/surroundings.ts';
import type { Dimension } from '../reach/view.ts';
import { closure } from './causes.ts';
import { LateFacts } from './late-facts.ts';
import { obstacleAmong, type Obstacle } from './scope.ts';

/** How long does `holds` stay true at a location, if its agents take no transition and others any? */
export class Question {
  readonly stepper: Stepper;
  readonly holds: Formula;
  /** The dimensions that `holds` reads, directly or through algebraic equations. */
  readonly read: ReadonlySet<Dimension>;
  /** All that bear on it, through rates too. */
  readonly cone: readonly Dimension[];
  /** The dimensions that change with time and bear on it. */
  readonly moving: readonly Dimension[];
  /** Those that it reads, that change with time, and of which only a range is known. */
  readonly hidden: readonly Dimension[];
  /** One for which there is no argument. With it, no time is proved. */
  readonly obstacle: Obstacle | undefined;
  /** Those in its rates that other agents' transitions can set, each with the values that it can get. */
  readonly landings = new Map<Dimension, Interval>();
  readonly #location: Location;
  readonly #ranges: readonly Interval[];
  readonly #late: LateFacts;
  #isDefined: boolean | undefined;

  constructor(stepper: Stepper, location: Location, holds: Formula, ranges: readonly Interval[]) {
    const { subject, dimensionOf } = stepper.view;
    this.holds = holds;
    this.#location = location;
    this.#ranges = ranges;
    const cone = (flows: boolean): Dimension[] => {
      const found = new Set(subject.readsOf(holds));
      for (const resource of found) {
        for (const { kind, value } of location.equations.get(resource) ?? []) {
          if (flows || kind === 'define')
            for (const read of subject.readsOf(value)) found.add(read);
        }
      }
      return [...found].flatMap((resource) => dimensionOf.get(resource) ?? []);
    };
    this.read = new Set(cone(false));
    this.cone = cone(true);
    const relied = this.cone.filter((d) => stepper.view.reliesOn(d)).map((d) => d.resource);
    const late = (this.#late = new LateFacts(stepper, location, new Set(relied)));
    this.stepper = relied.length > 0 ? new Stepper(stepper.view, late, stepper.timing) : stepper;
    this.moving = this.cone.filter((dimension) => this.kindOf(dimension) !== undefined);
    this.obstacle = obstacleAmong(stepper.view, location, this.cone, this.moving);
    // A sampled agent finds, when it fires, whatever the others have made of its variables meanwhile.
    const { sampled } = stepper.view.lead;
    this.hidden = [...this.read].filter((dimension) => {
      const { resource, wild, jumps } = dimension;
      if (sampled && jumps) return true;
      if (!wild || location.equations.has(resource)) return false;
      return late.evolves(resource) || (sampled && late.switches(resource));
    });
    for (const dimension of this.cone) {
      // A jump in what `holds` itself reads takes no time, and is listed as not covered.
      // A hidden one is covered: `holds` takes its whole range, so its jumps must reach the rates too.
      const { resource, jumps } = dimension;
      const isFollowed = this.read.has(dimension) && !this.hidden.includes(dimension);
      if (isFollowed && this.moving.includes(dimension)) continue;
      const landing = [...(jumps ? late.jumps(resource) : [])]
        .filter(({ agent }) => !stepper.view.agents.has(agent))
        .reduce((all, { after }) => hull(all, after), EMPTY);
      if (!isEmpty(landing)) this.landings.set(dimension, landing);
    }
  }

  /** Whether nothing in it changes with time, so that it holds for ever. */
  get isStill(): boolean {
    return this.obstacle === undefined && this.moving.length + this.hidden.length === 0;
  }

  /** Whether another agent steps a dimension between the firings of this one. */
  isOutpaced(d: Dimension): boolean {
    const kind = this.kindOf(d);
    const isOthers = kind === 'drift' ? !d.input : kind !== undefined && d.borrowed;
    return this.stepper.view.lead.sampled && isOthers;
  }

  /** Whether some speed changes within a step, so that the true flow is not Euler's polygon. */
  get isCurved(): boolean {
    const { subject, dimensionOf } = this.stepper.view;
    const reads = (resource: number, kind: Equation['kind']): number[] =>
      (this.#location.equations.get(resource) ?? [])
        .filter((equation) => equation.kind === kind)
        .flatMap(({ value }) => subject.readsOf(value));
    const speeds = this.moving.flatMap(({ resource }) => reads(resource, 'diff'));
    return [...closure(speeds, (resource) => reads(resource, 'define'))].some((resource) => {
      const d = dimensionOf.get(resource);
      return d && this.moving.includes(d) && (this.kindOf(d) !== 'next' || this.isOutpaced(d));
    });
  }

  /** A state as the next step may find it: with new inputs, and after others' transitions. */
  renewed({ frame, context }: State): State {
    const values = [...frame.values];
    for (const [d, landing] of this.landings)
      values[d.index] = fresh(d, hull(context.range(values[d.index]!), landing));
    return this.stepper.surroundings.latch({ frame: frame.with(values), context });
  }

  /** One in its rates that other agents' transitions can change. */
  get switched(): Dimension | undefined {
    const isSwitched = (d: Dimension): boolean =>
      this.landings.has(d) || (d.wild && this.#late.switches(d.resource));
    return this.cone.find((d) => !this.read.has(d) && isSwitched(d));
  }

  /** Whether some rate depends on a value that moves. */
  get isCoupled(): boolean {
    const { subject } = this.stepper.view;
    const equationsOf = (resource: number): readonly Equation[] =>
      this.#location.equations.get(resource) ?? [];
    const reads = (equations: readonly Equation[]): number[] =>
      equations.flatMap(({ value }) => subject.readsOf(value));
    const found = new Set(this.moving.flatMap(({ resource }) => reads(equationsOf(resource))));
    for (const resource of found) for (const read of reads(equationsOf(resource))) found.add(read);
    return this.moving.some(({ resource }) => found.has(resource));
  }

  /** The values that a dimension has at the ends of ticks here. */
  range({ index }: Dimension): Interval {
    return this.#ranges[index]!;
  }

  kindOf(dimension: Dimension): 'diff' | 'next' | 'drift' | undefined {
    const kind = this.#location.equations.get(dimension.resource)?.[0]?.kind;
    if (kind !== undefined) return kind === 'define' ? undefined : kind;
    return dimension.drifts || this.rateOf(dimension) !== undefined ? 'drift' : undefined;
  }

  /** The declared rate of an input that `holds` reads. One that only sets a speed may still jump. */
  rateOf(dimension: Dimension): number | undefined {
    const { slots } = this.stepper.view.subject.system;
    return dimension.input && this.read.has(dimension)
      ? slots[dimension.resource]!.rate
      : undefined;
  }

  /** Whether it is a count with a rate, which can be up to 1 ahead of that rate at any time. */
  isCount(dimension: Dimension): boolean {
    return dimension.whole && this.rateOf(dimension) !== undefined;
  }

  /**
   * The frame in which `holds` is read once the moving values have changed. Inputs with no
   * rate keep their values: one that jumps past an invariant is for the non-blocking check.
   */
  later(start: Frame, moved: ReadonlyMap<Dimension, Term>): Frame {
    const { view, surroundings } = this.stepper;
    return start.with(
      view.dimensions.map((d) => {
        if (this.hidden.includes(d)) return fresh(d, surroundings.facts.range('ever', d.resource));
        return moved.get(d) ?? start.values[d.index]!;
      }),
    );
  }

  /** What has to be shown of a later frame: that `holds` has a value, and is true. */
  goal(frame: Frame): Term {
    const { largest } = this.stepper.view.subject.precision;
    if (!(this.#isDefined ??= !this.#late.mayBeUndefined())) return T.FALSE;
    const isNumber = survivesOverflow(frame.term(this.holds), frame.values, largest);
    return T.and(isNumber, frame.satisfies(this.holds));
  }

  /** Whether none of some terms is NaN, if the `given` ones are not. */
  areNumbers(terms: Iterable<Term>, given: readonly Term[]): Term {
    const { largest } = this.stepper.view.subject.precision;
    return [...terms]
      .flatMap((term) => [inDomains(term, given), survivesOverflow(term, given, largest)])
      .reduce(T.and, T.TRUE);
  }

  /** Whether each derivative has a value. One that has none makes NaN of its variable. */
  hasRates(frame: Frame): Term {
    const rates = this.moving
      .filter((d) => this.kindOf(d) === 'diff')
      .map(({ resource }) => frame.term(this.#location.equations.get(resource)![0]!.value));
    return this.areNumbers(rates, frame.values);
  }

  /** The quantities that `holds` compares, where they are more than one variable. */
  compared(frame: Frame): Term[] {
    const found: Term[] = [];
    const visit = (term: Term): void => {
      const [a, b] = term.args as [Term, Term];
      if (term.operator === '!' || term.operator === '&&') return term.args.forEach(visit);
      if (term.operator !== '<=' && term.operator !== '==') return;
      found.push(a.rank < 0 ? b : b.rank < 0 ? a : T.difference(a, b));
    };
    const test = frame.term(this.holds);
    visit(T.and(inDomains(test, frame.values), test));
    return found;
  }

  /** What `compared` gives, as a range that the comparison itself will consult. */
  static restrict(context: Context, compared: Term, range: Interval): boolean {
    const [a, b] = compared.args as [Term, Term];
    const isGap = compared.operator === 'sum' && compared.weights.join() === '1,-1';
    return isGap ? context.restrictGap(a, b, range) : context.restrict(compared, range);
  }

  static range(context: Context, compared: Term): Interval {
    const [a, b] = compared.args as [Term, Term];
    const isGap = compared.operator === 'sum' && compared.weights.join() === '1,-1';
    return isGap ? context.gap(a, b) : context.range(compared);
  }
}
