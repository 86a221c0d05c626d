import { Agent, expr } from 'charon-ts';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { worldOf } from '../../src/elaborate/world.ts';
import { Engine } from '../../src/engine/engine.ts';
import { systemOf } from '../support/agreement.ts';
import { agent, leaves } from '../support/models.ts';
import { randomModel } from '../support/random-model.ts';

/** It has modes, transitions, a fade and hidden slots, so that the world's are all numbered anew. */
const controller = () =>
  agent((a) => {
    const [top, off, on] = leaves(a, 'off', 'on');
    const lamp = a.output('lamp of the controller', 0);
    off.define(lamp, expr`random(0, 1, 1)`);
    on.define(lamp, 2);
    top.transition(off, on, { after: 0.3, fade: 0.2 });
    return { lamp, on };
  });

/** A row for each instant, up to a fault. */
function traceOf(engine, look) {
  const rows = [];
  try {
    for (engine.start(); engine.tick < 40; engine.step()) rows.push(look(engine.state));
  } catch (error) {
    rows.push(error.fault.kind);
  }
  return rows;
}

it('a random world runs by itself as it does beside a controller', () => {
  const features = { signals: true, fades: true, everyday: true, loops: true, safe: true };
  const lengths = [];
  fc.assert(
    fc.property(fc.noBias(fc.nat()), (seed) => {
      fc.pre(systemOf(randomModel(seed, features)) !== undefined);
      const { system } = elaborate(controller(), { environment: randomModel(seed, features) });
      const world = worldOf(system);
      const own = system.variables.filter(({ agent: id }) => system.agents[id].environment);
      const values = (state) => own.map(({ slot }) => state.values[slot]);
      const modes = world.modes.slice(1);
      const whole = traceOf(new Engine(system, 0.1), (it) => [
        values(it),
        modes.map((id) => it.isActive(id)),
      ]);
      const alone = traceOf(new Engine(world.system, 0.1), (it) => [
        values(it),
        modes.map((_, i) => it.isActive(i + 1)),
      ]);
      expect(alone).toEqual(whole);
      lengths.push(whole.length);
    }),
    { seed: 19, numRuns: 10, endOnFailure: true, maxSkipsPerRun: 5 },
  );
  expect(lengths.filter((length) => length === 40).length).toBeGreaterThan(4);
});

function split(build) {
  const robot = controller();
  const { system } = elaborate(robot, {
    environment: agent((a) => build(a, robot, a.output('x', 0))),
  });
  return {
    ...worldOf(system),
    slot: (path) => system.variables.find((it) => it.path === path).slot,
  };
}

it("the controller's variables and modes become the world's inputs", () => {
  const { system, watched, slot } = split((a, { lamp, on }, x) =>
    a.define(x, expr`${on.active} ? ${lamp} : -1`),
  );
  const engine = new Engine(system, 0.1);
  engine.setInput(slot('lamp of the controller'), 7);
  engine.start();
  expect(engine.state.values[slot('environment.x')]).toBe(-1);
  engine.setInput([...watched.values()][0], 1);
  engine.step();
  expect(engine.state.values[slot('environment.x')]).toBe(7);
});

it.each([
  ['a flow with noise', false, (a, _, x) => a.diff(x, expr`random(0, 1, 2)`)],
  ['next', true, (a, _, x) => a.next(x, expr`${x} + 1`)],
  ['dt', true, (a, _, x) => a.define(x, expr`dt`)],
  ['a slower agent', true, (a) => void a.agent('slow', new Agent(), { every: 2 })],
])('whether a world with %s counts ticks is %s', (_, counts, build) => {
  expect(split(build).countsTicks).toBe(counts);
});
