// The simulated world. None of it goes on the board.
import { Agent, expr } from 'charon-ts';
import { bind, pca9685, servo } from 'charon-ts/binding';
import type Hexapod from './robot.ts';

/** Level ground. The body rests on its lowest feet, and moves as they push. The switch is on from 0.5 s. */
export function environment(robot: Hexapod): Agent {
  const world = new Agent();
  const clock = world.local('clock', 0, { unit: 's' });
  const distance = world.output('distance', 0, { unit: 'm' });
  const height = world.output('height', 0.07, { unit: 'm' });
  const feet = robot.legs.map(({ hip, femur, tibia }, i) => {
    const horn = world.local(`horn${i}`, 0, { unit: 'rad' });
    const depth = world.local(`depth${i}`, 0.07, { unit: 'm' });
    const turning = expr`(${hip} - ${horn}) / 0.02`;
    world.diff(horn, turning);
    world.define(depth, expr`-0.06 * sin(${femur}) - 0.09 * sin(${femur} + ${tibia})`);
    const reach = expr`0.06 * cos(${femur}) + 0.09 * cos(${femur} + ${tibia})`;
    const load = expr`max(0, 1 - (${height} - ${depth}) / 0.002)`;
    return { depth, load, push: expr`-${load} * ${reach} * cos(${horn}) * ${turning}` };
  });
  const total = (key: 'load' | 'push', some = feet) =>
    some.reduce((sum, foot) => expr`${sum} + ${foot[key]}`, expr`0`);
  world.diff(clock, 1);
  world.define(robot.walk, expr`${clock} >= 0.5`);
  world.define(
    height,
    feet.reduce((most, { depth }) => expr`max(${most}, ${depth})`, expr`0`),
  );
  world.diff(distance, expr`${total('push')} / max(${total('load')}, 1)`);
  const [left, right] = [total('load', feet.slice(0, 3)), total('load', feet.slice(3))];
  world.always('it stands on both sides', expr`${left} > 0 && ${right} > 0`);
  world.always('its belly clears the ground', expr`${height} > 0.05`);
  return world;
}

/** How the parts are really fitted. The servos on the right face the other way. */
export const mounting = bind((robot: Hexapod) =>
  robot.legs.map((leg, i) =>
    (
      [
        [leg.hip, 0],
        [leg.femur, 0.4],
        [leg.tibia, -1.7],
      ] as const
    ).map(([joint, middle], j) =>
      servo(joint, {
        pin: pca9685({ address: i < 3 ? 0x40 : 0x41 }).channel(3 * (i % 3) + j),
        range: [middle - Math.PI / 2, middle + Math.PI / 2],
        pulse: [600, 2400],
        reverse: i >= 3,
      }),
    ),
  ),
);
