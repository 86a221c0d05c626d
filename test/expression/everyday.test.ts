import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Agent, compile, expr, lookup, Mode, opaque } from 'charon-ts';
import { agent, block, diagnosticsOf, faultOf, history } from '../support/models.ts';

/** The values of `f(u)` at some values of u. */
function valuesOf(f, inputs) {
  const machine = compile(block(f), { period: 0.1 });
  return inputs.map((u) => (machine.set('u', u), machine.step(), machine.get('y')));
}

describe('dt', () => {
  it("is each agent's own period, and the parent's in a trigger", () => {
    const shared = expr`-dt`;
    const model = agent((a) => {
      const inner = block(() => shared);
      const slow = agent((s) => {
        s.define(s.output('y', 0), shared);
        s.agent('inner', inner, { every: 2, trigger: expr`dt == 0.75` });
      });
      a.define(a.output('y', 0), shared);
      a.agent('slow', slow, { every: 3 });
    });
    const machine = compile(model, { period: 0.25 });
    expect(['y', 'slow.y', 'slow.inner.y'].map((it) => machine.get(it))).toEqual([
      -0.25, -0.75, -1.5,
    ]);
  });

  it('makes a step by hand equal to a derivative at any period', () => {
    const model = agent((a) => {
      const [x, y] = [a.output('x', 1), a.output('y', 1)];
      a.diff(x, expr`-2 * ${x}`);
      a.next(y, expr`${y} + dt * (-2 * ${y})`);
    });
    for (const period of [0.01, 0.3]) {
      const machine = compile(model, { period });
      const [x, y] = history(machine, 9, () => [machine.get('x'), machine.get('y')]).at(-1);
      expect([y, x]).toEqual([x, expect.closeTo((1 - 2 * period) ** 9, 12)]);
    }
  });
});

describe('wrap', () => {
  it('takes the short way round, and never gives its max', () => {
    const inputs = [1 - 359, 180, -180, 540.5, -1e-3, 7200];
    expect(valuesOf((u) => expr`wrap(${u}, -180, 180)`, inputs)).toEqual([
      2, -180, -180, -179.5, -1e-3, 0,
    ]);
    expect(valuesOf((u) => expr`wrap(${u}, 0, 360)`, [-1e-20, -1])).toEqual([0, 359]);
  });

  it('gives a number in [min, max) that is whole turns away, and keeps one that is inside', () => {
    const number = (size) => fc.double({ min: -size, max: size, noNaN: true });
    const turns = fc.double({ min: 0.01, max: 400, noNaN: true });
    const check = (inputs, min, turn) => {
      const max = min + turn;
      valuesOf((u) => expr`wrap(${u}, ${min}, ${max})`, inputs).forEach((y, i) => {
        expect(y >= min && y < max).toBe(true);
        if (inputs[i] >= min && inputs[i] < max) expect(y).toBe(inputs[i]);
        const away = (inputs[i] - y) / (max - min);
        expect(away).toBeCloseTo(Math.round(away), 6);
      });
    };
    fc.assert(fc.property(fc.array(number(1e4), { size: 'medium' }), number(200), turns, check), {
      seed: 1,
      numRuns: 40,
    });
  });

  it('is a fault when variable limits are out of order', () => {
    expect(faultOf(block((u) => expr`wrap(1, 2, ${u})`)).fault.kind).toBe('nan');
  });
});

describe('lookup', () => {
  const read = (options, inputs) =>
    valuesOf((u) => lookup(u, [0, 1, 3], [10, 20, -20], options), inputs);

  it('is linear between its points and held beyond them', () => {
    expect(read({}, [-5, 0, 0.25, 1, 2.5, 3, 99])).toEqual([10, 10, 12.5, 20, -10, -20, -20]);
    expect(valuesOf((u) => lookup(u, [2], [7]), [0, 2, 3])).toEqual([7, 7, 7]);
  });

  it('holds each value up to the next point when stepped, and may then write an integer', () => {
    expect(read({ stepped: true }, [-1, 0.99, 1, 2.99, 3])).toEqual([10, 10, 20, 20, -20]);
    const model = agent((a) =>
      a.define(a.output('n', 0, { integer: true }), lookup(1, [0, 1], [4, 5], { stepped: true })),
    );
    expect(compile(model, { period: 1 }).get('n')).toBe(5);
  });

  it('leads back to its first point when cyclic, in both directions', () => {
    expect(read({ cycle: 4 }, [3.5, 4, 4.25, -0.5, -7])).toEqual([-5, 10, 12.5, -5, 20]);
    expect(read({ cycle: 4, stepped: true }, [3.9, 4, -0.1])).toEqual([-20, 10, -20]);
    expect(read({ cycle: 3 }, [2.5, 3])).toEqual([-10, 10]);
  });

  it('keeps its own copy of the lists, and can be nested in itself', () => {
    const [xs, ys] = [
      [0, 4],
      [4, 0],
    ];
    const model = block((u) => lookup(expr`${lookup(u, xs, ys)} / 2`, xs, ys));
    ys[0] = 100;
    expect(compile(model, { period: 1, inputs: { u: 1 } }).get('y')).toBe(2.5);
  });

  it('does not hide a NaN', () => {
    const table = (u) => lookup(expr`sqrt(${u} - 1)`, [0, 1], [0, 1], { stepped: true });
    expect(faultOf(block((u) => expr`${table(u)} > 0 ? 1 : 0`)).fault.kind).toBe('nan');
  });
});

describe('random', () => {
  const draws = (value, count = 4000) => valuesOf(() => value, Array(count).fill(0));
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;

  it('is uniform, and unrelated to its last value and to the next seed', () => {
    const [a, b] = [1, 2].map((seed) => draws(expr`random(-1, 1, ${seed})`));
    expect(a.every((x) => x >= -1 && x < 1)).toBe(true);
    // Each bound is about four standard deviations.
    expect(Math.abs(mean(a))).toBeLessThan(0.04);
    expect(Math.abs(mean(a.map((x) => x * x)) - 1 / 3)).toBeLessThan(0.02);
    expect(Math.abs(mean(a.map((x, i) => x * b[i])))).toBeLessThan(0.022);
    expect(Math.abs(mean(a.map((x, i) => x * a.at(i - 1))))).toBeLessThan(0.022);
  });

  it('chooses each of n about as often', () => {
    const choices = draws(expr`floor(random(0, 4, 9))`);
    for (const n of [0, 1, 2, 3])
      expect(Math.abs(choices.filter((it) => it === n).length - 1000)).toBeLessThan(110);
  });

  it('gives the same run for the same seed, which may be an input, and after a snapshot', () => {
    const model = () =>
      agent((a) =>
        a.define(a.output('y', 0), expr`random(0, 1, ${a.input('seed', 0, { integer: true })})`),
      );
    const [first, second] = [5, 5].map((seed) => compile(model(), { period: 1, inputs: { seed } }));
    const run = history(first, 6, () => first.get('y'));
    expect(run.slice(1)).toEqual(draws(expr`random(0, 1, 5)`, 6));
    second.restore(JSON.parse(JSON.stringify(first.snapshot())));
    expect(history(second, 3, () => second.get('y'))).toEqual(
      history(first, 3, () => first.get('y')),
    );
  });
});

describe('a mistake names the right construct', () => {
  const table = [1, 2, 3];
  it.each([
    ['an index inside expr', (u) => expr`${table}[${u}]`, /lookup\(/],
    ['an index by a variable', (u) => expr`2 * ${table[u]}`, /lookup\(/],
    ['a bare index by a variable', (u) => table[u], /lookup\(/],
    ['a list inside expr', (u) => expr`[1, 2][${u}]`, /lookup\(/],
    ['lookup inside expr', (u) => expr`lookup(${u}, ${table}, ${table})`, /inside the braces/],
    ['Math.random()', () => expr`Math.random()`, /random\(min, max, seed\)/],
    ["Arduino's random", () => expr`random(0, 10)`, /random\(min, max, seed\)/],
    ['Math.random as a function', () => opaque(Math.random, []), /random\(min, max, seed\)/],
    ['a string', (u) => expr`${u} == 'idle' ? 1 : 0`, /submode\(\)/],
    ['a string as a value', () => 'idle', /submode\(\)/],
    ['millis()', () => expr`millis()`, /after: seconds/],
    ['a seed with a fraction', () => expr`random(0, 1, 0.5)`, /seed of random must be an integer/],
    ['limits out of order', (u) => expr`wrap(${u}, 360, 0)`, /finite min below/],
    [
      'an edge of a number',
      (u) => expr`rising(${u}) ? 1 : 0`,
      /argument of rising must be a boolean/,
    ],
    ['xs that fall', (u) => lookup(u, [0, 2, 2], table), /xs\[2\] is 2 after 2/],
    ['lists of two lengths', (u) => lookup(u, [0, 1], table), /2 xs but 3 ys/],
    ['a variable in a table', (u) => lookup(u, [0, 1], [0, u]), /ys\[1\] of a table/],
    ['a table that is too long', (u) => lookup(u, Array(1e6), Array(1e6)), /1 to 8000/],
    ['a short cycle', (u) => lookup(u, table, table, { cycle: 1 }), /cycle of a table is 1/],
    [
      'a misspelt option',
      (u) => lookup(u, table, table, { cyclic: true }),
      /option: cyclic.*cycle: length/,
    ],
  ])('for %s', (_, value, wanted) => {
    const [{ message, fix, at }] = diagnosticsOf(block(value));
    expect(`${message} ${fix}`).toMatch(wanted);
    expect(at).toMatch(/^test\//);
  });

  it('for a string variable', () => {
    expect(diagnosticsOf(agent((a) => void a.local('state', 'idle')))[0].fix).toMatch(
      /submode\(\)/,
    );
  });

  it('for a transition from a parent to its child', () => {
    const model = new Agent();
    const top = model.behavior(new Mode());
    const stop = top.submode('stop', new Mode());
    top.transition(top.entry, stop);
    top.transition(top, stop, { when: false });
    expect(diagnosticsOf(model)[0].fix).toMatch(/this\.anySubmode/);
  });

  it('for an edge in a rate', () => {
    const model = agent((a) =>
      a.diff(a.output('x', 0), expr`rising(${a.input('b', false)}) ? 1 : 0`),
    );
    expect(diagnosticsOf(model)[0].fix).toMatch(/Count edges with next/);
  });
});
