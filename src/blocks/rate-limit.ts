import { Agent } from '../model/agent.ts';
import { expr, type Expression, type Value } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';

/** The options of {@link RateLimit}. */
export interface RateLimitOptions {
  /** The most that the output rises in a second. */
  readonly rate: number;
  /** The most that it falls in a second, as a positive number. Default: `rate`. */
  readonly fallRate?: number;
  /** The output at the first firing. Default 0. */
  readonly initial?: number;
  /** While this is true, the output is `initial`. It may be a variable or an expression of the parent. */
  readonly reset?: Value;
}

/**
 * `out` follows `in` as closely as its rate allows, and equals it while it changes slowly enough.
 *
 * @example
 * const gentle = this.agent('gentle', new RateLimit({ rate: 60, initial: 90 }));
 * this.connect(this.wanted, gentle.in);
 */
export class RateLimit extends Agent {
  readonly in: Variable<number>;
  readonly out: Variable<number>;

  constructor(options: RateLimitOptions) {
    super();
    const known = ['rate', 'fallRate', 'initial', 'reset'] as const;
    const parameters = new Parameters('RateLimit', options, known, 'rate: 60');
    const rate = parameters.positive('rate');
    const fallRate = parameters.positive('fallRate', rate);
    const initial = parameters.number('initial', 0);
    this.in = this.input('in', initial);
    this.out = this.output('out', initial);
    const last = this.local('last', initial);
    const step = stepOf(this);
    const limited = expr`clamp(${this.in}, ${last} - ${fallRate} * ${step}, ${last} + ${rate} * ${step})`;
    const reset = parameters.value(this, 'reset', false);
    this.define(this.out, reset === false ? limited : expr`${reset} ? ${initial} : ${limited}`);
    this.next(last, this.out);
  }
}

/**
 * The seconds that an agent's last step covered; 0 at its first firing. The clock runs forwards
 * and backwards in turn, so it loses no precision however long the run.
 */
function stepOf(agent: Agent): Expression {
  const clock = agent.local('clock', 0);
  const lastClock = agent.local('lastClock', 0);
  const forwards = agent.local('forwards', true);
  agent.diff(clock, expr`${forwards} ? 1 : -1`);
  agent.next(forwards, expr`!${forwards}`);
  agent.next(lastClock, clock);
  return expr`abs(${clock} - ${lastClock})`;
}
