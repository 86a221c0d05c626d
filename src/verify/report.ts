import { assumptionsOf } from './assumptions.ts';
import { attempt, Budget } from './budget.ts';
import type { Claim } from './checks/claim.ts';
import { uncoveredIn } from './coverage.ts';
import { isTimeless, periodAllowed, roundedDown } from './longest-period.ts';
import { numberText } from './arithmetic/interval.ts';
import type { Outcome, SystemOptions } from './options.ts';
import type { Proof } from './proof.ts';
import type { Refutation } from './replay/overshoots.ts';
import type { Check, Verification } from './result.ts';

export interface Findings {
  readonly proof: Proof;
  readonly claims: readonly Claim[];
  readonly refutations: ReadonlyMap<Claim, Refutation>;
  /** The seconds for which each unknown claim is proved. */
  readonly until: ReadonlyMap<Claim, number>;
  /** Those at which every claim was proved, shortest first. */
  readonly periods: readonly number[];
  readonly searches: boolean;
  /** Whether the clock has stopped any work. */
  wasStopped(): boolean;
}

export function reportOf(
  { proof, claims, refutations, until, periods, searches, wasStopped }: Findings,
  options: SystemOptions,
): Verification {
  const { period, lookahead, delay } = proof.settings;
  const { horizon, precision } = options;
  const maxPeriod = periods.at(-1) ?? 0;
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
    verdict: outcomeOf(proof, refutations, options).verdict,
    period,
    epsilon: lookahead * period + delay,
    horizon: horizon ?? null,
    maxLookahead: finiteOrNull(least),
    maxPeriod: searches && isTimeless(proof) ? null : maxPeriod,
    provedPeriods: periods,
    limitedBy: limit ? { agent: limit.agent, mode: limit.mode, site: limit.site } : null,
    uncovered: [...uncoveredIn(proof.subject.system), ...(options.uncovered ?? [])],
    assumptions: assumptionsOf(proof),
    notes: [
      ...(precision === 'single'
        ? ['Proofs are of 32-bit floats; counterexamples are run in 64.']
        : []),
      ...(lookahead > (options.lookahead ?? Infinity)
        ? [
            `A lookahead of 1 period was used, not ${options.lookahead}: a guard can go unnoticed for a whole period.`,
          ]
        : []),
      ...(wasStopped()
        ? [
            'A wall-clock limit stopped some of the work before its budget was spent, so a faster computer may decide more.',
          ]
        : []),
      ...(options.notes ?? []),
    ],
    checks,
  };
}

export function outcomeOf(
  proof: Proof,
  refutations: Findings['refutations'],
  { period, horizon }: SystemOptions,
): Outcome {
  return {
    verdict: refutations.size > 0 ? 'refuted' : proof.doubts.size > 0 ? 'unknown' : 'proved',
    period,
    horizon: horizon ?? null,
    checks: proof.claims.map((claim) => rulingOn(proof, claim, refutations.has(claim))),
  };
}

function rulingOn(proof: Proof, claim: Claim, isRefuted: boolean): Outcome['checks'][number] {
  const { kind } = claim;
  if (isRefuted || proof.doubts.has(claim))
    return { kind, verdict: isRefuted ? 'refuted' : 'unknown' };
  return { kind, verdict: 'proved', certified: proof.certified.has(claim) };
}

const finiteOrNull = (value: number): number | null => (value === Infinity ? null : value);

function secondsOf(proof: Proof, claim: Claim): number {
  const seconds = proof.lookaheads.get(claim)?.seconds ?? (proof.doubts.has(claim) ? 0 : Infinity);
  const needed = proof.epsilon(claim);
  if (seconds < 1e-4 * needed && seconds < 1e-6) return 0;
  return Math.max(roundedDown(seconds, 6), seconds >= needed ? needed : 0);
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
    ...rulingOn(proof, claim, refutation !== undefined),
    name,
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
    fix: (refutation && doubt?.isRejected ? undefined : doubt?.advice) ?? claim.advice,
    ...(measured?.bound &&
      !measured.obstacle &&
      !doubt?.isRejected &&
      lookaheadFix(proof, claim, maxPeriod, check)),
    ...(provedUntil !== undefined && { provedUntil }),
    ...(refutation && { counterexample: refutation.counterexample }),
  };
}

function lookaheadFix(
  proof: Proof,
  claim: Claim,
  maxPeriod: number,
  { verdict }: Check,
): Pick<Check, 'fix' | 'widenBy'> {
  const { mode, bound } = proof.lookaheads.get(claim)!;
  const budget = new Budget(proof.settings.budget / 10);
  const found = attempt(() => mode.widening(bound!, proof.epsilon(claim), budget), budget);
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
  const none = verdict === 'refuted' ? 'no period is short enough' : 'no shorter period was proved';
  const fix = `${fixes[0]!.toUpperCase()}${fixes.slice(1)}${shorter > 0 ? '' : `; ${none}`}.`;
  return { fix, ...(widenBy !== undefined && { widenBy }) };
}
