// The model of the samples that were stored while a rule changed it. It is never edited.
import { Agent, Mode, expr } from 'charon-ts';

class Lag extends Agent {
  readonly u = this.input('u', 0);
  readonly y = this.output('y', 0);

  constructor(gain: number) {
    super();
    this.diff(this.y, expr`${gain} * (${this.u} - ${this.y})`);
  }
}

export default class Swapping extends Agent {
  readonly goal = this.input('goal', 0.5);
  readonly angle = this.output('angle', 0);

  constructor() {
    super();
    const [slow, last] = [this.agent('slow', new Lag(1)), this.agent('last', new Lag(2))];
    this.connect(this.goal, slow.u);
    this.connect(slow.y, last.u);
    this.connect(last.y, this.angle);
    const swap = this.signal('swap');
    const top = this.behavior(new Mode());
    const [before, after] = [top.submode('before', new Mode()), top.submode('after', new Mode())];
    top.transition(top.entry, before);
    top.transition(before, after, { after: 0.3, raise: swap });
    this.rule('swap', {
      on: swap,
      change: (_, change) => {
        const fast = change.add('fast', new Lag(4));
        change.remove(slow);
        change.connect(this.goal, fast.u);
        change.connect(fast.y, last.u);
      },
    });
  }
}

export const period = 0.1;
