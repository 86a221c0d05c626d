import { checkFadesFit } from '../elaborate/fade-modes.ts';
import type { System } from '../elaborate/system.ts';
import { lastTickBy } from '../schedule/timing.ts';
import { assumptionsOf, opaqueFunctions } from './assumptions.ts';
import { attempt, Budget } from './budget.ts';
import type { Claim } from './checks/claim.ts';
import { claimsOf } from './checks/claims.ts';
import { longestPeriod, periodAllowed, roundedDown } from './longest-period.ts';
import { numberText } from './math/interval.ts';
import { PRECISIONS } from './math/precision.ts';
import * as Options from './options.ts';
import { Proof } from './proof.ts';
import { Subject } from './reach/subject.ts';
import { Falsifier } from './replay/falsifier.ts';
import type { Refutation } from './replay/overshoots.ts';
import type { Check, Verification } from './result.ts';

/** Ticks for which a claim is tried when it cannot be proved for all time. */
const HORIZONS = [10, 100, 1000, 10_000];

/** Proves or refutes every claim about a system. The cheap attempts of each kind come first. */
export async function verifySystem(
  system: System,
  options: Options.VerifyOptions,
): Promise<Verification> {
  Options.checkOptions(options);
  const { period, horizon, delay = 0, precision = 'double', searchPeriod = 'always' } = options;
  const { lookahead = Options.DEFAULT_LOOKAHEAD, budget = Options.DEFAULT_BUDGET } = options;
  checkFadesFit(system, period);
  const subject = new Subject(
    system,
    PRECISIONS[precision],
    Options.initialRanges(system, options),
  );
  const claims = claimsOf(subject, Options.travelLimits(system, options));
  const lastTickAt = (at: number): number | undefined =>
    horizon === undefined ? undefined : lastTickBy(horizon, at);
  const settings = {
    period,
    lookahead,
    delay,
    budget,
    lastTick: lastTickAt(period),
    curiosity: Infinity,
  };
  const proof = new Proof(subject, claims, settings);

  const hasFunctions = opaqueFunctions(system).size > 0;
  const needsMore = proof.doubts.size > 0;
  const falsifier = needsMore || hasFunctions ? new Falsifier(proof) : undefined;
  const refutations = falsifier?.refutations ?? new Map<Claim, Refutation>();
  const open = (): Claim[] =>
    claims.filter(
      (claim) => proof.doubts.has(claim) && !refutations.has(claim) && claim.kind !== 'rule',
    );
  // With one claim refuted the verdict is settled, and the others get less time.
  const time = (share: number): number => (budget * share) / (refutations.size > 0 ? 8 : 1);
  const trusting = hasFunctions ? claims.filter(({ kind }) => kind === 'finite') : [];
  falsifier?.search([...new Set([...open(), ...trusting])], new Budget(budget * 0.01));
  const doubted = open().length;
  proof.refine(open(), time(1));
  const refined = open().length < doubted;
  falsifier?.search(open(), new Budget(time(0.03)));
  falsifier?.stage(open(), new Budget(time(0.2)));
  falsifier?.search(open(), new Budget(time(0.15)));

  const until =
    refutations.size === 0 ? provedHorizons(proof, claims, open()) : new Map<Claim, number>();
  const searches =
    proof.doubts.size === 0
      ? searchPeriod === 'always'
      : system.rules.length === 0 && searchPeriod !== 'never';
  const longest = searches
    ? longestPeriod(proof, claims, refined, lastTickAt)
    : proof.doubts.size === 0
      ? period
      : 0;
  const maxPeriod = longest >= period && refutations.size > 0 ? 0 : longest;
  const checks = claims.map((claim) =>
    checkOf(proof, claim, refutations.get(claim), until.get(claim), maxPeriod),
  );

  const timed = claims.filter(({ kind }) => kind === 'lookahead');
  const least = timed.reduce((sofar, claim) => Math.min(sofar, secondsOf(proof, claim)), Infinity);
  const limiting = timed
    .filter((claim) => periodAllowed(proof, claim) < Infinity)
    .sort(
      (a, b) =>
        periodAllowed(proof, a) - periodAllowed(proof, b) ||
        secondsOf(proof, a) - secondsOf(proof, b),
    )[0];
  const limit = limiting && checks[claims.indexOf(limiting)]!;
  return {
    version: 1,
    verdict: refutations.size > 0 ? 'refuted' : proof.doubts.size > 0 ? 'unknown' : 'proved',
    period,
    epsilon: lookahead * period + delay,
    horizon: horizon ?? null,
    maxLookahead: finiteOrNull(least),
    maxPeriod: finiteOrNull(maxPeriod),
    limitedBy: limit ? { agent: limit.agent, mode: limit.mode, site: limit.site } : null,
    assumptions: assumptionsOf(proof),
    notes: [
      ...(precision === 'single'
        ? ['Proofs are of 32-bit floats; counterexamples are run in 64.']
        : []),
      ...(options.notes ?? []),
    ],
    checks,
  };
}

const finiteOrNull = (value: number): number | null => (value === Infinity ? null : value);

function secondsOf(proof: Proof, claim: Claim): number {
  const seconds = proof.lookaheads.get(claim)?.seconds ?? (proof.doubts.has(claim) ? 0 : Infinity);
  const needed = proof.epsilon(claim);
  if (seconds < 1e-4 * needed && seconds < 1e-6) return 0;
  return Math.max(roundedDown(seconds, 6), seconds >= needed ? needed : 0);
}

/** For claims that were not proved for all time, the longest of some horizons for which they are. */
function provedHorizons(
  proof: Proof,
  claims: readonly Claim[],
  open: readonly Claim[],
): Map<Claim, number> {
  const { subject, settings } = proof;
  const until = new Map<Claim, number>();
  const budget = new Budget(settings.budget / 2);
  let left = open.filter(({ kind }) => kind !== 'lookahead' && kind !== 'livelock');
  for (const lastTick of HORIZONS) {
    if (left.length === 0 || budget.isSpent || lastTick >= (settings.lastTick ?? Infinity)) break;
    const bounded = new Proof(
      subject,
      claims,
      { ...settings, lastTick, budget: budget.share(0.5).seconds },
      left,
    );
    bounded.refine(left, budget.share(1).seconds);
    left = left.filter((claim) => !bounded.doubts.has(claim));
    for (const claim of left)
      until.set(claim, Number((lastTick * settings.period).toPrecision(12)));
  }
  return until;
}

function checkOf(
  proof: Proof,
  claim: Claim,
  refutation: Refutation | undefined,
  provedUntil: number | undefined,
  maxPeriod: number,
): Check {
  const { agents, modes } = proof.subject.system;
  const { kind, name } = claim;
  const doubt = proof.doubts.get(claim);
  const measured = proof.lookaheads.get(claim);
  const { agent, path } = modes[claim.mode]!;
  const check: Check = {
    kind,
    name,
    verdict: refutation ? 'refuted' : doubt ? 'unknown' : 'proved',
    agent: agents[agent]!.path,
    mode: path,
    site: String(doubt?.site ?? measured?.bound?.condition.site ?? claim.site),
    ...(kind === 'lookahead' && {
      epsilon: proof.epsilon(claim),
      maxLookahead: finiteOrNull(secondsOf(proof, claim)),
    }),
  };
  if (check.verdict === 'proved') return check;
  return {
    ...check,
    message: refutation?.message ?? doubt!.reason,
    fix: doubt?.advice ?? claim.advice,
    ...(measured?.bound && lookaheadFix(proof, claim, maxPeriod)),
    ...(provedUntil !== undefined && { provedUntil }),
    ...(refutation && { counterexample: refutation.counterexample }),
  };
}

function lookaheadFix(
  proof: Proof,
  claim: Claim,
  maxPeriod: number,
): Pick<Check, 'fix' | 'widenBy'> {
  const { mode, bound } = proof.lookaheads.get(claim)!;
  const budget = new Budget(proof.settings.budget / 10);
  const found = attempt(() => mode.widening(bound!, proof.epsilon(claim), budget));
  const widenBy = typeof found === 'number' ? Number(numberText(found * 1.005, 3)) : undefined;
  const shorter =
    maxPeriod > 0
      ? maxPeriod
      : secondsOf(proof, claim) > 0
        ? roundedDown(periodAllowed(proof, claim))
        : 0;
  const fixes = [
    ...(shorter > 0 ? [`lower the period to ${shorter} s`] : []),
    ...(widenBy === undefined ? [] : [`widen this overlap by ${widenBy}`]),
  ].join(', or ');
  if (fixes === '') return {};
  const fix = `${fixes[0]!.toUpperCase()}${fixes.slice(1)}${shorter > 0 ? '' : '; no period is short enough'}.`;
  return { fix, ...(widenBy !== undefined && { widenBy }) };
}
