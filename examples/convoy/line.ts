import { Agent, Mode, expr } from 'charon-ts';
import type { Convoy } from './convoy.ts';

const [PASSENGER, FREIGHT, TANKER] = [0, 1, 2];

/** One request a second, from 1 s. */
const TIMETABLE = [
  { joining: 4, kind: PASSENGER, behind: 0 },
  { joining: 5, kind: FREIGHT, behind: 1 },
  { joining: 6, kind: PASSENGER, behind: 3 },
  { joining: 7, kind: TANKER, behind: 2 },
  { leaving: 2 },
  { leaving: 4 },
];

/**
 * The world around a convoy: a gusty headwind, a changing line speed, and requests to join and
 * leave. The vehicles' own dynamics are in `Shuttle`, as they come and go with it.
 */
export class Line extends Agent {
  constructor(convoy: Convoy) {
    super();
    const clock = this.local('clock', 0, { unit: 's' });
    this.diff(clock, 1);
    this.define(convoy.speed, expr`10 + 2 * sin(0.5 * ${clock})`);
    this.define(convoy.drag, expr`0.8 + 0.6 * sin(1.7 * ${clock})`);

    const top = this.behavior(new Mode());
    let previous: Mode | undefined;
    for (const [i, request] of [{}, ...TIMETABLE].entries()) {
      const values = { joining: 0, kind: 0, behind: 0, leaving: 0, ...request };
      const mode = top.submode(i === 0 ? 'quiet' : `request${i}`, new Mode());
      for (const name of ['joining', 'kind', 'behind', 'leaving'] as const) {
        mode.define(convoy[name], values[name]);
      }
      if (previous === undefined) top.transition(top.entry, mode);
      else top.transition(previous, mode, { after: 1 });
      previous = mode;
    }
  }
}
