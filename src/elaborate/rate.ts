import type { Rate } from './system.ts';

export const EVERY_TICK: Rate = { period: 1, phase: 0 };

/** The ticks of something that fires at `inner`, counted in the firings of `outer`. */
export function nestRate(outer: Rate, inner: Rate): Rate {
  return { period: outer.period * inner.period, phase: outer.phase + outer.period * inner.phase };
}

export function firesAt({ period, phase }: Rate, tick: number): boolean {
  return tick >= phase && (tick - phase) % period === 0;
}

/** The ticks congruent to `residue`. Exact at any size, as coprime periods multiply. */
export interface Congruence {
  readonly modulus: bigint;
  readonly residue: bigint;
}

export const ALL_TICKS: Congruence = { modulus: 1n, residue: 0n };

/** The ticks of `ticks` at which `rate` eventually fires too (Chinese remainders), if any. */
export function alsoAt(ticks: Congruence, rate: Rate): Congruence | undefined {
  if (rate.period === 1) return ticks;
  const period = BigInt(rate.period);
  let [divisor, rest, inverse, nextInverse] = [ticks.modulus, period, 1n, 0n];
  while (rest !== 0n) {
    const quotient = divisor / rest;
    [divisor, rest] = [rest, divisor - quotient * rest];
    [inverse, nextInverse] = [nextInverse, inverse - quotient * nextInverse];
  }
  const gap = BigInt(rate.phase) - ticks.residue;
  if (gap % divisor !== 0n) return undefined;
  const modulus = (ticks.modulus / divisor) * period;
  const residue = (ticks.residue + ticks.modulus * inverse * (gap / divisor)) % modulus;
  return { modulus, residue: residue < 0n ? residue + modulus : residue };
}
