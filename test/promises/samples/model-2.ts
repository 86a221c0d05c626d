// The model that profile-2.json and its trace, profile-2.csv, were stored from. Like them, it is never edited.
import { Agent, Mode, expr, lookup } from 'charon-ts';

export default class Sample extends Agent {
  readonly goal = this.input('goal', 0.5, { range: [0, 1], rate: 10 });
  readonly angle = this.output('angle', 0);
  readonly noise = this.output('noise', 0);

  constructor() {
    super();
    const phase = this.local('phase', 0);
    this.next(phase, expr`wrap(${phase} + 3 * dt, 0, 2)`);
    this.define(this.noise, expr`random(-1, 1, 42)`);
    const top = this.behavior(new Mode());
    const line = top.submode('line', new Mode());
    const steps = top.submode('steps', new Mode());
    const rest = top.submode('rest', new Mode());
    line.define(this.angle, lookup(phase, [0, 0.5], [10, -20], { cycle: 1.25 }));
    steps.define(this.angle, lookup(phase, [0, 1, 1.5], [1, 2, 3], { stepped: true }));
    top.transition(top.entry, line);
    top.transition(line, steps, { when: expr`falling(${phase} > 1)` });
    top.transition(rest, line, { after: 0.2 });
    top.transition(top.anySubmode, rest, {
      when: expr`rising(${this.noise} > ${this.goal} + 0.3)`,
    });
  }
}

export const period = 0.1;
