import { Random } from '../../random.ts';
import { CmaEs, usualPopulation } from './cma-es.ts';

/** Lower is better. A rejected point is worse than any other, and the worse the sooner it failed. */
export type Score = { readonly cost: number } | { readonly failedAt: number };

export function compareScores(a: Score, b: Score): number {
  if ('cost' in a) return 'cost' in b ? a.cost - b.cost : -1;
  return 'cost' in b ? 1 : b.failedAt - a.failedAt;
}

export interface SearchPlan {
  /** In the unit cube. It is tried first. */
  readonly start: readonly number[];
  readonly points: number;
  readonly seed: number;
  readonly signal?: AbortSignal;
}

/** Scores so many points of the unit cube, a generation at a time. The caller keeps the best. */
export async function search(
  { start, points, seed, signal }: SearchPlan,
  score: (point: readonly number[]) => Promise<Score>,
): Promise<void> {
  const random = new Random(seed);
  const draw = (): number => random.next();
  let population = usualPopulation(start.length);
  let strategy = new CmaEs(start, population, draw);
  for (let left = points; left > 0 && !signal?.aborted;) {
    const extra = left === points ? [start] : [];
    const all = [...extra, ...strategy.ask()].slice(0, left);
    const scores = (await Promise.all(all.map(score))).slice(extra.length);
    left -= all.length;
    if (scores.length < population) return;
    const order = [...scores.keys()].sort((a, b) => compareScores(scores[a]!, scores[b]!));
    strategy.tell(order);
    const isFlat = compareScores(scores[order[0]!]!, scores[order.at(-1)!]!) === 0;
    if (!strategy.hasConverged && !isFlat) continue;
    // Auger and Hansen's restarts: a larger population sees past smaller hollows.
    if (!isFlat) population *= 2;
    strategy = new CmaEs(start.map(draw), population, draw);
  }
}
