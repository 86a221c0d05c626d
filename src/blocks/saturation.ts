import { Agent } from '../model/agent.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters, type Limits } from './parameters.ts';

/**
 * `out` is `in`, kept between `min` and `max`. One of the two may be left out.
 *
 * @example
 * const safe = this.agent('safe', new Saturation({ min: 10, max: 170 }));
 * this.connect(this.wanted, safe.in);
 */
export class Saturation extends Agent {
  readonly in: Variable<number> = this.input('in', 0);
  readonly out: Variable<number>;

  constructor(options: Limits) {
    super();
    const parameters = new Parameters('Saturation', options, ['min', 'max'], 'min: -1, max: 1');
    const bounds = parameters.bounds();
    if (!bounds.areSet) parameters.refuse('needs a min, a max or both');
    this.out = this.output('out', bounds.nearestToZero);
    this.define(this.out, bounds.clamp(this.in));
  }
}
