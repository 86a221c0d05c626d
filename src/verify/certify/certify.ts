// Puts a proof's safety claims before the checker. Afterwards none of them counts as proved on the
// search's word: the checker has confirmed it, or has confirmed all but some goals that Z3 proved.
// This file is trusted, as the checker is. It takes nothing from the search but the certificate.
import { groupBy } from '../../elaborate/graph.ts';
import { attempt, Budget, checkerStep, OutOfBudget } from '../budget.ts';
import type { Argument, Problem, SafetyClaim } from '../checker/certificate.ts';
import { checkCertificate, infiniteStarts, requiredClaims } from '../checker/check.ts';
import type { Claim, Doubt } from '../checks/claim.ts';
import type { Proof } from '../proof.ts';
import type { Solver } from '../solver.ts';
import { inflated } from './inflate.ts';
import { safetyClaimOf } from './safety-claim.ts';
import { argumentOf } from './translate.ts';

/** The check may take this many budgets, as it goes over the work of every stage of the search. */
const BUDGETS = 10;
const LEAST_SECONDS = 10;

export interface Solving {
  readonly solver: Solver;
  readonly seconds: number;
  /** Whether to try, too, the claims of which the search left a few goals open. */
  readonly triesDoubts: boolean;
}

export async function certify(
  proof: Proof,
  claims: readonly Claim[],
  solving?: Solving,
): Promise<void> {
  const { subject, settings, doubts, evidence } = proof;
  const { system, precision, initial } = subject;
  const { period, lastTick } = settings;
  const problem = { system, precision, initial, period, lastTick, onStep: checkerStep };
  const asked = new Map<Claim, SafetyClaim>();
  for (const claim of claims) {
    const safety = safetyClaimOf(claim);
    if (safety && (!doubts.has(claim) || (solving?.triesDoubts && evidence.has(claim))))
      asked.set(claim, safety);
  }
  const budget = new Budget(Math.max(LEAST_SECONDS, BUDGETS * settings.budget));
  const judgement = attempt(
    () => checkCertificate(problem, [...asked.values()], certificateOf(problem, proof, asked)),
    budget,
  );
  if (judgement instanceof OutOfBudget) {
    if (solving?.triesDoubts) return certify(proof, claims, { ...solving, triesDoubts: false });
    const reason = `the search found a proof, but checking it was given up: ${judgement.message}`;
    const doubt = { reason, advice: 'Allow more work with --budget.', givenUp: true };
    for (const claim of asked.keys()) if (!doubts.has(claim)) doubts.set(claim, doubt);
    return;
  }
  proof.boundsDwell ||= judgement.boundsDwell;

  const solverBudget = new Budget(solving?.seconds ?? 0);
  for (const [claim, safety] of asked) {
    const ruling = judgement.rulings.get(safety) ?? {
      kind: 'rejected',
      reason: 'it has no certificate',
    };
    const open = ruling.kind === 'inductive' ? ruling.open : undefined;
    if (open?.length === 0) proof.certified.add(claim);
    if (open && (open.length === 0 || (await solving?.solver.proves(open, solverBudget))))
      doubts.delete(claim);
    else if (!doubts.has(claim)) {
      const why =
        ruling.kind === 'rejected' ? ruling.reason : 'its invariant does not imply the claim';
      doubts.set(
        claim,
        internalError(`the search found a proof, but the checker rejected it: ${why}`),
      );
    }
  }

  if (doubts.size > 0 || !proof.isWhole) return;
  const made = new Set([...asked.values()].map((claim) => JSON.stringify(claim)));
  const isComplete =
    infiniteStarts(problem).length === 0 &&
    requiredClaims(system).every((claim) => made.has(JSON.stringify(claim)));
  if (isComplete && !judgement.isVacuous) return;
  const reason = isComplete
    ? 'no state is reachable, and yet nothing fails'
    : 'a claim that the checker requires was never made';
  if (claims.length === 0) throw new Error(`${reason}.`);
  for (const claim of claims) doubts.set(claim, internalError(reason));
}

function certificateOf(
  problem: Problem,
  { evidence }: Proof,
  asked: ReadonlyMap<Claim, SafetyClaim>,
): Argument[] {
  const backed = [...asked.keys()].filter((claim) => evidence.has(claim));
  return [...groupBy(backed, (claim) => evidence.get(claim)!.analysis)].map(([analysis, own]) => {
    const bySurvey = [...groupBy(own, (claim) => evidence.get(claim)!.survey)];
    const safety = bySurvey.map(
      ([survey, some]) => [survey, some.map((claim) => asked.get(claim)!)] as const,
    );
    return inflated(problem, argumentOf(analysis, new Map(safety)));
  });
}

function internalError(reason: string): Doubt {
  const advice =
    'This is a bug in charon-ts, and says nothing about the model. Please report it with the model.';
  return { reason, advice, isRejected: true };
}
