// The simulated world. None of it goes on the board.
import { Agent, expr } from 'charon-ts';
import { bind, motor, servo, sonar } from 'charon-ts/binding';
import type Car from './robot.ts';

/** Metres from the middle of the room to each wall. */
const WALL = 1.2;

/** A square room. The sonar hears the nearest wall within 15° of where it points. */
export function environment(car: Car): Agent {
  const world = new Agent();
  const x = world.output('x', 0, { unit: 'm' });
  const y = world.output('y', 0, { unit: 'm' });
  const heading = world.local('heading', 0.3, { unit: 'rad' });
  const speed = world.local('speed', 0, { unit: 'm/s' });
  const horn = world.local('horn', 0, { unit: 'deg' });
  world.diff(speed, expr`(0.3 * (${car.left} + ${car.right}) - ${speed}) / 0.1`);
  world.diff(heading, expr`3 * (${car.right} - ${car.left})`);
  world.diff(x, expr`${speed} * cos(${heading})`);
  world.diff(y, expr`${speed} * sin(${heading})`);
  world.diff(horn, expr`clamp(30 * (${car.head} - ${horn}), -500, 500)`);
  const ray = (degrees: number) => {
    const angle = expr`${heading} + (${horn} + ${degrees}) * PI / 180`;
    const alongX = expr`(${WALL} - sign(cos(${angle})) * ${x}) / max(abs(cos(${angle})), 0.001)`;
    const alongY = expr`(${WALL} - sign(sin(${angle})) * ${y}) / max(abs(sin(${angle})), 0.001)`;
    return expr`min(${alongX}, ${alongY})`;
  };
  world.define(car.distance, expr`clamp(min(${ray(-15)}, ${ray(0)}, ${ray(15)}), 0, 4)`);
  world.always('it never hits a wall', expr`max(abs(${x}), abs(${y})) < ${WALL - 0.07}`);
  return world;
}

/** How the parts are really fitted. The right motor faces the other way. */
export const mounting = bind((car: Car) => [
  sonar(car.distance, { trigger: 12, echo: 2 }),
  servo(car.head, { pin: 3, range: [-90, 90], pulse: [600, 2400] }),
  motor(car.left, { pin: 5, direction: [7, 8], deadBand: 0.2 }),
  motor(car.right, { pin: 6, direction: [9, 11], deadBand: 0.2, reverse: true }),
]);
