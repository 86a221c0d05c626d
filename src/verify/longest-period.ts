import { ModelError } from '../elaborate/diagnostics.ts';
import { checkFadesFit } from '../elaborate/fade-modes.ts';
import type { System } from '../elaborate/system.ts';
import type { Budget } from './budget.ts';
import type { Claim } from './checks/claim.ts';
import type { Proof } from './proof.ts';

/** A model that is proved at this period counts as having no limit. */
const NO_LIMIT = 1e6;
const MOST_PROBES = 16;

/** The longest period that each lookahead of a proof would allow, if it did not depend on it. */
export function periodAllowed(proof: Proof, claim: Claim): number {
  const { lookahead, delay } = proof.settings;
  const { stepTicks } = proof.subject.system.agents[claim.home]!;
  const seconds = proof.lookaheads.get(claim)?.seconds ?? (proof.doubts.has(claim) ? 0 : Infinity);
  return Math.max(0, (seconds - delay) / (lookahead * stepTicks));
}

/** Rounds down to a few digits, so that the number reads well and stays on the safe side. */
export function roundedDown(value: number, digits = 3): number {
  if (value === 0 || value === Infinity) return value;
  const unit = 10 ** (Math.floor(Math.log10(value)) - digits + 1);
  const rounded = Number((Math.floor(value / unit) * unit).toPrecision(digits));
  return rounded <= value ? rounded : Number((rounded - unit).toPrecision(digits));
}

function fitsFades(system: System, period: number): boolean {
  try {
    checkFadesFit(system, period);
    return true;
  } catch (error) {
    if (error instanceof ModelError) return false;
    throw error;
  }
}

/** The longest period at which every claim was proved, found by proving them again at a few others. */
export async function longestPeriod(
  first: Proof,
  claims: readonly Claim[],
  proveAt: (period: number, seconds: number) => Promise<Proof>,
  budget: Budget,
): Promise<number> {
  const { subject, settings } = first;
  const lookaheads = claims.filter(({ kind }) => kind === 'lookahead');
  const suggestion = (proof: Proof): number =>
    lookaheads.reduce((least, claim) => Math.min(least, periodAllowed(proof, claim)), Infinity);
  let [good, bad] = first.doubts.size === 0 ? [settings.period, Infinity] : [0, settings.period];
  let suggested = suggestion(first);
  // A step that is too long can leave no lookahead at all, where a shorter one leaves plenty.
  let descents = suggested === 0 ? 2 : 4;
  for (let probe = 0; probe < MOST_PROBES && bad > 1.02 * good && !budget.isSpent; probe++) {
    if (probe > 0 && good > 0 && suggested >= good && suggested < 1.015 * good) break;
    let period = roundedDown(Math.min(suggested, NO_LIMIT));
    if (!(period > good && period < 0.99 * bad) || probe % 4 === 3) {
      if (good === 0 && descents-- === 0) break;
      if (bad === Infinity && suggested < 1.015 * good) break;
      // A probe that fails costs far more than one that succeeds, so the search climbs from below.
      const between = good === 0 ? bad / 8 : Math.min(4 * good, Math.sqrt(good * bad));
      period = roundedDown(between);
      if (period <= good) break;
    }
    if (!fitsFades(subject.system, period)) {
      bad = period;
      continue;
    }
    const proof = await proveAt(period, budget.share(0.35).seconds);
    suggested = suggestion(proof);
    if (proof.doubts.size > 0) bad = period;
    else if (period >= NO_LIMIT) return Infinity;
    else good = period;
  }
  return good;
}
