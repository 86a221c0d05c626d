import { Agent, Mode, expr, type Expression } from 'charon-ts';
import type { Arm } from './arm.ts';
import { CLOSED, FEEDER, LOWERED } from './poses.ts';

/** What befalls the arm. Times are in seconds. */
export interface Script {
  /** How many grips slip before one holds. */
  readonly slips: number;
  readonly stop: readonly [from: number, until: number];
  readonly resume: readonly [from: number, until: number];
}

const SCRIPT: Script = { slips: 1, stop: [6, 6.5], resume: [7, 7.2] };

/** A feeder that offers one part at a time, and somebody at the two buttons. */
export class Workbench extends Agent {
  constructor(arm: Arm, script: Partial<Script> = {}) {
    super();
    const { slips, stop, resume } = { ...SCRIPT, ...script };
    const clock = this.local('clock', 0, { unit: 's' });
    const during = ([from, until]: Script['stop']): Expression =>
      expr`${clock} >= ${from} && ${clock} < ${until}`;
    this.diff(clock, 1);
    this.define(arm.stop, during(stop));
    this.define(arm.resume, during(resume));

    const slipped = this.local('slipped', 0, { integer: true });
    const part = this.behavior(new Mode());
    const coming = part.submode('coming', new Mode());
    const ready = part.submode('ready', new Mode());
    const slipping = part.submode('slipping', new Mode());
    const held = part.submode('held', new Mode());
    const closed = expr`${arm.gripper} < ${CLOSED.gripper + 5}`;
    const atFeeder = expr`abs(${arm.base} - ${FEEDER.base}) < 2 && abs(${arm.shoulder} - ${LOWERED.shoulder}) < 2`;
    part.transition(part.entry, coming);
    part.transition(coming, ready, { after: 0.3 });
    part.transition(ready, held, {
      when: expr`${closed} && ${atFeeder} && ${slipped} >= ${slips}`,
    });
    part.transition(ready, slipping, { when: expr`${closed} && ${atFeeder}` });
    part.transition(slipping, ready, {
      when: expr`!${closed}`,
      set: [[slipped, expr`${slipped} + 1`]],
    });
    part.transition(held, coming, { when: expr`!${closed}` });
    this.define(arm.partReady, expr`${ready.active} || ${slipping.active}`);
    this.define(arm.gripped, held.active);
  }
}
