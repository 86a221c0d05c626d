import { Agent } from '../model/agent.ts';
import { expr } from '../model/expression.ts';
import { Mode } from '../model/mode.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters, type Limits } from './parameters.ts';

/** The options of {@link Integrator}. */
export interface IntegratorOptions extends Limits {
  /** Default: 0, or the limit nearest to it. */
  readonly initial?: number;
}

/**
 * `out' = in`. It stops at a limit, and leaves it as soon as `in` changes sign.
 *
 * @example
 * const angle = this.agent('angle', new Integrator({ initial: 90, min: 0, max: 180 }));
 * this.connect(this.speed, angle.in);
 */
export class Integrator extends Agent {
  readonly in: Variable<number> = this.input('in', 0);
  readonly out: Variable<number>;

  constructor(options: IntegratorOptions = {}) {
    super();
    const known = ['initial', 'min', 'max'] as const;
    const parameters = new Parameters('Integrator', options, known, 'min: 0, max: 180');
    const bounds = parameters.bounds();
    const initial = parameters.initialWithin(bounds);
    this.out = this.output('out', initial);
    if (!bounds.areSet) {
      this.diff(this.out, this.in);
      return;
    }
    const total = this.local('total', initial);
    this.diff(total, bounds.holdBack(this.in, total));
    this.define(this.out, bounds.clamp(total));

    // The step that reaches a limit overshoots it. Left there, the excess would have to unwind.
    const top = this.behavior(new Mode());
    const running = top.submode('running', new Mode());
    top.transition(top.entry, running);
    top.transition(running, running, {
      when: expr`${total} != ${this.out}`,
      set: [[total, this.out]],
    });
  }
}
