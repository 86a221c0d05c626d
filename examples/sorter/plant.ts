import { Agent, Mode, expr } from 'charon-ts';
import { LowPass } from 'charon-ts/blocks';
import { placeOf, type Sorter } from './sorter.ts';

/** An ejector misses a workpiece that moves faster than this, in m/s. */
const MAX_PUSH_SPEED = 0.5;
const BELT_LENGTH = 4.5;

/** The belt with one workpiece at a time, and an ejector and a bin for each station. */
export class Plant extends Agent {
  readonly position = this.output('position', 0, { unit: 'm' });
  /** Workpieces that went off the end of the belt. */
  readonly passed = this.output('passed', 0, { integer: true });

  /** `capacities` says how many workpieces each bin takes. */
  constructor({ conveyor, stations }: Sorter, capacities: readonly number[]) {
    super();
    const { position, passed } = this;
    const belt = this.agent('belt', new LowPass({ timeConstant: 0.1 }));
    this.connect(conveyor.command, belt.in);
    this.define(conveyor.speed, belt.out);
    this.define(conveyor.arrival, expr`${position} < 0.05`);
    this.diff(position, belt.out);

    const top = this.behavior(new Mode());
    const moving = top.submode('moving', new Mode());
    top.transition(top.entry, moving);
    top.transition(moving, moving, {
      when: expr`${position} > ${BELT_LENGTH}`,
      set: [
        [position, 0],
        [passed, expr`${passed} + 1`],
      ],
    });

    stations.forEach((station, i) => {
      const rod = this.agent(`rod${i + 1}`, new LowPass({ timeConstant: 0.07 }));
      const bin = this.output(`bin${i + 1}`, 0, { integer: true });
      const offset = expr`abs(${position} - ${placeOf(i)})`;
      this.connect(expr`${station.push} ? 1 : 0`, rod.in);
      this.define(station.extended, expr`${rod.out} >= 0.95`);
      this.define(station.retracted, expr`${rod.out} <= 0.05`);
      this.define(station.workpiece, expr`${offset} < 0.04`);
      this.define(station.full, expr`${bin} >= ${capacities[i]!}`);
      top.transition(moving, moving, {
        when: expr`${rod.out} >= 0.95 && ${offset} < 0.1 && ${belt.out} < ${MAX_PUSH_SPEED}`,
        set: [
          [position, 0],
          [bin, expr`${bin} + 1`],
        ],
      });
    });
  }
}
