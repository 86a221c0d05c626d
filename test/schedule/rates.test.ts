import { describe, expect, it } from 'vitest';
import { compile, expr } from 'charon-ts';
import { agent, block, expectMistake, history, leaves } from '../support/models.ts';

const counter = () =>
  agent((a) => {
    const [count, firings] = [a.local('count', 1), a.output('firings', 0)];
    a.next(count, expr`${count} + 1`);
    a.define(firings, count);
  });

/** The instants at which a counter fired. */
function firings(model, path, ticks, before = () => {}) {
  const machine = compile(model, { period: 1 });
  const counts = history(machine, ticks, () => (before(machine), machine.get(`${path}.firings`)));
  return [...counts.keys()].filter((tick) => counts[tick] > (counts[tick - 1] ?? 0));
}

describe('rates', () => {
  it('fire from the phase on, and hold the initial and then the last output', () => {
    const model = agent((a) => {
      const clock = a.local('clock', 0);
      a.diff(clock, 1);
      a.connect(
        clock,
        a.agent(
          'slow',
          block((u) => expr`10 * ${u}`, -1),
          { every: 3, phase: 2 },
        ).u,
      );
    });
    const machine = compile(model, { period: 1 });
    expect(history(machine, 6, () => machine.get('slow.y'))).toEqual([-1, -1, 20, 20, 20, 50, 50]);
  });

  it('multiply when nested', () => {
    const middle = agent((m) => void m.agent('c', counter(), { every: 2, phase: 1 }));
    expect(
      firings(
        agent((a) => void a.agent('m', middle, { every: 3, phase: 2 })),
        'm.c',
        20,
      ),
    ).toEqual([5, 11, 17]);
  });

  it('integrate over their own period', () => {
    const decay = agent((d) => {
      const x = d.output('x', 1);
      d.diff(x, expr`-${x}`);
    });
    const machine = compile(
      agent((a) => void a.agent('d', decay, { every: 2 })),
      { period: 0.25 },
    );
    expect(history(machine, 4, () => machine.get('d.x'))).toEqual([1, 1, 0.5, 0.5, 0.25]);
  });

  it('hold an input that is passed straight through', () => {
    const wire = agent((w) => {
      const u = w.input('u', 0);
      w.connect(u, w.output('y', 0));
      return { u };
    });
    const model = agent((a) => {
      const clock = a.local('clock', 0);
      a.diff(clock, 1);
      a.connect(clock, a.agent('w', wire, { every: 2 }).u);
    });
    const machine = compile(model, { period: 1 });
    expect(history(machine, 3, () => machine.get('w.y'))).toEqual([0, 0, 2, 2]);
  });
});

describe('triggers', () => {
  it('fire in the tick in which they are true, and a rate below counts those ticks', () => {
    const model = () =>
      agent((a) => {
        const clock = a.local('clock', 0);
        a.diff(clock, 1);
        const inner = agent((m) => [
          m.agent('each', counter()),
          m.agent('second', counter(), { every: 2 }),
        ]);
        a.agent('m', inner, { trigger: expr`${clock} == 1 || ${clock} == 2 || ${clock} == 6` });
      });
    expect([firings(model(), 'm.each', 8), firings(model(), 'm.second', 8)]).toEqual([
      [1, 2, 6],
      [1, 6],
    ]);
  });

  it('see a transition of the same tick', () => {
    const model = agent((a) => {
      const [top, off, on] = leaves(a, 'off', 'on');
      top.transition(off, on, { after: 2 });
      top.transition(on, off, { after: 1 });
      a.agent('c', counter(), { trigger: on.active });
    });
    // It is still true when tick 3 begins.
    expect(firings(model, 'c', 4)).toEqual([2, 3]);
  });

  it("cannot depend on their own agent's output", () => {
    const model = agent((a) => {
      const child = block((u) => u);
      a.agent('b', child, { trigger: expr`${child.y} > 0` });
    });
    expectMistake(model, /algebraic loop\n {2}b.y -> the trigger of b -> b.y/, 'a.define');
  });
});

describe('activity analysis', () => {
  const ring = (timings, wrap = (child) => child) =>
    agent((a) => {
      const blocks = timings.map((timing, i) =>
        a.agent(
          `b${i}`,
          wrap(
            block((u) => expr`${u} + 1`),
            i,
          ),
          timing,
        ),
      );
      blocks.forEach((each, i) => a.connect(blocks.at(i - 1).y, each.u));
    });

  it('accepts a loop of two that never fire together', () => {
    const machine = compile(ring([{ every: 2 }, { every: 2, phase: 1 }]), { period: 1 });
    expect(history(machine, 3, () => [machine.get('b0.y'), machine.get('b1.y')])).toEqual([
      [1, 0],
      [1, 2],
      [3, 2],
      [3, 4],
    ]);
  });

  it('accepts a loop in which all neighbours fire together, but never all members', () => {
    const machine = compile(ring([{ every: 2 }, {}, { every: 2, phase: 1 }, {}]), { period: 1 });
    const outputs = () => [0, 1, 2, 3].map((i) => machine.get(`b${i}.y`));
    expect(history(machine, 2, outputs)).toEqual([
      [2, 3, 0, 1],
      [2, 3, 4, 5],
      [6, 7, 4, 5],
    ]);
  });

  it('refuses a loop whose members meet only rarely', () => {
    const model = ring([
      { every: 1_000_003 },
      { every: 999_983, phase: 5 },
      { every: 2_000_003, phase: 9 },
    ]);
    expectMistake(model, /b0.y -> b1.y -> b2.y -> b0.y/, 'a.define');
  });

  it('does not trust phases that count the firings of a trigger', () => {
    const wrap = (child, phase) =>
      agent((m) => {
        const [u, y] = [m.input('u', 0), m.output('y', 0)];
        m.connect(u, m.agent('inner', child, { every: 2, phase }).u);
        m.connect(child.y, y);
        return { u, y };
      });
    expectMistake(ring([{ trigger: true }, { trigger: true }], wrap), /algebraic loop/, '');
  });
});
