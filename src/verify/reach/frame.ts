import type { Formula, Read, Transition } from '../../elaborate/system.ts';
import { ticksPerSecond } from '../../schedule/timing.ts';
import type { Context } from '../math/context.ts';
import { inDomains } from '../math/definedness.ts';
import { around, scale } from '../arithmetic/interval.ts';
import { resultRange, type Precision } from '../arithmetic/precision.ts';
import * as T from '../math/term.ts';
import type { Term } from '../math/term.ts';
import type { Location } from './location.ts';
import type { View } from './view.ts';

/** A set of states of a view at one moment. */
export interface State {
  readonly frame: Frame;
  readonly context: Context;
}

/** A formula as the engine computes it, given a term for each thing that it reads. */
export function termOf(formula: Formula, precision: Precision, read: (to: Read) => Term): Term {
  if (formula.kind === 'literal') return T.constant(precision.round(Number(formula.value)));
  if (formula.kind === 'reference') return read(formula.to);
  const args = formula.args.map((arg) => termOf(arg, precision, read));
  if (formula.kind === 'opaque')
    return T.call(formula.fn, args, resultRange(formula.fn, precision));
  if (formula.kind === 'lookup') return T.lookup(formula.table, args[0]!);
  const exponent = formula.args[1];
  if (formula.operator === '**' && exponent?.kind === 'literal' && exponent.value === 2) {
    return T.apply('square', args[0]!);
  }
  return T.apply(formula.operator, ...args);
}

/** A location with a term for each dimension. Algebraic equations are expanded as they are read. */
export class Frame {
  readonly view: View;
  readonly location: Location;
  readonly values: readonly Term[];
  /** False between the firings of a sampled view, when its own equations hold their values. */
  readonly firing: boolean;
  readonly #read = new Map<number, Term | undefined>();
  readonly #terms = new Map<Formula, Term>();

  constructor(view: View, location: Location, values: readonly Term[], firing = true) {
    this.view = view;
    this.location = location;
    this.values = values;
    this.firing = firing;
  }

  with(values: readonly Term[], firing = this.firing): Frame {
    return new Frame(this.view, this.location, values, firing);
  }

  /** The current value of a resource. */
  read(resource: number): Term {
    const { view, location } = this;
    const { subject } = view;
    const dimension = view.dimensionOf.get(resource);
    if (dimension === undefined) {
      if (subject.isBit(resource))
        return location.active.has(resource - subject.bit(0)) ? T.TRUE : T.FALSE;
      throw new Error(`The view of agent ${view.lead.id} lacks resource ${resource}.`);
    }
    const stored = this.values[dimension.index]!;
    if (!location.defines(resource)) return stored;
    const anything = (): Term => T.symbol(around(subject.precision.largest), 0, dimension.whole);
    // An algebraic loop stops the run, and has a check of its own.
    if (this.#read.has(resource)) return this.#read.get(resource) ?? anything();
    this.#read.set(resource, undefined);
    const candidates = location.equations
      .get(resource)!
      .filter((e) => e.kind === 'define' && (this.firing || !view.isOwn(e)))
      .map(({ value }) => this.term(value));
    let value = candidates.pop() ?? stored;
    for (const other of candidates)
      value = T.choose(T.symbol({ lo: 0, hi: 1 }, 0, true), value, other);
    if (dimension.wild) value = T.choose(this.read(subject.overlap), stored, value);
    this.#read.set(resource, value);
    return value;
  }

  term(formula: Formula): Term {
    let term = this.#terms.get(formula);
    if (term === undefined) this.#terms.set(formula, (term = this.#translate(formula)));
    return term;
  }

  #translate(formula: Formula): Term {
    return termOf(formula, this.view.subject.precision, (to) =>
      to.kind === 'slot' ? this.read(to.slot) : this.#isActive(to.mode),
    );
  }

  /** Whether a condition is true, which it is not where it has no value. */
  satisfies(holds: Formula): Term {
    const test = this.term(holds);
    return T.and(inDomains(test), test);
  }

  #isActive(mode: number): Term {
    const { subject } = this.view;
    const { id, top } = subject.agentOf({ mode });
    return T.and(this.#isOn(id), mode === top ? T.TRUE : this.read(subject.bit(mode)));
  }

  #isOn(agent: number): Term {
    const { switchable, activeIn, parent } = this.view.subject.system.agents[agent]!;
    if (!switchable || (agent === this.view.lead.id && this.firing)) return T.TRUE;
    return activeIn?.map((mode) => this.#isActive(mode)).reduce(T.or) ?? this.#isOn(parent!);
  }

  /** Whether a transition's delay has passed and its guard holds. */
  enabled({ guard, after, from }: Transition, period: number): Term {
    if (after === undefined) return this.term(guard);
    const { delayError } = this.view.subject.precision;
    const rate = ticksPerSecond(period);
    const factor = delayError ? T.symbol(scale(delayError, rate)) : T.constant(rate);
    const ticks =
      after.kind === 'literal'
        ? T.constant(Number(after.value) * rate)
        : T.apply('*', this.term(after), factor);
    return T.and(T.atMost(ticks, this.read(this.view.subject.timer(from.mode))), this.term(guard));
  }
}
