import { Agent, expr } from 'charon-ts';
import type { Bittle } from './bittle.ts';

/** A world without physics: the dog goes exactly as it is told, until `tipped` lays it on its side. */
export function field(dog: Bittle): Agent {
  const world = new Agent();
  const tipped = world.input('tipped', false);
  const x = world.output('x', 0, { unit: 'm' });
  const y = world.output('y', 0, { unit: 'm' });
  const heading = world.output('heading', 0, { unit: 'rad' });
  world.define(dog.yawRate, expr`${dog.relaxed} ? 0 : ${dog.turn}`);
  world.define(dog.az, expr`${tipped} ? 0 : 9.81`);
  world.diff(heading, dog.yawRate);
  world.diff(x, expr`${dog.pace} * cos(${heading})`);
  world.diff(y, expr`${dog.pace} * sin(${heading})`);
  return world;
}
