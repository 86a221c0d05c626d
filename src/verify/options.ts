import type { System } from '../elaborate/system.ts';
import { checkPeriod } from '../engine/machine.ts';
import { Directory } from '../engine/inputs.ts';
import { UsageError } from '../errors.ts';
import type { Travel } from './checks/claim.ts';
import { span, type Interval } from './arithmetic/interval.ts';
import { PRECISIONS } from './arithmetic/precision.ts';
import type { Check, Verification } from './result.ts';

/** What {@link verify} is to prove. */
export interface VerifyOptions {
  /** Seconds from one tick to the next. */
  readonly period: number;
  /** How many of its own periods each invariant must outlast its guards; at least 1 is used. Default: 2. */
  readonly lookahead?: number | undefined;
  /** Seconds of sensor sampling and link delay, added to the lookahead. */
  readonly delay?: number | undefined;
  /** Limits within which variables must stay at the end of every tick, each by its path. */
  readonly travel?:
    readonly { readonly name: string; readonly min: number; readonly max: number }[] | undefined;
  /** Ranges, by path, in place of initial values. Every start within them is covered. */
  readonly initial?: Readonly<Record<string, readonly [min: number, max: number]>> | undefined;
  /** Proves for this many seconds from the start only. Default: for all time. */
  readonly horizon?: number | undefined;
  /** The numbers that the controller computes with. Default: `'double'`. */
  readonly precision?: keyof typeof PRECISIONS | undefined;
  /** The work for each stage, in seconds of a typical computer. It is counted, not timed. Default: 10. */
  readonly budget?: number | undefined;
  /** When to search for `maxPeriod`, which takes several more proofs. Default: `'always'`. */
  readonly searchPeriod?: 'always' | 'on failure' | 'never' | undefined;
  /** Passed on to the result's `notes`. */
  readonly notes?: readonly string[] | undefined;
}

export interface Outcome extends Pick<Verification, 'verdict' | 'period' | 'horizon'> {
  readonly checks: readonly Pick<Check, 'kind' | 'verdict' | 'certified'>[];
}

/** What the commands add. */
export interface SystemOptions extends VerifyOptions {
  /** By input's path: the seconds by which a binding's filters hold its readings back. */
  readonly lags?: Readonly<Record<string, number>> | undefined;
  /** Passed on to the result. */
  readonly uncovered?: readonly string[] | undefined;
  /** Is told what is being worked on. */
  readonly onStage?: ((stage: string) => void) | undefined;
  /** Gets the checks' verdicts as soon as they are final, before any advice or period is sought. */
  readonly onVerdict?: ((outcome: Outcome) => void) | undefined;
}

export const DEFAULT_LOOKAHEAD = 2;
export const DEFAULT_BUDGET = 10;

export function checkOptions(options: VerifyOptions): void {
  const { period, lookahead, delay, horizon, budget, precision } = options ?? {};
  checkPeriod(period);
  const check = (name: string, value: unknown, least: number, example: string): void => {
    if (value === undefined || (typeof value === 'number' && value >= least && value < Infinity))
      return;
    throw new UsageError(`The ${name} must be ${example}, not ${String(value)}.`);
  };
  check('lookahead', lookahead, Number.MIN_VALUE, 'a positive number of periods, such as 2');
  check('delay', delay, 0, 'a number of seconds, such as 0.01');
  check('horizon', horizon, 0, 'a number of seconds, such as 60');
  check('budget', budget, Number.MIN_VALUE, 'a positive number of seconds, such as 10');
  if (precision !== undefined && !Object.hasOwn(PRECISIONS, precision)) {
    throw new UsageError(`Unknown precision ${precision}. Use double or single.`);
  }
}

export function initialRanges(
  system: System,
  { initial = {}, precision = 'double' }: VerifyOptions,
): Map<number, Interval> {
  const directory = new Directory(system);
  const ranges = new Map<number, Interval>();
  for (const [path, range] of Object.entries(initial)) {
    const { id, free, type } = directory.slot(path);
    const [min = NaN, max = NaN]: readonly number[] = Array.isArray(range) ? range : [];
    if (!(
      typeof min === 'number' &&
      typeof max === 'number' &&
      min <= max &&
      min < Infinity &&
      max > -Infinity
    )) {
      throw new UsageError(
        `The initial range of ${path} must be two numbers in order, such as [0, 1].`,
      );
    }
    if (free) {
      throw new UsageError(
        `${path} is an input, so it already takes every value in its range. Leave it out of initial.`,
      );
    }
    const fits = type === 'number' || [min, max].every((end) => end === Math.round(end));
    if (!fits || (type === 'boolean' && (min < 0 || max > 1))) {
      throw new UsageError(
        `The initial range of ${path} must be ${type === 'boolean' ? 'within [0, 1]' : 'whole numbers'}.`,
      );
    }
    const { anyInput } = PRECISIONS[precision];
    const lo = min === -Infinity ? Math.min(-anyInput, max) : min;
    ranges.set(id, span(lo, max === Infinity ? Math.max(anyInput, lo) : max));
  }
  return ranges;
}

export function inputLags(system: System, { lags = {} }: SystemOptions): Map<number, number> {
  const directory = new Directory(system);
  return new Map(Object.entries(lags).map(([path, lag]) => [directory.slot(path).id, lag]));
}

export function travelLimits(system: System, { travel = [] }: VerifyOptions): Travel[] {
  const directory = new Directory(system);
  // A binding's limits come with their slots.
  const limits: readonly (Omit<Travel, 'slot'> & { slot?: number })[] = travel;
  return limits.map(({ slot, name, min, max }) => {
    if (min <= max)
      return { slot: system.slots[slot ?? -1]?.id ?? directory.slot(name).id, name, min, max };
    throw new UsageError(
      `The travel of ${name} must have a min that is at most its max, not [${min}, ${max}].`,
    );
  });
}
