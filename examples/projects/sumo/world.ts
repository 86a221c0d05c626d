// The simulated world. None of it goes on the board.
import { Agent, expr } from 'charon-ts';
import { bind, digitalInput, motor } from 'charon-ts/binding';
import type Sumo from './robot.ts';

/** Metres: the ring's radius, and where its white border begins. */
const [RING, BORDER] = [0.385, 0.36];

/** A ring with a box for an opponent. The start button is pressed at once. */
export function environment(sumo: Sumo): Agent {
  const world = new Agent();
  const metres = (name: string, start: number) => world.output(name, start, { unit: 'm' });
  const [x, y, boxX, boxY] = [
    metres('x', -0.1),
    metres('y', 0),
    metres('boxX', 0.1),
    metres('boxY', 0.12),
  ];
  const heading = world.local('heading', -1.5, { unit: 'rad' });
  const speed = world.local('speed', 0, { unit: 'm/s' });
  const won = world.output('won', false);
  world.diff(speed, expr`(0.25 * (${sumo.left} + ${sumo.right}) - ${speed}) / 0.05`);
  world.diff(heading, expr`5 * (${sumo.right} - ${sumo.left})`);
  const [c, s] = [expr`cos(${heading})`, expr`sin(${heading})`];
  world.diff(x, expr`${speed} * ${c}`);
  world.diff(y, expr`${speed} * ${s}`);

  // Both are 0.1 m wide. The sonar sees the box within 15° of straight ahead.
  const ahead = expr`(${boxX} - ${x}) * ${c} + (${boxY} - ${y}) * ${s}`;
  const aside = expr`abs((${boxY} - ${y}) * ${c} - (${boxX} - ${x}) * ${s})`;
  const seen = expr`!${won} && ${ahead} > 0 && ${aside} < 0.05 + 0.27 * (${ahead} - 0.05)`;
  const shove = expr`${ahead} > 0 && ${ahead} < 0.1 && ${aside} < 0.1 ? max(${speed}, 0) : 0`;
  world.diff(boxX, expr`${shove} * ${c}`);
  world.diff(boxY, expr`${shove} * ${s}`);
  world.define(won, expr`hypot(${boxX}, ${boxY}) > ${RING}`);
  world.define(sumo.distance, expr`${seen} ? clamp(${ahead} - 0.07, 0.03, 1) : 1`);
  world.define(sumo.start, true);
  for (const [eye, side] of [
    [sumo.edgeLeft, 0.04],
    [sumo.edgeRight, -0.04],
  ] as const) {
    const reach = expr`hypot(${x} + 0.05 * ${c} - ${side} * ${s}, ${y} + 0.05 * ${s} + ${side} * ${c})`;
    world.define(eye, expr`${reach} > ${BORDER}`);
  }
  world.always('it stays in the ring', expr`hypot(${x}, ${y}) < ${RING}`);
  return world;
}

/** How the parts are really fitted. The right motor faces the other way. */
export const mounting = bind((sumo: Sumo) => [
  digitalInput(sumo.edgeLeft, { pin: 7, invert: true }),
  digitalInput(sumo.edgeRight, { pin: 8, invert: true }),
  motor(sumo.left, { pins: [5, 6] }),
  motor(sumo.right, { pins: [9, 10], reverse: true }),
]);
