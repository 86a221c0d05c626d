import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Agent, compile, expr, Mode, opaque } from 'charon-ts';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { Engine } from '../../../src/engine/engine.ts';

/** An agent with outputs `start` and the modes a, b and c, of which a is first. */
function model(start, build) {
  const agent = new Agent();
  const variables = Object.fromEntries(
    Object.entries(start).map(([name, value]) => [name, agent.output(name, value)]),
  );
  const top = new Mode();
  const [a, b, c] = ['a', 'b', 'c'].map((name) => top.submode(name, new Mode()));
  top.transition(top.entry, a);
  build({ agent, top, a, b, c, ...variables });
  for (const unused of [b, c]) top.transition(top.entry, unused);
  agent.behavior(top);
  return agent;
}

function run(agent, period, duration, method = 'reference') {
  const { system } = elaborate(agent);
  const engine = new Engine(system, period, method);
  const result = { times: [], rows: [], error: undefined, engine };
  const record = () =>
    result.rows.push({
      mode: engine.state.innermost(0).path,
      ...Object.fromEntries(system.variables.map((v) => [v.path, engine.state.read(v.slot)])),
    });
  engine.start();
  record();
  while (engine.tick < Math.round(duration / period) && !result.error) {
    try {
      engine.step();
      record();
    } catch (error) {
      result.error = error;
    }
    for (let i = 0; i < engine.switcher.count; i++) result.times.push(engine.switchTime(i));
  }
  return { ...result, last: result.rows.at(-1) };
}

const PERIODS = [0.01, 0.7, 14];

/** x is the time; the one switch is on `guard`. */
const clockUntil = (guard) =>
  model({ x: 0 }, ({ agent, top, a, b, x }) => {
    agent.diff(x, 1);
    top.transition(a, b, { when: guard(x) });
  });

const ball = (restitution, floor = 0) =>
  model({ x: floor + 10, v: 0 }, ({ top, a, x, v }) => {
    a.diff(x, v);
    a.diff(v, -9.81);
    a.invariant(expr`${x} >= ${floor}`);
    top.transition(a, a, {
      when: expr`${x} <= ${floor} && ${v} < 0`,
      set: [[v, expr`-${restitution} * ${v}`]],
    });
  });

describe.each(PERIODS)('at a period of %d s', (period) => {
  it('follows an oscillator on every row', () => {
    const spring = model({ x: 1, v: 0 }, ({ a, x, v }) => {
      a.diff(x, v);
      a.diff(v, expr`-9 * ${x}`);
    });
    const { rows } = run(spring, period, 14);
    expect(rows).toHaveLength(Math.round(14 / period) + 1);
    rows.forEach(({ x }, k) => expect(x).toBeCloseTo(Math.cos(3 * k * period), 9));
  });

  it('switches where a guard meets its invariant with no overlap, and is not late', () => {
    const heater = model({ x: 20 }, ({ top, a, b, x }) => {
      a.diff(x, expr`-0.1 * ${x}`);
      a.invariant(expr`${x} >= 18`);
      b.diff(x, expr`0.1 * (37 - ${x})`);
      b.invariant(expr`${x} <= 29`);
      top.transition(a, b, { when: expr`${x} <= 18` });
      top.transition(b, a, { when: expr`${x} > 29` });
    });
    const { times, error, engine } = run(heater, period, 14);
    const on = 10 * Math.log(20 / 18);
    expect(error).toBeUndefined();
    expect(times).toEqual([on, on + 10 * Math.log(19 / 8)].map((t) => expect.closeTo(t, 9)));
    expect(engine.switcher.lateSwitches).toBe(0);
  });

  it.each([
    ['a narrow window', (x) => expr`${x} >= 3.3331 && ${x} <= 3.33310001`, 3.3331],
    ['a window of no width', (x) => expr`${x} >= ${Math.PI} && ${x} <= ${Math.PI}`, Math.PI],
    ['a narrow notch', (x) => expr`abs(${x} - 3.3333) < 1e-7`, 3.3333 - 1e-7],
    ['a shallow dip', (x) => expr`(${x} - 3.3333) ** 2 <= 1e-10`, 3.3333 - 1e-5],
    [
      'the crest of a fast wave',
      (x) => expr`${x} > 2 && sin(500 * ${x}) > 0.99999`,
      (318 * Math.PI + Math.asin(0.99999)) / 500,
    ],
    ['a sawtooth', (x) => expr`${x} > 1 && ${x} % 0.777 < 1e-6`, 1.554],
    ['an equality', (x) => expr`${x} * ${x} == 2`, Math.SQRT2],
    ['a staircase', (x) => expr`floor(${x} / 1.234) == 2`, 2.468],
    ['a plain function', (x) => opaque((t) => t > Math.E, [x], { returns: 'boolean' }), Math.E],
    ['a guarded square root', (x) => expr`${x} > 2.001 && sqrt(${x} - 2.001) > 1`, 3.001],
  ])('locates %s', (_, guard, time) => {
    expect(run(clockUntil(guard), period, 14).times).toEqual([expect.closeTo(time, 9)]);
  });

  it.each([
    ['a near miss', (x) => expr`(${x} - 3.3333) ** 2 <= -1e-10`],
    ['an equality that a jump skips', (x) => expr`2 * floor(${x}) == 3`],
  ])('does not switch on %s', (_, guard) => {
    const { times, error } = run(clockUntil(guard), period, 14);
    expect([times, error]).toEqual([[], undefined]);
  });

  it('locates a brief guard behind a definition', () => {
    const agent = model({ x: 0, near: false }, ({ agent, top, a, b, x, near }) => {
      agent.diff(x, 1);
      agent.define(near, expr`abs(${x} - 5.55555) < 1e-6`);
      top.transition(a, b, { when: near });
    });
    expect(run(agent, period, 14).times).toEqual([expect.closeTo(5.555549, 9)]);
  });

  it('takes the switches of two agents that share a root', () => {
    const agent = model({ x: 0 }, ({ agent, top, a, b, c, x }) => {
      const other = model({}, (inner) => {
        const seen = inner.agent.input('seen', 0);
        agent.connect(x, seen);
        inner.top.transition(inner.a, inner.b, { when: expr`3 * ${seen} == ${3 * Math.E}` });
      });
      agent.agent('other', other);
      agent.diff(x, 1);
      top.transition(a, b, { when: expr`${x} >= ${Math.E}` });
      top.transition(b, c, { when: expr`${x} == ${Math.E}` });
    });
    expect(run(agent, period, 14).times).toEqual(Array(3).fill(expect.closeTo(Math.E, 9)));
  });

  it('counts after from the located entry', () => {
    const blink = model({}, ({ top, a, b }) => {
      top.transition(a, b, { after: Math.PI });
      top.transition(b, a, { after: 0.0123 });
    });
    const { times } = run(blink, period, 14);
    expect(times).toHaveLength(8);
    expect(times[7]).toBeCloseTo(4 * (Math.PI + 0.0123), 9);
  });

  it.each([
    [0.3, 0],
    [0.7, 0],
    [0.7, 100],
    [0, 0],
  ])('names the Zeno point of a ball with restitution %d on a floor at %d', (e, floor) => {
    const { times, error } = run(ball(e, floor), period, 14);
    const fall = Math.sqrt(20 / 9.81);
    expect(times[0]).toBeCloseTo(fall, 9);
    expect(times[1]).toBeCloseTo(fall * (1 + 2 * e), 9);
    expect(error.fault.kind).toBe('zeno');
    expect(error.fault.time).toBeCloseTo((fall * (1 + e)) / (1 - e), 4);
    expect(error.message).toMatch(/solver\.test\.ts:\d+: Zeno behaviour at t = .*\n.*: a -> a\n/);
  });

  it('does not take many honest switches for Zeno behaviour', () => {
    const saw = model({ x: 0 }, ({ top, a, x }) => {
      a.diff(x, 100.01);
      top.transition(a, a, { when: expr`${x} >= 1`, set: [[x, 0]] });
    });
    const { times, error } = run(saw, period, 14);
    expect([times.length, error]).toEqual([1400, undefined]);
    expect(times.at(-1)).toBeCloseTo(1400 / 100.01, 9);
  });

  it('crosses a boundary that two modes share', () => {
    const circle = model({ x: 0, y: 1 }, ({ agent, top, a, b, x, y }) => {
      agent.diff(x, expr`-${y}`);
      agent.diff(y, x);
      top.transition(a, b, { when: expr`${y} <= 0` });
      top.transition(b, a, { when: expr`${y} >= 0` });
    });
    const expected = [0.5, 1.5, 2.5, 3.5].map((n) => expect.closeTo(n * Math.PI, 9));
    expect(run(circle, period, 14).times).toEqual(expected);
  });

  it('finds a property that is broken only between two rows', () => {
    const agent = model({ x: 0 }, ({ agent, x }) => {
      agent.diff(x, 1);
      agent.always('clear', expr`abs(${x} - 3.3333) >= 1e-5`);
    });
    const { error } = run(agent, period, 14);
    expect(error.message).toContain('abs(x - 3.3333) >= 0.00001 is false');
    expect(error.fault).toMatchObject({ kind: 'property', time: expect.closeTo(3.33329, 7) });
  });

  it('empties a tank whose rate has no value beyond the guard', () => {
    const tank = model({ x: 2 }, ({ top, a, b, x }) => {
      a.diff(x, expr`-sqrt(${x})`);
      top.transition(a, b, { when: expr`${x} <= 0`, set: [[x, 0]] });
    });
    expect(run(tank, period, 14).times).toEqual([expect.closeTo(2 * Math.SQRT2, 5)]);
  });

  it('integrates a short pulse in a rate', () => {
    const agent = model({ t: 0, x: 0 }, ({ a, t, x }) => {
      a.diff(t, 1);
      a.diff(x, expr`${t} > 5.0001 && ${t} < 5.0002 ? 10000 : 0`);
    });
    expect(run(agent, period, 14).last.x).toBeCloseTo(1, 7);
  });
});

describe('faults', () => {
  it('blocks at the moment an invariant ends', () => {
    const agent = model({ x: 0 }, ({ a, x }) => {
      a.diff(x, 1);
      a.invariant(expr`${x} <= 1.2345`);
    });
    expect(run(agent, 1, 2).error.fault).toMatchObject({
      kind: 'blocked',
      time: expect.closeTo(1.2345, 8),
    });
  });

  it('breaks a property that excludes a single value', () => {
    const agent = model({ x: 0 }, ({ agent, x }) => {
      agent.diff(x, 1);
      agent.always('never', expr`${x} * ${x} != 2`);
    });
    expect(run(agent, 1, 2).error.fault.time).toBeCloseTo(Math.SQRT2, 9);
  });

  it('names a relay without hysteresis as Zeno behaviour', () => {
    const relay = model({ x: -0.55 }, ({ top, a, b, x }) => {
      a.diff(x, 1);
      b.diff(x, -1);
      top.transition(a, b, { when: expr`${x} >= 0` });
      top.transition(b, a, { when: expr`${x} <= 0` });
    });
    const { error } = run(relay, 0.1, 1);
    expect(error.message).toMatch(/Zeno behaviour at t = 0.55 s[^]*a -> b, .*b -> a/);
  });

  it('names the term on which a rate chatters', () => {
    const friction = model({ v: 0.55 }, ({ a, v }) => a.diff(v, expr`-sign(${v})`));
    expect(run(friction, 0.1, 1).error.message).toMatch(
      /t = 0.55 s[^]*sign\(v\) flips without end/,
    );
  });

  it.each([0.5, 1, 3, 40])('names a comparison on which a rate slides, at a ratio of %d', (k) => {
    const relay = model({ v: 1.55 }, ({ a, v }) => a.diff(v, expr`${v} > 1 ? -1 : ${k}`));
    expect(run(relay, 0.1, 1).error.message).toMatch(/t = 0.55[^]*v > 1 flips without end/);
  });

  it('reports a solution that escapes in finite time', () => {
    const agent = model({ x: 1 }, ({ a, x }) => a.diff(x, expr`${x} ** 2`));
    const { fault } = run(agent, 0.3, 3).error;
    expect(fault).toMatchObject({ kind: 'nan', time: expect.closeTo(1, 8) });
  });

  it('gives up on a model that is too stiff', () => {
    const agent = model({ x: 1 }, ({ a, x }) => a.diff(x, expr`-1e9 * ${x}`));
    expect(run(agent, 1, 1).error.message).toMatch(/no progress at[^]*the model is stiff/);
  });
});

describe('the tick grid', () => {
  it('shows a switch that falls on an instant in that row', () => {
    const { rows, times } = run(
      clockUntil((x) => expr`${x} >= 1`),
      0.1,
      2,
    );
    expect([rows[9].mode, rows[10].mode, times]).toEqual(['a', 'b', [1]]);
  });

  it('lets a chain of delays tie with one of the same length', () => {
    const agent = model({ n: 0 }, ({ top, a, b, n }) => {
      const inner = a.submode('inner', new Mode());
      a.transition(a.entry, inner);
      a.transition(inner, inner, { after: 0.1, set: [[n, expr`${n} + 1`]] });
      top.transition(a, b, { after: 0.7 });
    });
    expect(run(agent, 1.37, 1.37).last).toEqual({ mode: 'b', n: 6 });
  });

  it('gives the rows of the sampled run when nothing is continuous', () => {
    const build = () =>
      model({ n: 0 }, ({ top, a, b, n }) => {
        a.next(n, expr`${n} + 1`);
        top.transition(a, b, { after: 0.3 });
        top.transition(b, a, { after: 0.7, set: [[n, expr`2 * ${n}`]] });
      });
    expect(run(build(), 0.1, 50).rows).toEqual(run(build(), 0.1, 50, 'euler').rows);
  });

  it('applies next only from a mode that was active for the whole tick', () => {
    const agent = model({ x: 0, n: 5, delayed: 0 }, ({ agent, top, a, b, x, n, delayed }) => {
      agent.diff(x, 1);
      agent.next(delayed, x);
      b.next(n, expr`${n} + 1`);
      top.transition(a, b, { when: expr`${x} >= 1.5` });
    });
    const { rows } = run(agent, 1, 4);
    expect(rows.map(({ n }) => n)).toEqual([5, 5, 5, 6, 7]);
    expect(rows.map(({ delayed }) => delayed)).toEqual(
      [0, 0, 1, 2, 3].map((v) => expect.closeTo(v, 9)),
    );
  });

  it.each([
    [0.2, [0.25, 0.25]],
    [0.3, [0.25]],
    [1.1, [0.25]],
  ])('offers a signal only at its moment, to a receiver ready from %d s', (ready, times) => {
    const agent = model({}, ({ agent, top, a, b }) => {
      const receiver = model({}, (inner) => {
        const go = inner.agent.signal('go');
        inner.top.transition(inner.a, inner.b, { on: go, after: ready });
        top.transition(a, b, { after: 0.25, raise: go });
      });
      agent.agent('receiver', receiver);
    });
    for (const period of [0.25, 1]) {
      expect(run(agent, period, 2).times).toEqual(times.map((time) => expect.closeTo(time, 9)));
    }
  });

  it('starts a fade at its located time', () => {
    const agent = model({ x: 0 }, ({ top, a, b, x }) => {
      a.define(x, 0);
      b.define(x, 1);
      top.transition(a, b, { after: 0.25, fade: [2, 3] });
    });
    const { rows, times } = run(agent, 1, 3);
    expect(rows.map(({ x }) => x)).toEqual([0, 0.375, 0.875, 1].map((x) => expect.closeTo(x, 8)));
    expect(times).toEqual([0.25, 2.25].map((time) => expect.closeTo(time, 8)));
  });

  it('fires a sampled agent only at its instants', () => {
    const agent = model({ x: 0 }, ({ agent, top, a, b, x }) => {
      const hold = new Agent();
      const [seen, held] = [hold.input('seen', 0), hold.output('held', 0)];
      hold.define(held, seen);
      agent.agent('hold', hold, { every: 3 });
      agent.connect(x, seen);
      agent.diff(x, 1);
      top.transition(a, b, { when: expr`${held} >= 0.5` });
    });
    expect(run(agent, 1, 4).times).toEqual([3]);
  });

  it('keeps equations current whose order depends on the mode', () => {
    const agent = model({ x: 1, p: 0, q: 0 }, ({ agent, top, a, b, x, p, q }) => {
      agent.diff(x, q);
      a.define(p, x);
      a.define(q, p);
      b.define(q, expr`-${x}`);
      b.define(p, q);
      top.transition(a, b, { when: expr`${p} >= 2` });
    });
    const { times, last } = run(agent, 1, 2);
    expect(times).toEqual([expect.closeTo(Math.LN2, 9)]);
    expect(last.x).toBeCloseTo(4 * Math.exp(-2), 9);
  });

  it('changes an input at its instant, not a period before', () => {
    const agent = model({ x: 0 }, ({ agent, a, x }) => a.diff(x, agent.input('u', 1)));
    const machine = compile(agent, { period: 1, method: 'reference' });
    machine.set('u', 10);
    machine.step();
    expect([machine.get('x'), machine.get('u')]).toEqual([expect.closeTo(1, 9), 10]);
    machine.step();
    expect(machine.get('x')).toBeCloseTo(11, 9);
  });

  it('restores a snapshot taken after a located switch', () => {
    const agent = model({ x: 0 }, ({ top, a, b, c, x }) => {
      b.diff(x, 1);
      top.transition(a, b, { after: 0.25 });
      top.transition(b, c, { after: 1.5 });
    });
    const machine = compile(agent, { period: 1, method: 'reference' });
    machine.step();
    const saved = JSON.stringify(machine.snapshot());
    machine.step();
    machine.restore(JSON.parse(saved));
    machine.step();
    expect([machine.mode(), machine.get('x')]).toEqual(['c', expect.closeTo(1.5, 9)]);
  });
});

it('finds the first crest of any oscillator at any period', () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  fc.assert(
    fc.property(between(0.5, 50), between(0.1, 0.999999), between(0.01, 4), (w, level, period) => {
      const spring = model({ x: 0, v: w }, ({ top, a, b, x, v }) => {
        a.diff(x, v);
        a.diff(v, expr`-${w * w} * ${x}`);
        top.transition(a, b, { when: expr`${x} >= ${level}` });
      });
      expect(run(spring, period, 8).times).toEqual([expect.closeTo(Math.asin(level) / w, 7)]);
    }),
    { seed: 3, numRuns: 60 },
  );
});
