// A panel on two servos that turns to the brightest of four light sensors, and to the east at night.
import { Agent, Mode, expr } from 'charon-ts';

const LIGHT = { range: [0, 1] } as const;
/** Degrees a second. */
const SPEED = 20;

export default class Tracker extends Agent {
  readonly topEast = this.input('topEast', 0, LIGHT);
  readonly topWest = this.input('topWest', 0, LIGHT);
  readonly lowEast = this.input('lowEast', 0, LIGHT);
  readonly lowWest = this.input('lowWest', 0, LIGHT);
  /** From east (0) to west (180), and from the horizon up. */
  readonly pan = this.output('pan', 30, { unit: 'deg' });
  readonly tilt = this.output('tilt', 20, { unit: 'deg' });

  constructor() {
    super();
    const { topEast, topWest, lowEast, lowWest, pan, tilt } = this;
    const light = expr`(${topEast} + ${topWest} + ${lowEast} + ${lowWest}) / 4`;
    const west = expr`(${topWest} + ${lowWest} - ${topEast} - ${lowEast}) / 2`;
    const up = expr`(${topEast} + ${topWest} - ${lowEast} - ${lowWest}) / 2`;
    const top = this.behavior(new Mode());
    const night = top.submode('night', new Mode());
    const day = top.submode('day', new Mode());

    for (const [angle, brighter, min, max, morning] of [
      [pan, west, 10, 170, 30],
      [tilt, up, 15, 80, 20],
    ] as const) {
      // Within the dead band it rests, so the servos do not hunt.
      const rises = expr`${brighter} > 0.02 && ${angle} < ${max}`;
      const falls = expr`${brighter} < -0.02 && ${angle} > ${min}`;
      day.diff(angle, expr`${rises} ? ${SPEED} : ${falls} ? ${-SPEED} : 0`);
      night.diff(angle, expr`clamp(2 * (${morning} - ${angle}), ${-SPEED}, ${SPEED})`);
    }
    top.transition(top.entry, night);
    top.transition(night, day, { when: expr`${light} > 0.2` });
    top.transition(day, night, { when: expr`${light} < 0.1` });

    this.always('the cable is never wound up', expr`${pan} >= 5 && ${pan} <= 175`);
    this.always('the panel clears its stand', expr`${tilt} >= 10 && ${tilt} <= 85`);
  }
}

export const period = 0.05;
export * from './world.ts';
