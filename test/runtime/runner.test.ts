import { Subject, filter, lastValueFrom, map, of, throwError, toArray } from 'rxjs';
import { expect, it, vi } from 'vitest';
import { Mode, Runner, compile, expr } from 'charon-ts';
import { ENGINE } from '../../src/engine/machine.ts';
import { agent } from '../support/models.ts';

function setUp(period = 1, options = undefined) {
  const model = agent((self) => {
    const [rate, level] = [self.input('rate', 1, { range: [0, 2] }), self.output('level', 0)];
    const top = self.behavior(new Mode());
    const [low, high] = [top.submode('low', new Mode()), top.submode('high', new Mode())];
    self.diff(level, rate);
    low.invariant(expr`${level} <= 1.5`);
    self.invariant(expr`${level} <= 10`);
    top.transition(top.entry, low);
    top.transition(low, high, { when: expr`${level} >= 1.5` });
    return { rate };
  });
  const machine = compile(model, { period });
  return { model, machine, runner: new Runner(machine, options) };
}

const all = (stream) => lastValueFrom(stream.pipe(toArray()));

it('publishes every instant and every transition, then completes', async () => {
  const { runner } = setUp();
  const [samples, transitions] = [all(runner.samples), all(runner.transitions)];
  await runner.run({ duration: 2 });
  expect(await samples).toEqual([
    { tick: 0, time: 0, values: { rate: 1, level: 0 }, modes: { '': 'low' } },
    { tick: 1, time: 1, values: { rate: 1, level: 1 }, modes: { '': 'low' } },
    { tick: 2, time: 2, values: { rate: 1, level: 2 }, modes: { '': 'high' } },
  ]);
  expect(await transitions).toEqual([
    { tick: 0, time: 0, agent: '', from: 'entry', to: 'low', late: false },
    { tick: 2, time: 2, agent: '', from: 'low', to: 'high', late: true },
  ]);
  await expect(runner.run()).rejects.toThrow('This runner has run');
});

it('publishes a fault, and rejects with it', async () => {
  const { runner } = setUp();
  const faults = all(runner.faults);
  await expect(runner.run()).rejects.toThrow('blocked at t = 11 s');
  expect((await faults).map(({ fault }) => fault.kind)).toEqual(['blocked']);
});

it('latches the latest value of a stream, even one made from its own samples', async () => {
  const { model, runner } = setUp();
  runner.feed(model.rate, of(0, 2));
  runner.feed(
    'rate',
    runner.samples.pipe(
      filter(({ values }) => values.level >= 4),
      map(() => 0),
    ),
  );
  const samples = all(runner.samples);
  await runner.run({ duration: 4 });
  expect((await samples).map(({ values }) => [values.rate, values.level])).toEqual([
    [1, 0],
    [2, 2],
    [2, 4],
    [0, 4],
    [0, 4],
  ]);
});

it.each([
  [of(7), '7 is outside the range of rate'],
  [throwError(() => new Error('joystick unplugged')), 'joystick unplugged'],
])('ends the run when a feed goes wrong (%#)', async (source, message) => {
  const { runner, machine } = setUp();
  runner.feed('rate', source);
  await expect(runner.run()).rejects.toThrow(message);
  expect(machine.tick).toBe(0);
});

it('lets timers through on the virtual clock, stops on request and unsubscribes', async () => {
  const { runner, machine } = setUp(1e-12);
  const source = new Subject();
  runner.feed('rate', source);
  setTimeout(() => runner.stop(), 5);
  await runner.run();
  expect(machine.tick).toBeGreaterThan(0);
  expect(source.observed).toBe(false);
});

it('reads no state for streams that have no subscriber', async () => {
  const { runner, machine } = setUp();
  const read = vi.spyOn(machine[ENGINE].state, 'read');
  await runner.run({ duration: 5 });
  expect(read).not.toHaveBeenCalled();
});

it('never runs ahead of the wall clock on the real clock', async () => {
  const { runner, machine } = setUp(0.02, { clock: 'real' });
  const started = performance.now();
  await runner.run({ duration: 0.2 });
  expect(machine.tick).toBe(10);
  expect(performance.now() - started).toBeGreaterThan(195);
});
