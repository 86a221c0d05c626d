// Which claims the checker decides, and in what words. This file is trusted, as the checker is.
import type { SafetyClaim } from '../checker/certificate.ts';
import type { Claim } from '../checks/claim.ts';

/** A claim as the checker knows it; undefined for the kinds that have no certificate. */
export function safetyClaimOf({
  kind,
  condition,
  travel,
  mode,
  home,
  obstacle,
}: Claim): SafetyClaim | undefined {
  if (kind === 'embedding' || obstacle !== undefined) return undefined;
  if (condition !== undefined) return { kind: 'condition', condition };
  if (travel !== undefined)
    return { kind: 'travel', slot: travel.slot, min: travel.min, max: travel.max };
  if (kind === 'non-blocking') return { kind: 'entry', mode };
  return kind === 'finite' ? { kind, agent: home } : undefined;
}
