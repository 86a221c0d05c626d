import { join } from 'node:path';
import { Agent } from 'charon-ts';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { Engine } from '../../src/engine/engine.ts';
import { steeredInputs, steeringOf } from '../../src/runs/load/steering.ts';
import { RateWatch } from '../../src/runtime/rate-watch.ts';
import { parseCommand } from '../../src/viewer/live/gate.ts';
import { SteeredInputs } from '../../src/viewer/live/steered-inputs.ts';
import { charon, readCsv, scratch } from '../support/cli.ts';
import { noFirmware } from '../support/hardware.ts';
import { CART, command, eventually, news, startViewer } from './support.ts';

describe('a declaration of steering', () => {
  const root = new Agent();
  const speed = root.input('speed', 0, { range: [-1, 1] });
  root.connect(speed, root.agent('leg', new Agent()).input('v', 0));
  root.input('open', 0, { range: [0, Infinity] });
  root.input('bare', 0);
  root.input('flag', false);
  root.output('x', 0, { range: [0, 1] });
  const model = (steering) => ({ root, file: 'cart.ts', exports: { steering } });

  it.each([
    ['speed', 'its steering is not an object that names inputs.\nWrite: export const steering'],
    [null, 'its steering is not an object'],
    [['speed'], 'its steering is not an object'],
    [{ right: 'speed' }, 'steering.right: the only directions are forward and left.'],
    [{ left: speed }, 'steering.left: it must be the path of an input, as a string.'],
    [{ left: 'sped' }, 'steering.left: The model has no variable sped. Did you mean speed?'],
    [{ left: 'x' }, 'steering.left: x is written by the model'],
    [{ left: 'flag' }, 'steering.left: flag is a boolean.'],
    [{ left: 'bare' }, 'steering.left: bare has no finite range'],
    [{ left: 'open' }, 'steering.left: open has no finite range'],
    [{ forward: 'speed', left: 'leg.v' }, 'steering.left: leg.v is steered twice.'],
  ])('is refused, case %#', (steering, message) => {
    expect(() => steeringOf(model(steering))).toThrow(`cart.ts: ${message}`);
  });

  it('may have one direction, and is not confused with another export of that name', () => {
    expect(steeringOf(model({ left: 'leg.v' }))).toEqual({ left: 'speed' });
    expect(steeredInputs(model({ gain: 2 }), elaborate(root).system)).toEqual([]);
  });
});

describe('a steered input', () => {
  function bench(initial, options) {
    const root = new Agent();
    root.input('speed', initial, options);
    const engine = new Engine(elaborate(root), 0.02);
    const clock = { now: 0 };
    const steered = new SteeredInputs({ forward: 'speed' }, () => clock.now);
    const device = steered.device(engine);
    device.read(0);
    engine.start();
    const tick = () => {
      clock.now += 20;
      device.read(engine.tick + 1);
      engine.step();
      return engine.state.values[0];
    };
    return { engine, tick, push: (forward) => steered.steer({ forward, left: 0 }) };
  }

  it('comes to rest half a second after the last word, and stays there', () => {
    const { engine, tick, push } = bench(0.1, { range: [-0.15, 0.4] });
    engine.setInput(0, 0.3);
    expect(tick()).toBe(0.3);
    push(1);
    expect(Array.from({ length: 26 }, tick)).toEqual([...Array(25).fill(0.4), 0.1]);
    engine.setInput(0, 0.3);
    expect(tick()).toBe(0.1);
  });

  it('keeps to its range, its type and its rate, and always gets back to rest', () => {
    const pushes = fc.array(fc.tuple(fc.double({ min: -1, max: 1, noNaN: true }), fc.nat(20)));
    fc.assert(
      fc.property(pushes, fc.boolean(), fc.integer({ min: 5, max: 90 }), (all, integer, rate) => {
        const { engine, tick, push } = bench(1, { range: [-2.5, 4.5], integer, rate });
        const watch = new RateWatch(0.02);
        const values = [[0, 1], ...all, [1, 70]].flatMap(([forward, length]) => {
          push(forward);
          return Array.from({ length }, () => {
            const value = tick();
            watch.read(engine.system, engine.state.values, engine.tick);
            return value;
          });
        });
        const fits = (it) => it >= -2.5 && it <= 4.5 && (!integer || Number.isInteger(it));
        expect([values.every(fits), watch.found.size, values.at(-1)]).toEqual([true, 0, 1]);
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it.each(['1.01', '"1"', 'null', '1e999'])('takes no deflection of %s', (forward) => {
    expect(parseCommand(`{"do":"steer","forward":${forward},"left":0}`)).toBeUndefined();
  });
});

describe.skipIf(noFirmware)('steering on the emulated board', () => {
  it('needs no channel, overrides a constant, times out and replays', async () => {
    const binding = `
      import { bind, constant, digitalInput, motor } from 'charon-ts/binding';
      export default bind((cart) => [
        motor(cart.power, { pin: 5, direction: [7, 8] }),
        digitalInput(cart.lamp, { pin: 2 }),
        constant(cart.turn, 2),
      ]);`;
    const cwd = scratch({ 'cart.ts': CART, 'uno.ts': binding });
    const args = ['run', 'cart.ts', '--binding', 'uno.ts', '--emulate', '--unverified'];
    const { url, done } = await startViewer([...args, '--out', 'run.csv'], { cwd });
    const power = async () => (await news(url)).last('v:power');
    await eventually(power).toBe(0);
    const steer = { do: 'steer', forward: 1, left: 1 };
    expect((await command(url, steer, {})).status).toBe(403);
    expect((await command(url, { do: 'set', path: 'speed', value: 0.1 })).text).toBe(
      'speed is steered, so on hardware it cannot be held.',
    );
    await eventually(async () => (await command(url, steer), power())).toBeCloseTo(0.6);
    await eventually(power).toBe(0);
    await command(url, { do: 'stop' });
    expect((await done).status).toBe(0);
    const rows = readCsv(join(cwd, 'run.csv')).map((it) => `${it.speed} ${it['wheel.turn']}`);
    expect([...new Set(rows), rows.at(-1)]).toEqual(['0 1', '0.4 3', '0 1']);
    const { status, stdout } = await charon(['replay', 'cart.ts', 'run.csv', '--json'], { cwd });
    expect([status, JSON.parse(stdout).status]).toEqual([0, 'identical']);
  });
});
