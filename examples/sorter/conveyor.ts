import { Agent, Mode, expr } from 'charon-ts';

const FAST = 2;
const CREEP = 0.3;
const BRAKING_DISTANCE = 0.6;

/** Runs the belt fast, and slows it where it reckons that the workpiece nears its ejector. */
export class Conveyor extends Agent {
  /** The light barrier at the start of the belt. */
  readonly arrival = this.input('arrival', false);
  readonly speed = this.input('speed', 0, { range: [0, FAST], unit: 'm/s' });
  /** Where the next ejector to push stands; 0 if none will. */
  readonly goal = this.input('goal', 0, { unit: 'm' });
  readonly command = this.output('command', 0, { unit: 'm/s' });

  constructor() {
    super();
    const travelled = this.local('travelled', 0, { unit: 'm' });
    const top = this.behavior(new Mode());
    const loading = top.submode('loading', new Mode());
    const carrying = top.submode('carrying', new Mode());
    top.transition(top.entry, loading);
    top.transition(loading, carrying, { when: expr`!${this.arrival}` });
    top.transition(carrying, loading, { when: this.arrival, set: [[travelled, 0]] });
    this.diff(travelled, this.speed);
    const near = expr`${this.goal} > 0 && abs(${this.goal} - ${travelled}) < ${BRAKING_DISTANCE}`;
    this.define(this.command, expr`${near} ? ${CREEP} : ${FAST}`);
  }
}
