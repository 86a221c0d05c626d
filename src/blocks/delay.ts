import { Agent } from '../model/agent.ts';
import type { Variable, Widened } from '../model/variable.ts';
import { Parameters } from './parameters.ts';

const MAX_STEPS = 1000;

/** The options of {@link Delay}. */
export interface DelayOptions<T extends number | boolean = number> {
  /** How many of its own firings it delays by. Default 1. */
  readonly steps?: number;
  /** The output until the first input has come through. A boolean delays booleans. Default 0. */
  readonly initial?: T;
}

/**
 * `out` is what `in` was `steps` firings ago. It breaks an algebraic loop.
 *
 * @example
 * const previous = this.agent('previous', new Delay({ initial: 90 }));
 * this.connect(this.angle, previous.in);
 */
export class Delay<T extends number | boolean = number> extends Agent {
  readonly in: Variable<Widened<T>>;
  readonly out: Variable<Widened<T>>;

  constructor(options: DelayOptions<T> = {}) {
    super();
    const parameters = new Parameters('Delay', options, ['steps', 'initial'], 'steps: 2');
    const fits = (n: number): boolean => Number.isInteger(n) && n >= 1 && n <= MAX_STEPS;
    const steps = parameters.number('steps', 1, `a whole number from 1 to ${MAX_STEPS}`, fits);
    const given = options?.initial;
    const initial = (typeof given === 'boolean' ? given : parameters.number('initial', 0)) as T;
    this.in = this.input('in', initial);
    this.out = this.output('out', initial);
    let source = this.in;
    for (let age = 1; age <= steps; age++) {
      const stage = age === steps ? this.out : this.local(`ago${age}`, initial);
      this.next(stage, source);
      source = stage;
    }
  }
}
