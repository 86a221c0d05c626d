// The model that the samples were stored from. Like them, it is never edited.
import { Agent, Mode, expr } from 'charon-ts';

class Filter extends Agent {
  readonly u = this.input('u', 0);
  readonly y = this.output('y', 0);
  readonly previous = this.output('previous', 0);

  constructor() {
    super();
    this.diff(this.y, expr`2 * (${this.u} - ${this.y})`);
    this.next(this.previous, this.u);
  }
}

export default class Sample extends Agent {
  readonly goal = this.input('goal', 0.5, { range: [0, 1] });
  readonly angle = this.output('angle', 0, { unit: 'rad' });
  readonly laps = this.output('laps', 0, { integer: true });
  readonly lap = this.signal('lap', { size: 0 });

  constructor() {
    super();
    const filter = this.agent('filter', new Filter(), { every: 3, phase: 1 });
    this.connect(this.goal, filter.u);
    const top = this.behavior(new Mode());
    const work = top.submode('work', new Mode());
    const rest = top.submode('rest', new Mode());
    const [follow, hold] = [work.submode('follow', new Mode()), work.submode('hold', new Mode())];
    follow.define(this.angle, filter.y);
    hold.define(this.angle, 1);
    hold.diff(hold.local('held', 0), 1);
    work.transition(work.entry, follow);
    work.transition(follow, hold, { after: 0.3, fade: [0.5, 0.6], curve: 'smoothstep' });
    work.transition(hold, follow, { after: 0.4, raise: this.lap.with({ size: 2 }) });
    top.transition(top.entry, work);
    top.transition(work, rest, {
      on: this.lap,
      set: [[this.laps, expr`${this.laps} + round(${this.lap.params.size})`]],
    });
    top.transition(rest, work, { after: 0.2 });
  }
}

export const period = 0.1;
