import type { Claim, Doubt } from '../checks/claim.ts';
import type { Counterexample } from '../result.ts';
import type { Finding } from './embeddings.ts';

type Findings = ReadonlyMap<number, Finding>;

/**
 * What is left in doubt of an embedding claim. `general` is the doubt of the analysis of variables,
 * which can rule out a path that rests on guards, but cannot excuse a mismatch.
 */
export function embeddingDoubt(
  findings: Findings,
  { condition }: Claim,
  general: object | undefined,
): Doubt | undefined {
  const finding = findings.get(condition!);
  if (finding === undefined || (finding.verdict === 'unknown' && general === undefined))
    return undefined;
  return { reason: finding.message, advice: finding.fix, site: finding.site };
}

/** As with the engine's own messages, one that comes with a run ends with its fix. */
export function embeddingRefutations(
  findings: Findings,
  claims: readonly Claim[],
): [Claim, { message: string; counterexample?: Counterexample }][] {
  return claims.flatMap((claim) => {
    const finding = findings.get(claim.condition ?? -1);
    if (finding?.verdict !== 'refuted') return [];
    const { message, fix, counterexample } = finding;
    return [
      [claim, counterexample ? { message: `${message}\n${fix}`, counterexample } : { message }],
    ];
  });
}
