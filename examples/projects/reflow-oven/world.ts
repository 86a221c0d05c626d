// The simulated world. None of it goes on the board.
import { Agent, expr } from 'charon-ts';
import { bind, digitalOutput } from 'charon-ts/binding';
import type Oven from './robot.ts';

/** A small oven, started after a second. Break its probe with --set environment.stuckAt=60. */
export function environment(oven: Oven): Agent {
  const world = new Agent();
  const stuckAt = world.input('stuckAt', 1e6, { range: [0, 1e6], unit: 's' });
  const openAt = world.input('openAt', 1e6, { range: [0, 1e6], unit: 's' });
  const clock = world.local('clock', 0, { unit: 's' });
  const element = world.local('element', 0);
  const air = world.output('air', 25, { unit: '°C' });
  const probe = world.local('probe', 25, { unit: '°C' });
  world.diff(clock, 1);
  world.diff(element, expr`((${oven.heater} ? 1 : 0) - ${element}) / 8`);
  world.diff(air, expr`2.2 * ${element} - (${air} - 25) / 200`);
  world.diff(probe, expr`${clock} < ${stuckAt} ? ${air} - ${probe} : 0`);
  world.define(oven.celsius, probe);
  world.define(oven.probeOk, expr`${clock} < ${openAt}`);
  world.define(oven.start, expr`${clock} >= 1 && ${clock} < 1.5`);
  world.always('the board never burns', expr`${air} < 260`);
  return world;
}

/** How the parts are really fitted: the relay conducts while its pin is high. */
export const mounting = bind((oven: Oven) => [digitalOutput(oven.heater, { pin: 5 })]);
