import type { Rate } from '../../elaborate/system.ts';
import { gcd } from './pairs.ts';

/** An operation that would need more states than this gives undefined, having allocated nothing. */
export const MAX_STATES = 4096;

/**
 * A firing-time automaton (Lublinerman and Tripakis, section 5.1.2): a counter that starts at 0,
 * adds one each tick, and wraps from its last state back to `lead`. It is always minimal.
 */
export class Automaton {
  static readonly NEVER = Automaton.from(0, 1, () => false)!;
  static readonly ALWAYS = Automaton.from(0, 1, () => true)!;

  /** By state: 1 if it accepts. */
  readonly #states: Uint8Array;
  /** How many states come before the cycle. */
  readonly lead: number;
  /** The length of the cycle. */
  readonly period: number;

  private constructor(states: Uint8Array, lead: number) {
    const period = shortestPeriod(states.subarray(lead));
    while (lead > 0 && states[lead - 1] === states[lead - 1 + period]) lead--;
    this.#states = states.slice(0, lead + period);
    this.lead = lead;
    this.period = period;
  }

  /** The set that repeats every `period` ticks from `lead` on. It asks about each tick in turn. */
  static from(
    lead: number,
    period: number,
    fires: (tick: number) => boolean,
  ): Automaton | undefined {
    if (!(lead + period <= MAX_STATES)) return undefined;
    const states = new Uint8Array(lead + period);
    for (let tick = 0; tick < states.length; tick++) states[tick] = Number(fires(tick));
    return new Automaton(states, lead);
  }

  /** The union of some pairs. */
  static of(rates: readonly Rate[]): Automaton | undefined {
    let [lead, period] = [0, 1];
    for (const rate of rates) {
      lead = Math.max(lead, rate.phase - rate.period + 1);
      period = lcm(period, rate.period);
      if (lead + period > MAX_STATES) return undefined;
    }
    const states = new Uint8Array(lead + period);
    for (const rate of rates) {
      for (let tick = rate.phase; tick < states.length; tick += rate.period) states[tick] = 1;
    }
    return new Automaton(states, lead);
  }

  /** The states in which it fires. */
  get accepting(): number[] {
    return [...this.#states.keys()].filter((state) => this.#states[state] === 1);
  }

  /** The same set as one pair, if it is one. */
  get rate(): Rate | undefined {
    const { accepting, lead, period } = this;
    const phase = accepting[0]!;
    return accepting.length === 1 && phase >= lead ? { period, phase } : undefined;
  }

  has(tick: number): boolean {
    const { lead, period } = this;
    return this.#states[tick < lead ? tick : lead + ((tick - lead) % period)] === 1;
  }

  equals(other: Automaton): boolean {
    return (
      this.lead === other.lead &&
      this.period === other.period &&
      this.#states.every((accepts, state) => accepts === other.#states[state])
    );
  }

  union(other: Automaton): Automaton | undefined {
    return Automaton.from(...this.#jointShape(other), (tick) => this.has(tick) || other.has(tick));
  }

  intersection(other: Automaton): Automaton | undefined {
    return Automaton.from(...this.#jointShape(other), (tick) => this.has(tick) && other.has(tick));
  }

  /** The product, this ⊙ inner: the ticks of something that counts this one's firings. */
  times(inner: Automaton): Automaton | undefined {
    const early = this.#firingsIn(0, this.lead);
    const perCycle = this.#firingsIn(this.lead, this.period);
    const warmUp = perCycle === 0 ? 0 : Math.ceil(Math.max(0, inner.lead - early) / perCycle);
    const cycles = inner.period / gcd(inner.period, perCycle);
    let firing = 0;
    return Automaton.from(
      this.lead + warmUp * this.period,
      cycles * this.period,
      (tick) => this.has(tick) && inner.has(firing++),
    );
  }

  /** The quotient, this ⊘ outer: the firings of `outer`, counted from 0, at which this fires too. */
  dividedBy(outer: Automaton): Automaton | undefined {
    const [lead, period] = this.#jointShape(outer);
    if (lead + period > MAX_STATES) return undefined;
    const fires: boolean[] = [];
    for (let tick = 0; tick < lead + period; tick++)
      if (outer.has(tick)) fires.push(this.has(tick));
    const early = outer.#firingsIn(0, lead);
    return Automaton.from(early, fires.length - early || 1, (firing) => fires[firing] ?? false);
  }

  #jointShape(other: Automaton): [lead: number, period: number] {
    return [Math.max(this.lead, other.lead), lcm(this.period, other.period)];
  }

  #firingsIn(first: number, ticks: number): number {
    let count = 0;
    for (let tick = first; tick < first + ticks; tick++) count += Number(this.has(tick));
    return count;
  }
}

function lcm(a: number, b: number): number {
  return (a / gcd(a, b)) * b;
}

function shortestPeriod(cycle: Uint8Array): number {
  const repeatsAfter = (period: number): boolean =>
    cycle.length % period === 0 && cycle.every((accepts, at) => accepts === cycle[at % period]);
  let period = 1;
  while (!repeatsAfter(period)) period++;
  return period;
}
