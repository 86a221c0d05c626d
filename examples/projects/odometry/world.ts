// The simulated world. None of it goes on the board.
import { Agent, expr } from 'charon-ts';
import { bind, encoder, motor } from 'charon-ts/binding';
import type Rover from './robot.ts';

/** A table 1 m square. The right motor is a tenth weaker than the left. */
export function environment(rover: Rover): Agent {
  const world = new Agent();
  const x = world.output('x', 0, { unit: 'm' });
  const y = world.output('y', 0, { unit: 'm' });
  const heading = world.local('heading', 0, { unit: 'rad' });
  const wheel = (side: 'left' | 'right', topSpeed: number) => {
    const speed = world.local(`${side}Speed`, 0, { unit: 'm/s' });
    const rolled = world.local(`${side}Rolled`, 0, { unit: 'm' });
    world.diff(speed, expr`(${topSpeed} * ${rover[side]} - ${speed}) / 0.06`);
    world.diff(rolled, speed);
    world.define(rover[`${side}Travel`], rolled);
    return speed;
  };
  const [left, right] = [wheel('left', 0.5), wheel('right', 0.45)];
  world.diff(x, expr`(${left} + ${right}) / 2 * cos(${heading})`);
  world.diff(y, expr`(${left} + ${right}) / 2 * sin(${heading})`);
  world.diff(heading, expr`(${right} - ${left}) / 0.12`);
  world.always('it stays on the table', expr`max(abs(${x} - 0.25), abs(${y} - 0.25)) < 0.5`);
  return world;
}

const scale = (Math.PI * 0.042) / 1200;

/** How the parts are really fitted. The right motor and its encoder face the other way. */
export const mounting = bind((rover: Rover) => [
  motor(rover.left, { pins: [5, 6], deadBand: 0.1 }),
  motor(rover.right, { pins: [9, 10], deadBand: 0.1, reverse: true }),
  encoder(rover.leftTravel, { pins: [2, 4], scale }),
  encoder(rover.rightTravel, { pins: [8, 7], scale }),
]);
