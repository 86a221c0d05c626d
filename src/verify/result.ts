import type { Fault } from '../engine/faults.ts';
import type { Snapshot } from '../engine/snapshot.ts';

/** `proved` holds of every run, `refuted` has been replayed, and `unknown` is neither. */
export type Verdict = 'proved' | 'refuted' | 'unknown';

/** What a check is about. More kinds may be added. */
export type CheckKind =
  | 'lookahead'
  | 'non-blocking'
  | 'property'
  | 'range'
  | 'travel'
  | 'finite'
  | 'livelock'
  | 'loop'
  | 'writers'
  | 'embedding'
  | 'rule';

/** Values by variable path. */
export type Values = Readonly<Record<string, number | boolean>>;

/** A failure that the engine has been made to show. It is plain data. */
export interface Counterexample {
  /** Whether a run from instant 0 gets there. If so, `initial` and `inputs` are that run. */
  readonly reached: boolean;
  /** The values chosen from the `initial` option. */
  readonly initial: Values;
  /** Each tick at which inputs change, from instant 0 if it was reached. */
  readonly inputs: readonly { readonly tick: number; readonly values: Values }[];
  /**
   * The last state before the failure, for `machine.restore`; for a lookahead check, the state
   * with no transition enabled. Null if instant 0 fails.
   */
  readonly state: Snapshot | null;
  /** When it fails, in seconds. */
  readonly time: number;
  /** The variables involved over the last ticks, or during the lookahead. */
  readonly trace: {
    readonly time: readonly number[];
    /** The active mode path of the check's agent. */
    readonly mode: readonly string[];
    /** Null stands for NaN or an infinity. */
    readonly values: Readonly<Record<string, readonly (number | boolean | null)[]>>;
  };
  /** What stopped the engine, if anything did. */
  readonly fault?: Fault;
}

/** One claim about a model, and what became of it. */
export interface Check {
  readonly kind: CheckKind;
  /** What is claimed, such as the name of a property. */
  readonly name: string;
  readonly verdict: Verdict;
  /** On a proved check: whether the checker confirmed a certificate, so that the search is not trusted. */
  readonly certified?: boolean;
  /** The agent's path; empty for the root. */
  readonly agent: string;
  /** The mode's path; empty for the agent as a whole. */
  readonly mode: string;
  /** `file:line`. */
  readonly site: string;
  /** What fails, or what was in the way of a proof. */
  readonly message?: string;
  readonly fix?: string;
  /** For a lookahead check: the seconds that it needs. */
  readonly epsilon?: number;
  /** For a lookahead check: the longest that was proved; null if there is no limit. */
  readonly maxLookahead?: number | null;
  /** For a lookahead check that fails: moving the invariant's bound out by this much mends it. */
  readonly widenBy?: number;
  /** For an unknown check: it is proved for this many seconds from the start. */
  readonly provedUntil?: number;
  readonly counterexample?: Counterexample;
}

/**
 * All that {@link verify} found. It survives `JSON.stringify`.
 *
 * @example
 * const { verdict, checks }: Verification = await verify(new Lift(), { period: 0.02 });
 * for (const check of checks) if (check.verdict !== 'proved') console.log(check.site, check.message);
 */
export interface Verification {
  readonly version: 1;
  /** `refuted` if any check is, otherwise `unknown` if any is. */
  readonly verdict: Verdict;
  readonly period: number;
  /** The lookahead in seconds, delay included, of an agent that runs in every tick. */
  readonly epsilon: number;
  /** The seconds from the start to which the verdict is limited; null for all time. */
  readonly horizon: number | null;
  /** The longest lookahead proved for every mode: 0 if none, null if there is no limit. */
  readonly maxLookahead: number | null;
  /**
   * The longest period at which every check was proved: 0 if none, null if no check depends on the
   * period. A shorter one need not be safe, as timers can race.
   */
  readonly maxPeriod: number | null;
  /** Each period at which every check was proved, shortest first. */
  readonly provedPeriods: readonly number[];
  /** The mode with the least lookahead for its own period. */
  readonly limitedBy: Pick<Check, 'agent' | 'mode' | 'site'> | null;
  /** What no check covers, though it may seem to, each with what would cover it. */
  readonly uncovered: readonly string[];
  /** What the proofs take on trust. */
  readonly assumptions: readonly string[];
  readonly notes: readonly string[];
  readonly checks: readonly Check[];
}
