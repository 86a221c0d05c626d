// The simulated world. None of it goes on the board.
import { Agent, expr } from 'charon-ts';
import { analogInput, bind, servo } from 'charon-ts/binding';
import type Tracker from './robot.ts';

/** A day of 20 s, and a night as long. A cross of card shades the sensors that face away. */
export function environment(tracker: Tracker): Agent {
  const world = new Agent();
  const hour = world.local('hour', 0, { unit: 'rad' });
  const miss = world.output('miss', 0, { unit: 'deg' });
  world.diff(hour, Math.PI / 20);
  const west = expr`90 - 70 * cos(${hour}) - ${tracker.pan}`;
  const up = expr`15 + 45 * sin(${hour}) - ${tracker.tilt}`;
  const sun = expr`clamp(4 * sin(${hour}), 0, 0.6)`;
  for (const [sensor, westward, upward] of [
    [tracker.topEast, -1, 1],
    [tracker.topWest, 1, 1],
    [tracker.lowEast, -1, -1],
    [tracker.lowWest, 1, -1],
  ] as const) {
    const lit = expr`1 + 0.3 * (tanh(${westward} * ${west} / 30) + tanh(${upward} * ${up} / 30))`;
    world.define(sensor, expr`clamp(${sun} * ${lit}, 0, 1)`);
  }
  world.define(miss, expr`sin(${hour}) > 0.3 ? hypot(${west}, ${up}) : 0`);
  world.always('it faces the sun by day', expr`${miss} < 10`);
  return world;
}

const SG90 = { range: [0, 180], pulse: [600, 2400] } as const;

/** How the parts are really fitted. A longer pulse turns the panel to the east. */
export const mounting = bind((tracker: Tracker) => [
  analogInput(tracker.topEast, { pin: 'A0' }),
  analogInput(tracker.topWest, { pin: 'A1' }),
  analogInput(tracker.lowEast, { pin: 'A2' }),
  analogInput(tracker.lowWest, { pin: 'A3' }),
  servo(tracker.pan, { pin: 9, ...SG90, reverse: true }),
  servo(tracker.tilt, { pin: 10, ...SG90 }),
]);
