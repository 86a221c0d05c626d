// A tank on two channels of an RC receiver. It stops without a signal, and arms on centred sticks.
import { Agent, Mode, expr, lookup, type Value } from 'charon-ts';

const PULSE = { range: [500, 2500], unit: 'µs' } as const;

/** A stick from -1 to 1, with some slack around its middle. */
const stick = (pulse: Value) => lookup(pulse, [1000, 1470, 1530, 2000], [-1, 0, 0, 1]);

export default class Tank extends Agent {
  readonly throttle = this.input('throttle', 1500, PULSE);
  readonly steering = this.input('steering', 1500, PULSE);
  readonly throttleOk = this.input('throttleOk', false);
  readonly steeringOk = this.input('steeringOk', false);
  readonly left = this.output('left', 0, { range: [-1, 1] });
  readonly right = this.output('right', 0, { range: [-1, 1] });
  readonly armed = this.output('armed', false);

  constructor() {
    super();
    const { left, right, armed } = this;
    const [ahead, turn] = [stick(this.throttle), stick(this.steering)];
    const signal = expr`${this.throttleOk} && ${this.steeringOk}`;
    const ready = expr`${signal} && ${ahead} == 0 && ${turn} == 0`;
    const top = this.behavior(new Mode());
    const safe = top.submode('safe', new Mode());
    const arming = top.submode('arming', new Mode());
    const driving = top.submode('driving', new Mode());
    this.define(armed, driving.active);
    this.define(left, expr`${armed} ? clamp(${ahead} + ${turn}, -1, 1) : 0`);
    this.define(right, expr`${armed} ? clamp(${ahead} - ${turn}, -1, 1) : 0`);

    top.transition(top.entry, safe);
    top.transition(safe, arming, { when: ready });
    top.transition(arming, safe, { when: expr`!${ready}` });
    top.transition(arming, driving, { after: 0.5 });
    top.transition(driving, safe, { when: expr`!${signal}` });

    const still = expr`${left} == 0 && ${right} == 0`;
    this.always('it stops without a signal', expr`${signal} || ${still}`);
    this.always('it never arms with a lurch', expr`!rising(${armed}) || ${still}`);
  }
}

export const period = 0.02;
export * from './world.ts';
