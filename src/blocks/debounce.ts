import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';

/** The options of {@link Debounce}. */
export interface DebounceOptions {
  /** Seconds for which `in` must keep a new value. */
  readonly time: number;
  /** The output until then. Default false. */
  readonly initial?: boolean;
}

/**
 * `out` follows `in` once that has been steady for `time`.
 *
 * @example
 * const steady = this.agent('steady', new Debounce({ time: 0.05 }));
 * this.connect(this.button, steady.in);
 */
export class Debounce extends Agent {
  readonly in: Variable<boolean>;
  readonly out: Variable<boolean>;

  constructor(options: DebounceOptions) {
    super();
    const parameters = new Parameters('Debounce', options, ['time', 'initial'], 'time: 0.05');
    const initial = parameters.flag('initial');
    this.in = this.input('in', initial);
    this.out = this.output('out', initial);
    // Rounding, even in 32 bits, must not make a whole number of periods one more.
    const steps = expr`ceil(${parameters.positive('time')} / dt * 0.999999)`;
    const last = this.local('last', initial);
    const waited = this.local('waited', 0, { integer: true });
    this.define(this.out, expr`${waited} >= ${steps} ? ${this.in} : ${last}`);
    this.next(waited, expr`${this.in} == ${this.out} ? 0 : min(${waited} + 1, ${steps})`);
    this.next(last, this.out);
  }
}
