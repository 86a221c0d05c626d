import { Agent, Mode, expr } from 'charon-ts';

/** Says whether the way is blocked. The two thresholds keep noise from making it flicker. */
export class Lookout extends Agent {
  readonly nearness = this.input('nearness', 0, { unit: 'V' });
  readonly blocked = this.output('blocked', false);

  constructor() {
    super();
    const top = this.behavior(new Mode());
    const clear = top.submode('clear', new Mode());
    const near = top.submode('near', new Mode());
    top.transition(top.entry, clear);
    top.transition(clear, near, { when: expr`${this.nearness} > 1.6` });
    top.transition(near, clear, { when: expr`${this.nearness} < 1.1` });
    this.define(this.blocked, near.active);
  }
}
