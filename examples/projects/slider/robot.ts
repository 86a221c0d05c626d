// A camera slider. It finds its end switch, and then glides to wherever the knob says.
import { Agent, Mode, expr } from 'charon-ts';
import { TrapezoidalMove } from 'charon-ts/blocks';

/** Millimetres of rail past the switch, and millimetres a second while it looks for that. */
const [RAIL, HOMING_SPEED] = [300, 15];

export default class Slider extends Agent {
  readonly atEnd = this.input('atEnd', false);
  readonly knob = this.input('knob', 150, { range: [10, RAIL - 10], unit: 'mm' });
  /** From where it was switched on. */
  readonly motor = this.output('motor', 0, { unit: 'mm' });

  constructor() {
    super();
    const { atEnd, motor } = this;
    const top = this.behavior(new Mode());
    const homing = top.submode('homing', new Mode());
    const leaving = top.submode('leaving', new Mode());
    const ready = top.submode('ready', new Mode());
    const fault = top.submode('fault', new Mode());

    // Where the switch is, as the motor counts.
    const home = this.local('home', 0, { unit: 'mm' });
    homing.diff(home, -HOMING_SPEED);
    leaving.diff(home, HOMING_SPEED / 3);
    const limits = { speed: 60, acceleration: 120, min: 0, max: RAIL };
    const move = ready.agent('move', new TrapezoidalMove(limits));
    ready.connect(this.knob, move.in);
    this.define(motor, expr`${home} + ${move.out}`);

    top.transition(top.entry, homing);
    top.transition(homing, leaving, { when: atEnd });
    top.transition(homing, fault, { when: expr`${home} < ${-RAIL - 5}` });
    top.transition(leaving, ready, { when: expr`!${atEnd}` });
    top.transition(leaving, fault, { after: 2 });
    top.transition(ready, fault, { when: expr`${atEnd} && ${move.out} > 1` });

    const fromSwitch = expr`${motor} - ${home}`;
    this.always('it stays on the rail', expr`${fromSwitch} > -1 && ${fromSwitch} < ${RAIL + 1}`);
    this.always('it gives up on a dead switch', expr`${home} > ${-RAIL - 10}`);
    this.always('it never homes into a closed switch', expr`!(${atEnd} && ${homing.active})`);
  }
}

export const period = 0.01;
export * from './world.ts';
