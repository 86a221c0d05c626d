import { checkFadesFit } from '../elaborate/fade-modes.ts';
import { atPeriod, readsPeriod } from '../elaborate/period.ts';
import type { System } from '../elaborate/system.ts';
import { lastTickBy } from '../schedule/timing.ts';
import { PRECISIONS } from './arithmetic/precision.ts';
import { backstopCount, Budget, inTurn } from './budget.ts';
import { certify } from './certify/certify.ts';
import type { Claim } from './checks/claim.ts';
import { claimsOf } from './checks/claims.ts';
import { opaqueFunctions } from './coverage.ts';
import { diagnose } from './diagnosis.ts';
import { embeddingRefutations } from './embedding/claims.ts';
import { provedPeriods } from './longest-period.ts';
import { alignTerms } from './math/term.ts';
import * as Options from './options.ts';
import { Proof } from './proof.ts';
import { Subject } from './reach/subject.ts';
import { Falsifier } from './replay/falsifier.ts';
import type { Refutation } from './replay/overshoots.ts';
import { outcomeOf, reportOf } from './report.ts';
import type { Verification } from './result.ts';
import { Solver } from './solver.ts';

/** Ticks for which a claim is tried when it cannot be proved for all time. */
const HORIZONS = [10, 100, 1000, 10_000];
/** The search for the longest period may take this many times as much work as the verdict did. */
const SEARCH_COST = 5;

/** Proves or refutes every claim about a system. */
export function verifySystem(
  system: System,
  options: Options.SystemOptions,
): Promise<Verification> {
  return inTurn(async () => {
    const solver = new Solver();
    try {
      return await verifyWith(solver, system, options);
    } finally {
      await solver.close();
    }
  });
}

async function verifyWith(
  solver: Solver,
  system: System,
  options: Options.SystemOptions,
): Promise<Verification> {
  Options.checkOptions(options);
  const { period, horizon, delay = 0, precision = 'double', searchPeriod = 'always' } = options;
  const { budget = Options.DEFAULT_BUDGET } = options;
  // A guard is noticed up to a period late, so less than that would rule out no late switch.
  const lookahead = Math.max(1, options.lookahead ?? Options.DEFAULT_LOOKAHEAD);
  checkFadesFit(system, period);
  alignTerms();
  const initial = Options.initialRanges(system, options);
  const posedAt = (at: number): readonly [Subject, Claim[]] => {
    const posed = new Subject(atPeriod(system, at), PRECISIONS[precision], initial);
    return [posed, claimsOf(posed, Options.travelLimits(system, options))];
  };
  const [subject, claims] = posedAt(period);
  const timingAt = (at: number): { period: number; lastTick: number | undefined } => ({
    period: at,
    lastTick: horizon === undefined ? undefined : lastTickBy(horizon, at),
  });
  const lags = Options.inputLags(system, options);
  const settings = { ...timingAt(period), lookahead, delay, lags, budget, measuredUpTo: Infinity };
  const [whole, backstops] = [new Budget(Infinity), backstopCount()];
  const { onStage = () => {}, onVerdict } = options;
  onStage('bounding the states');
  const proof = new Proof(subject, claims, settings);
  const { refutations, refined, solved } = await decide(proof, claims, solver, onStage);
  onVerdict?.(outcomeOf(proof, refutations, options));
  const isProved = proof.doubts.size + refutations.size === 0;
  const verdictWork = whole.used;
  if (!isProved) onStage('looking for advice');
  diagnose(
    proof,
    claims.filter((claim) => !refutations.has(claim)),
    new Budget(budget / (refutations.size > 0 ? 32 : 4)),
  );
  const until =
    refutations.size === 0 ? await provedHorizons(proof, claims) : new Map<Claim, number>();

  const searchAt = async (at: number, seconds: number): Promise<Proof> => {
    onStage(`trying a period of ${at} s`);
    // With `dt` in it, the model itself is another at another period.
    const [posed, asked] = readsPeriod(system) ? posedAt(at) : [subject, claims];
    const other = new Proof(posed, asked, {
      ...settings,
      ...timingAt(at),
      budget: seconds,
      measuredUpTo: 16,
    });
    if (refined || proof.isBlurred) other.refine(asked, seconds / 2);
    if (solved) await certify(other, asked, { solver, seconds: budget / 4, triesDoubts: true });
    return other;
  };
  // No period mends a model that is too large, a rule, or a function that does not keep its word.
  const hopeless =
    [...proof.doubts.values()].some(({ givenUp }) => givenUp) ||
    system.rules.length > 0 ||
    [...refutations.keys()].some((claim) => !proof.doubts.has(claim));
  const searches = !hopeless && (isProved ? searchPeriod === 'always' : searchPeriod !== 'never');
  const patience = Math.min(2 * budget, Math.max(budget / 2, SEARCH_COST * verdictWork));
  const periods = searches
    ? await provedPeriods(proof, searchAt, new Budget(patience), horizon)
    : isProved
      ? [period]
      : [];
  const wasStopped = (): boolean => backstopCount() > backstops;
  return reportOf({ proof, claims, refutations, until, periods, searches, wasStopped }, options);
}

interface Decision {
  readonly refutations: ReadonlyMap<Claim, Refutation>;
  /** Whether a closer look, and whether the checker or the solver, proved anything more. */
  readonly refined: boolean;
  readonly solved: boolean;
}

/** Works on the doubtful claims from both sides in turn, the cheap attempts first. */
async function decide(
  proof: Proof,
  claims: readonly Claim[],
  solver: Solver,
  onStage: (stage: string) => void,
): Promise<Decision> {
  const hasFunctions = opaqueFunctions(proof.subject.system).size > 0;
  const isEasy = proof.doubts.size === 0;
  const solving = { solver, seconds: proof.settings.budget / 2, triesDoubts: false };
  if (isEasy) onStage('checking the proof');
  if (isEasy) await certify(proof, claims, solving);
  if (proof.doubts.size === 0 && !hasFunctions)
    return { refutations: new Map(), refined: false, solved: false };
  const falsifier = new Falsifier(proof, solver.leads);
  const { refutations } = falsifier;
  for (const found of embeddingRefutations(proof.embeddings, claims)) refutations.set(...found);
  const open = (): Claim[] =>
    claims.filter(
      (claim) => proof.doubts.has(claim) && !refutations.has(claim) && claim.kind !== 'rule',
    );
  // With one claim refuted the verdict is settled, and the others get less work.
  const work = (share: number): Budget =>
    new Budget((proof.settings.budget * share) / (refutations.size > 0 ? 16 : 1));

  const stage = (name: string, run: (left: Claim[]) => void): void => {
    if (open().length === 0) return;
    onStage(name);
    run(open());
  };

  const trusting = hasFunctions ? claims.filter(({ kind }) => kind === 'finite') : [];
  onStage('trying some runs');
  falsifier.search([...new Set([...open(), ...trusting])], work(0.01));
  stage('trying the worst inputs', (left) => {
    falsifier.optimise(left, 'byImpulses', work(0.1));
    falsifier.optimise(left, 'bySteps', work(0.01));
  });
  const atFirst = proof.doubts.size;
  if (!isEasy) proof.refine(open(), work(1).seconds, onStage);
  const afterRefining = proof.doubts.size;
  stage('steering the inputs', (left) => falsifier.optimise(left, 'bySteps', work(0.15)));
  stage('trying states that no run has reached', (left) => falsifier.stage(left, work(0.2)));
  onStage('checking the proof');
  if (!isEasy) await certify(proof, claims, { ...solving, triesDoubts: refutations.size === 0 });
  stage('trying long runs', (left) => falsifier.search(left, work(0.18)));
  return {
    refutations,
    refined: afterRefining < atFirst,
    solved: proof.doubts.size < afterRefining,
  };
}

/** For claims that were not proved for all time, the longest of some horizons for which they are. */
async function provedHorizons(proof: Proof, claims: readonly Claim[]): Promise<Map<Claim, number>> {
  const { subject, settings } = proof;
  const until = new Map<Claim, number>();
  const budget = new Budget(settings.budget / 2);
  let left = claims.filter(
    (claim) =>
      proof.doubts.has(claim) && claim.kind !== 'lookahead' && claim.obstacle === undefined,
  );
  for (const lastTick of HORIZONS) {
    if (left.length === 0 || budget.isSpent || lastTick >= (settings.lastTick ?? Infinity)) break;
    const bounded = new Proof(
      subject,
      claims,
      { ...settings, lastTick, budget: budget.share(0.5).seconds },
      left,
    );
    bounded.refine(left, budget.share(1).seconds);
    await certify(bounded, left);
    left = left.filter((claim) => !bounded.doubts.has(claim));
    for (const claim of left)
      until.set(claim, Number((lastTick * settings.period).toPrecision(12)));
  }
  return until;
}
