import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';

/** The options of {@link TimeProportionedRelay}. */
export interface TimeProportionedRelayOptions {
  /** Seconds from one pulse to the next. It is rounded to whole periods. */
  readonly window: number;
}

/**
 * Slow PWM for a relay: `out` is true for the share `in`, from 0 to 1, of each window. It switches
 * on at most once a window, at its start, and off as soon as the share is used up.
 *
 * @example
 * const relay = this.agent('relay', new TimeProportionedRelay({ window: 2 }));
 * this.connect(pid.out, relay.in);
 */
export class TimeProportionedRelay extends Agent {
  readonly in: Variable<number> = this.input('in', 0);
  readonly out: Variable<boolean> = this.output('out', false);

  constructor(options: TimeProportionedRelayOptions) {
    super();
    const parameters = new Parameters('TimeProportionedRelay', options, ['window'], 'window: 2');
    const steps = expr`max(1, round(${parameters.positive('window')} / dt))`;
    const step = this.local('step', 0, { integer: true });
    const wasOn = this.local('wasOn', false);
    this.define(
      this.out,
      expr`(${step} == 0 || ${wasOn}) && ${step} + 0.5 <= ${this.in} * ${steps}`,
    );
    this.next(step, expr`(${step} + 1) % ${steps}`);
    this.next(wasOn, this.out);
  }
}
