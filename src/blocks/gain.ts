import { Agent } from '../model/agent.ts';
import type { Variable } from '../model/variable.ts';
import { Parameters } from './parameters.ts';
import { weighted } from './weighted.ts';

/** The options of {@link Gain}. */
export interface GainOptions {
  readonly gain: number;
}

/**
 * `out = gain * in`
 *
 * @example
 * const degrees = this.agent('degrees', new Gain({ gain: 180 / Math.PI }));
 * this.connect(this.radians, degrees.in);
 */
export class Gain extends Agent {
  readonly in: Variable<number> = this.input('in', 0);
  readonly out: Variable<number> = this.output('out', 0);

  constructor(options: GainOptions) {
    super();
    const gain = new Parameters('Gain', options, ['gain'], 'gain: 2').number('gain');
    this.define(this.out, weighted([gain, this.in]));
  }
}
