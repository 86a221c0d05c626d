import { describe, expect, it } from 'vitest';
import { compile, expr } from 'charon-ts';
import { agent, faultOf, history } from '../support/models.ts';

const oscillator = () =>
  agent((a) => {
    const [x, v, force] = [a.output('x', 1), a.output('v', 0), a.local('force', 0)];
    a.diff(x, v);
    a.diff(v, force);
    a.define(force, expr`-${x}`);
  });

describe('the continuous step', () => {
  it('takes every derivative from the same starting state', () => {
    const machine = compile(oscillator(), { period: 0.5 });
    expect(history(machine, 2, () => [machine.get('x'), machine.get('v')])).toEqual([
      [1, 0],
      [1, -0.5],
      [0.75, -1],
    ]);
  });

  it.each([
    ['euler', 1],
    ['rk4', 4],
  ])('converges on cos t with %s at order %d', (method, order) => {
    const error = (ticks) => {
      const machine = compile(oscillator(), { period: 1 / ticks, method });
      return Math.abs(history(machine, ticks, () => machine.get('x')).at(-1) - Math.cos(1));
    };
    expect(Math.log2(error(40) / error(80))).toBeCloseTo(order, 1);
  });

  it('orders equations across agents, whatever order they were declared in', () => {
    const double = () =>
      agent((a) => {
        const [u, y] = [a.input('u', 0), a.output('y', 0)];
        a.define(y, expr`2 * ${u}`);
        return { u, y };
      });
    const model = agent((a) => {
      const [last, first] = [a.agent('last', double()), a.agent('first', double())];
      const x = a.local('x', 1);
      a.connect(expr`${first.y} + 1`, last.u);
      a.connect(x, first.u);
      a.diff(x, 1);
    });
    const machine = compile(model, { period: 1 });
    expect(history(machine, 2, () => machine.get('last.y'))).toEqual([6, 10, 14]);
  });

  it('lets a new input reach a derivative at once, also through an equation', () => {
    const model = agent((a) => {
      const [u, copy] = [a.input('u', 0), a.local('copy', 0)];
      a.define(copy, u);
      a.diff(a.output('direct', 0), u);
      a.diff(a.output('indirect', 0), copy);
    });
    const machine = compile(model, { period: 1 });
    machine.set('u', 3);
    machine.step();
    expect([machine.get('direct'), machine.get('indirect')]).toEqual([3, 3]);
  });

  it('delays a value by one tick with next', () => {
    const machine = compile(
      agent((a) => a.next(a.output('y', -1), a.input('u', 0))),
      { period: 1 },
    );
    const seen = [1, 2, 3].map((u) => (machine.set('u', u), machine.step(), machine.get('y')));
    expect(seen).toEqual([0, 1, 2]);
  });

  it('counts time as tick * period', () => {
    const machine = compile(oscillator(), { period: 0.1 });
    expect(history(machine, 1000, () => machine.time).at(-1)).toBe(100);
  });
});

describe('values that are not finite', () => {
  const falling = (build) =>
    agent((a) => {
      const x = a.output('x', 0.25);
      a.diff(x, -1);
      build(a, x);
    });

  it('names the first equation that gave NaN, and its operands', () => {
    const error = faultOf(
      falling((a, x) => {
        const root = a.output('root', 0);
        a.define(a.output('follower', 0), expr`${root} + 1`);
        a.define(root, expr`sqrt(${x})`);
      }),
    );
    expect(error.message).toMatch(
      /root is NaN at t = 0.3 s in Agent\n {2}root = sqrt\(x\)\n {2}x = -0.05/,
    );
    expect(error.fault).toMatchObject({
      kind: 'nan',
      agent: '',
      values: { x: expect.closeTo(-0.05) },
    });
  });

  it('does not let a comparison hide a NaN', () => {
    const error = faultOf(
      falling((a, x) => a.define(a.output('y', 0), expr`sqrt(${x}) > 9 ? 1 : 0`)),
    );
    expect(error.message).toContain('y is NaN at t = 0.3 s');
  });

  it('stops a run that diverges', () => {
    const model = agent((a) => {
      const x = a.output('x', 10);
      a.diff(x, expr`${x} ** 2`);
    });
    expect(faultOf(model).message).toMatch(/x is Infinity[^]*lower the period/);
  });
});
