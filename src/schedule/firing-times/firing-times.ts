import { firesAt, nestRate } from '../../elaborate/rate.ts';
import type { Rate } from '../../elaborate/system.ts';
import { UsageError } from '../../errors.ts';
import { Automaton } from './automaton.ts';
import { factorRate, firstFrom, ggcd, withoutCovered } from './pairs.ts';
import { ratesText } from './text.ts';

const MAX_STORED_RATES = 10_000;

/** Firing times as they are stored in a profile. */
export interface StoredFiringTimes {
  readonly version: 1;
  readonly rates: readonly Rate[];
}

/**
 * A set of ticks, held exactly as a union of period-phase pairs. Its size does not depend on the
 * periods, as that of its automaton does.
 */
export class FiringTimes {
  /** Sorted, and none within another. */
  readonly rates: readonly Rate[];

  constructor(rates: readonly Rate[]) {
    const kept = withoutCovered(rates);
    const merged = kept.length > 1 ? asOneRate(kept) : undefined;
    this.rates = merged === undefined ? kept : [merged];
  }

  /** Reads what `toJSON` gave. `place` names the file, for the error if it is anything else. */
  static fromJSON(stored: unknown, place: string): FiringTimes {
    const { version, rates } = (stored ?? {}) as Partial<StoredFiringTimes>;
    const refuse = (cause: string): UsageError =>
      new UsageError(`${place}: its firing times ${cause}.\nExport it again from its source.`);
    if (version !== 1) throw refuse('are not of version 1, which this release reads');
    if (!Array.isArray(rates) || !rates.every(isRate)) {
      throw refuse('are not a list of whole periods from 1 and phases from 0');
    }
    if (rates.length > MAX_STORED_RATES) throw refuse(`have over ${MAX_STORED_RATES} rates`);
    return new FiringTimes(rates);
  }

  has(tick: number): boolean {
    return this.rates.some((rate) => firesAt(rate, tick));
  }

  /** Its first tick from `tick` on; Infinity if it never fires. */
  firstFrom(tick: number): number {
    return this.rates.reduce((first, rate) => Math.min(first, firstFrom(rate, tick)), Infinity);
  }

  /** The ticks that result when these times are counted in the firings of `outer`. */
  within(outer: Rate): FiringTimes {
    return new FiringTimes(this.rates.map((rate) => nestRate(outer, rate)));
  }

  /** Undefined if it would be too large. */
  toAutomaton(): Automaton | undefined {
    return Automaton.of(this.rates);
  }

  toJSON(): StoredFiringTimes {
    return { version: 1, rates: this.rates };
  }

  /** `every 2 ticks from 1, every 3 ticks from 2` */
  toString(): string {
    return ratesText(this.rates, 'tick');
  }
}

/** Dividing by the GGCD first keeps the automaton small where the periods share a large factor. */
function asOneRate(rates: readonly Rate[]): Rate | undefined {
  const common = ggcd(rates);
  const rate = Automaton.of(rates.map((each) => factorRate(each, common)))?.rate;
  return rate && nestRate(common, rate);
}

function isRate(value: unknown): value is Rate {
  const { period, phase } = (value ?? {}) as Rate;
  return Number.isSafeInteger(period) && Number.isSafeInteger(phase) && period >= 1 && phase >= 0;
}
