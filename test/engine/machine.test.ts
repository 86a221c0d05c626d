import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Agent, RunError, compile, expr } from 'charon-ts';
import { Dog, Floor } from '../../robots/quadruped/index.ts';
import { Engine } from '../../src/engine/engine.ts';
import { ENGINE } from '../../src/engine/machine.ts';
import { restoreSnapshot, takeSnapshot } from '../../src/engine/snapshot.ts';
import { systemOf } from '../support/agreement.ts';
import { agent, history } from '../support/models.ts';
import { Random, randomInputs, randomModel } from '../support/random-model.ts';

const tank = () =>
  agent((a) => {
    const inflow = a.input('inflow', 1, { range: [0, 2] });
    const level = a.output('level', 0);
    a.diff(level, inflow);
    a.invariant(expr`${level} <= 3`);
    return {
      inflow,
      level,
      open: a.input('open', true),
      count: a.input('count', 0, { integer: true }),
    };
  });

describe('get and set', () => {
  it.each([
    ['inflow', 3, '3 is outside the range of inflow, [0, 2]'],
    ['inflow', NaN, 'inflow takes a finite number, not NaN'],
    ['inflow', true, 'inflow takes a finite number, not true'],
    ['open', 1, 'open is a boolean'],
    ['count', 0.5, 'count takes a whole number'],
    [
      'level',
      1,
      'level is written by the model, so it cannot be set. Its inputs are inflow, open, count.',
    ],
    ['inflw', 1, 'The model has no variable inflw. Did you mean inflow?'],
  ])('refuse %s = %s', (name, value, message) => {
    expect(() => compile(tank(), { period: 1 }).set(name, value)).toThrow(message);
  });

  it("refuse another instance's variable, and a bad period", () => {
    expect(() => compile(tank(), { period: 1 }).get(tank().level)).toThrow(
      'not a variable of this machine',
    );
    expect(() => compile(tank(), { period: 0 })).toThrow('The period must be a positive number');
    expect(() => compile(tank())).toThrow('The period must be a positive number');
  });

  it('keep two machines of one model apart', () => {
    const model = tank();
    const [one, two] = [
      compile(model, { period: 1 }),
      compile(model, { period: 1, inputs: { inflow: 2 } }),
    ];
    one.step();
    two.step();
    expect([one.get(model.level), two.get(model.level)]).toEqual([1, 2]);
  });
});

describe('an environment', () => {
  const world = () =>
    agent((a) => a.define(a.output('inflow', 0), expr`${a.input('level', 0)} < 2 ? 2 : 0`));

  it("is connected to the root's variables by name", () => {
    const machine = compile(tank(), { period: 0.5, environment: world() });
    expect(history(machine, 3, () => machine.get('level'))).toEqual([0, 1, 2, 2]);
  });

  it('leaves alone an input that the caller gives', () => {
    const machine = compile(tank(), { period: 0.5, environment: world(), inputs: { inflow: 0.5 } });
    expect(history(machine, 2, () => machine.get('level'))).toEqual([0, 0.25, 0.5]);
  });
});

describe('generated code', () => {
  const sourceOf = (model) => compile(model, { period: 0.02 })[ENGINE].program.linker.source;

  it('is written once for a class, however many instances and whatever their constants', () => {
    class Filter extends Agent {
      constructor(rate) {
        super();
        const y = this.output('y', 1);
        this.diff(y, expr`-${rate} * ${y}`);
      }
    }
    const many = (count) =>
      agent((a) => void Array.from({ length: count }, (_, i) => a.agent(`f${i}`, new Filter(i))));
    const routines = (model) => sourceOf(model).match(/function f\d/g);
    expect(routines(many(1000))).toHaveLength(1);
    const machine = compile(many(100), { period: 0.01 });
    machine.step();
    expect([machine.get('f0.y'), machine.get('f50.y')]).toEqual([1, 0.5]);
    const pack = (count) =>
      agent((a) => void Array.from({ length: count }, (_, i) => a.agent(`d${i}`, new Dog())));
    expect(routines(pack(50))).toEqual(routines(pack(1)));
  });

  it("holds none of the user's names", () => {
    const name = "x'];throw 1;\\`${#0#@0@";
    const model = agent((a) => a.diff(a.output(name, 0), 1));
    expect(sourceOf(model)).not.toContain('throw');
    const machine = compile(model, { period: 1 });
    expect(history(machine, 1, () => machine.get(name))).toEqual([0, 1]);
  });
});

describe('snapshots', () => {
  it('restore random models exactly, through JSON and into another machine', () => {
    let compared = 0;
    fc.assert(
      fc.property(fc.noBias(fc.nat()), fc.nat(25), (seed, before) => {
        const system = systemOf(
          randomModel(seed, { signals: true, fades: true, loops: true, safe: true }),
        );
        fc.pre(system !== undefined);
        const run = (engine, ticks) => {
          const random = new Random(seed + ticks);
          return Array.from({ length: ticks }, () => {
            for (const [slot, value] of randomInputs(system, random)) engine.setInput(slot, value);
            engine.step();
            return [...engine.state.values.subarray(0, system.slots.length), engine.switcher.count];
          });
        };
        const [first, second] = [new Engine(system, 0.05), new Engine(system, 0.05)];
        let saved, expected;
        try {
          first.start();
          run(first, before);
          saved = JSON.stringify(takeSnapshot(first));
          expected = run(first, 30);
        } catch (error) {
          fc.pre(!(error instanceof RunError));
          throw error;
        }
        for (const engine of [second, first]) {
          restoreSnapshot(engine, JSON.parse(saved));
          expect(JSON.stringify(takeSnapshot(engine))).toBe(saved);
          expect(JSON.stringify(run(engine, 30))).toBe(JSON.stringify(expected));
        }
        compared++;
      }),
      { seed: 3, numRuns: 40, maxSkipsPerRun: 20, endOnFailure: true },
    );
    expect(compared).toBe(40);
  });

  it.each([1, 5])('stop at a pending NaN, in an agent that fires every %i ticks', (every) => {
    const child = agent((a) => {
      const y = a.output('y', 0);
      a.next(y, expr`cos(${y})`);
    });
    const model = agent((a) => void a.agent('child', child, { every }));
    const machine = compile(model, { period: 1 });
    machine.restore({ ...machine.snapshot(), pending: { 'child.y': 'NaN' } });
    expect(() => history(machine, every, () => {})).toThrow(`child.y is NaN at t = ${every} s`);
  });

  it('bring a failed machine back', () => {
    const machine = compile(tank(), { period: 1 });
    machine.step();
    const saved = machine.snapshot();
    expect(() => history(machine, 9, () => {})).toThrow('blocked');
    expect(() => machine.snapshot()).toThrow('failed in mid-tick');
    machine.restore(saved);
    machine.step();
    expect([machine.time, machine.get('level')]).toEqual([2, 2]);
  });

  it.each([
    [() => null, 'it is not one'],
    [(s) => ({ ...s, version: 99 }), 'format version 99'],
    [(s) => ({ ...s, period: 0.01 }), 'taken at period 0.01, not 0.02'],
    [(s) => ({ ...s, values: { ...s.values, wings: 2 } }), 'has wings, which this model lacks'],
    [(s) => ({ ...s, values: { ...s.values, speed: 50 } }), 'its entry for speed does not fit'],
    [(s) => ({ ...s, values: { ...s.values, 'rf.x': 'oops' } }), 'its entry for rf.x does not fit'],
    [
      (s) => ({ ...s, modes: { ...s.modes, 'rf/': { submode: 'fly', enteredTick: 0 } } }),
      'its entry for rf/ does not fit',
    ],
  ])('that do not fit are refused, and change nothing (%#)', (damage, message) => {
    const dog = new Dog();
    const machine = compile(dog, { period: 0.02, environment: new Floor(dog) });
    const early = machine.snapshot();
    history(machine, 99, () => {});
    const now = machine.snapshot();
    expect(() => machine.restore(damage(early))).toThrow(message);
    expect(machine.snapshot()).toEqual(now);
  });
});
