import type { Rate } from '../../elaborate/system.ts';

export function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** The generalised greatest common divisor: one pair that fires whenever any of `rates` does. */
export function ggcd(rates: readonly Rate[]): Rate {
  const phase = rates[0]?.phase ?? 0;
  const period = rates.reduce((divisor, rate) => gcd(divisor, rate.period), 0) || 1;
  if (rates.every((rate) => rate.phase === phase)) return { period, phase };
  return { period: rates.reduce((divisor, rate) => gcd(divisor, rate.phase), period), phase: 0 };
}

/**
 * `inner` counted in the firings of `outer`, which must fire whenever `inner` does. It undoes
 * `nestRate`. Equal phases give phase 0, not the common phase that the paper prints.
 */
export function factorRate(inner: Rate, outer: Rate): Rate {
  return { period: inner.period / outer.period, phase: (inner.phase - outer.phase) / outer.period };
}

/** The first tick from `tick` on at which a pair fires. */
export function firstFrom({ period, phase }: Rate, tick: number): number {
  return tick <= phase ? phase : tick + ((period - ((tick - phase) % period)) % period);
}

/** The same union, sorted, without the pairs that lie within another. */
export function withoutCovered(rates: readonly Rate[]): Rate[] {
  const kept: Rate[] = [];
  /** By period, then by remainder: the phase of the pair kept. */
  const phases = new Map<number, Map<number, number>>();
  const isCovered = (rate: Rate): boolean => {
    for (const [period, starts] of phases) {
      const start = rate.period % period === 0 ? starts.get(rate.phase % period) : undefined;
      if (start !== undefined && start <= rate.phase) return true;
    }
    return false;
  };
  for (const rate of rates.toSorted((a, b) => a.period - b.period || a.phase - b.phase)) {
    if (isCovered(rate)) continue;
    const { period, phase } = rate;
    kept.push({ period, phase });
    phases.set(period, (phases.get(period) ?? new Map()).set(phase % period, phase));
  }
  return kept;
}
