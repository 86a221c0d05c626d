import { elaborate } from '../elaborate/elaborate.ts';
import type { Agent } from '../model/agent.ts';
import type { VerifyOptions } from './options.ts';
import type { Verification } from './result.ts';
import { verifySystem } from './verify-system.ts';

export type { VerifyOptions } from './options.ts';
export type { Check, CheckKind, Counterexample, Verdict, Verification } from './result.ts';

/**
 * Proves that a model cannot miss a switch at its period, never stops with a fault, and keeps its
 * properties, for every input within its range. Throws a `ModelError` if the model has mistakes.
 * Nothing is assumed of the world unless an `environment` is given to play it.
 *
 * @example
 * const { verdict, maxPeriod } = await verify(new Lift(), { period: 0.02 });
 */
export async function verify(
  agent: Agent,
  options: VerifyOptions & { readonly environment?: Agent | undefined },
): Promise<Verification> {
  return verifySystem(elaborate(agent, { environment: options?.environment }).system, options);
}
