// The simulated world. None of it goes on the board.
import { Agent, expr, lookup } from 'charon-ts';
import { bind, motor, pulseInput } from 'charon-ts/binding';
import type Tank from './robot.ts';

/** The driver goes ahead and turns right. From 4 to 5 s the signal is lost, with the stick forward. */
export function environment(tank: Tank): Agent {
  const world = new Agent();
  const clock = world.local('clock', 0, { unit: 's' });
  const x = world.output('x', 0, { unit: 'm' });
  const y = world.output('y', 0, { unit: 'm' });
  const heading = world.output('heading', 0, { unit: 'rad' });
  const speed = world.output('speed', 0, { unit: 'm/s' });
  world.diff(clock, 1);
  world.define(
    tank.throttle,
    lookup(clock, [1, 1.3, 6, 6.2, 7.2, 7.5], [1500, 1900, 1900, 1500, 1500, 1800]),
  );
  world.define(tank.steering, lookup(clock, [2.3, 2.5, 3.3, 3.5], [1500, 1700, 1700, 1500]));
  for (const ok of [tank.throttleOk, tank.steeringOk])
    world.define(ok, expr`${clock} < 4 || ${clock} >= 5`);
  world.diff(speed, expr`(0.25 * (${tank.left} + ${tank.right}) - ${speed}) / 0.1`);
  world.diff(heading, expr`2.5 * (${tank.right} - ${tank.left})`);
  world.diff(x, expr`${speed} * cos(${heading})`);
  world.diff(y, expr`${speed} * sin(${heading})`);
  const shouldStand = expr`${clock} > 4.6 && ${clock} < 6.5`;
  world.always(
    'it stands until the stick is centred',
    expr`!${shouldStand} || abs(${speed}) < 0.01`,
  );
  return world;
}

/** How the parts are really fitted. The right motor faces the other way. */
export const mounting = bind((tank: Tank) => [
  pulseInput(tank.throttle, { pin: 2 }),
  pulseInput(tank.steering, { pin: 3 }),
  motor(tank.left, { pin: 5, direction: [7, 8], deadBand: 0.15 }),
  motor(tank.right, { pin: 6, direction: [9, 10], deadBand: 0.15, reverse: true }),
]);
