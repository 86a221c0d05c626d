import { ModelError } from '../elaborate/diagnostics.ts';
import { checkFadesFit } from '../elaborate/fade-modes.ts';
import { readsPeriod } from '../elaborate/period.ts';
import type { System } from '../elaborate/system.ts';
import type { Budget } from './budget.ts';
import { certify } from './certify/certify.ts';
import type { Claim } from './checks/claim.ts';
import type { Proof } from './proof.ts';

/** Where no lookahead limits the period, the search climbs to this many times the one given. */
const HIGHEST_CLIMB = 256;
const MOST_PROBES = 16;

/** The longest period that each lookahead of a proof would allow, if it did not depend on it. */
export function periodAllowed(proof: Proof, claim: Claim): number {
  const { lookahead } = proof.settings;
  const { stepTicks } = proof.subject.system.agents[claim.home]!;
  const seconds = proof.lookaheads.get(claim)?.seconds ?? (proof.doubts.has(claim) ? 0 : Infinity);
  return Math.max(0, (seconds - proof.delay(claim)) / (lookahead * stepTicks));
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

/** Whether all is proved, and neither the runs nor the claims would differ at another period. */
export function isTimeless({ subject, settings, doubts, lookaheads }: Proof): boolean {
  const { equations, transitions } = subject.system;
  return (
    doubts.size === 0 &&
    settings.lastTick === undefined &&
    !readsPeriod(subject.system) &&
    equations.every(({ kind }) => kind !== 'diff') &&
    transitions.every(({ after }) => after === undefined) &&
    [...lookaheads.values()].every(({ seconds }) => seconds === Infinity) &&
    // An input with a rate gets further in a longer tick.
    [...lookaheads.keys()].every(({ inputs = [] }) => inputs.every(({ rate }) => !rate))
  );
}

/**
 * Looks for the longest period at which every claim is proved, and returns it after the first
 * proof's own, if that holds. It steers as if shorter were safer, which is false where timers race,
 * so it claims no period between them.
 */
export async function provedPeriods(
  first: Proof,
  proveAt: (period: number, seconds: number) => Promise<Proof>,
  budget: Budget,
  horizon = Infinity,
): Promise<number[]> {
  const { subject, settings } = first;
  const proved = first.doubts.size === 0 ? [settings.period] : [];
  if (isTimeless(first)) return proved;
  const suggestion = (proof: Proof): number =>
    proof.claims
      .filter(({ kind }) => kind === 'lookahead')
      .reduce((least, claim) => Math.min(least, periodAllowed(proof, claim)), Infinity);
  let [good, bad] = proved.length > 0 ? [settings.period, Infinity] : [0, settings.period];
  let suggested = suggestion(first);
  // A period beyond the horizon has no tick in it, and so would be proved of any model.
  const highest = Math.min(horizon, suggested < Infinity ? 1e6 : HIGHEST_CLIMB * settings.period);
  // A step that is too long can leave no lookahead at all, where a shorter one leaves plenty.
  let descents = suggested === 0 ? 2 : 4;
  const candidates: Proof[] = [];
  for (let probe = 0; probe < MOST_PROBES && bad > 1.02 * good && !budget.isSpent; probe++) {
    if (probe > 0 && good > 0 && suggested >= good && suggested < 1.015 * good) break;
    let period = roundedDown(suggested);
    if (!(period > good && period < 0.99 * bad && period <= highest) || probe % 4 === 3) {
      if (good === 0 && descents-- === 0) break;
      if (bad === Infinity && suggested < 1.015 * good) break;
      // A probe that fails costs far more than one that succeeds, so the search climbs from below.
      const between = good === 0 ? bad / 8 : Math.min(4 * good, Math.sqrt(good * bad));
      period = roundedDown(Math.min(between, highest));
      if (period <= good) break;
    }
    if (!fitsFades(subject.system, period)) {
      bad = period;
      continue;
    }
    const proof = await proveAt(period, budget.share(0.35).seconds);
    suggested = suggestion(proof);
    if (proof.doubts.size > 0) bad = period;
    else {
      good = period;
      candidates.unshift(proof);
    }
  }
  for (const proof of candidates) {
    if (proof.certified.size === 0) await certify(proof, proof.claims);
    if (proof.doubts.size === 0) return [...proved, proof.settings.period];
  }
  return proved;
}
