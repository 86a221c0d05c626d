// A mini-sumo robot. It waits the five seconds of the rules, finds its opponent and pushes it out.
import { Agent, Mode, expr } from 'charon-ts';

/** Metres. Anything farther is outside the ring. */
const SIGHT = 0.6;

export default class Sumo extends Agent {
  readonly start = this.input('start', false);
  readonly distance = this.input('distance', 1, { range: [0, 1], unit: 'm' });
  readonly edgeLeft = this.input('edgeLeft', false);
  readonly edgeRight = this.input('edgeRight', false);
  readonly left = this.output('left', 0, { range: [-1, 1] });
  readonly right = this.output('right', 0, { range: [-1, 1] });

  constructor() {
    super();
    const { distance, left, right } = this;
    const clock = this.local('clock', 0, { unit: 's' });
    const top = this.behavior(new Mode());
    const mode = (name: string, leftPower: number, rightPower: number) => {
      const it = top.submode(name, new Mode());
      it.define(left, leftPower);
      it.define(right, rightPower);
      return it;
    };
    const idle = mode('idle', 0, 0);
    const countdown = mode('countdown', 0, 0);
    const search = mode('search', -0.25, 0.25);
    const attack = mode('attack', 1, 1);
    const retreat = mode('retreat', -1, -1);
    countdown.diff(clock, 1);

    const edge = expr`${this.edgeLeft} || ${this.edgeRight}`;
    top.transition(top.entry, idle);
    top.transition(idle, countdown, { when: this.start });
    top.transition(countdown, search, { when: expr`${clock} >= 5` });
    for (const it of [search, attack]) top.transition(it, retreat, { when: edge });
    top.transition(search, attack, { when: expr`${distance} < ${SIGHT}` });
    top.transition(attack, search, { when: expr`${distance} >= ${SIGHT}` });
    top.transition(retreat, search, { after: 0.4, when: expr`!${edge}` });

    this.always('no false start', expr`${clock} >= 5 || ${left} == 0 && ${right} == 0`);
    this.always(
      'it never drives on over the edge',
      expr`!${edge} || ${left} <= 0 && ${right} <= 0`,
    );
  }
}

export const period = 0.01;
export * from './world.ts';
