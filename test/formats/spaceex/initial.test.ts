import { describe, expect, it } from 'vitest';
import { component, load, location, model, simulate } from './support.ts';

const one = (list, ...parts) => model(component('c', list, ...parts));
const near = (value) => expect.closeTo(value, 8);
const values = (machine, ...names) => names.map((name) => machine.get(name));

describe('the initial set', () => {
  const sides = one(
    'x, const k, const w',
    location('low', "x' == k", 'x <= 1'),
    location('high', "x' == k", 'x >= 1'),
  );

  it('is a box whose centre is simulated', () => {
    const initially = '3 - w <= x <= 3 + w & 1 <= 2*k <= 2 & w == 0.5';
    expect({ ...load(sides, `initially = ${initially}`).initial }).toEqual({
      x: [2.5, 3.5],
      k: [0.5, 1],
    });
    expect(values(simulate(sides, initially, 1), 'x', 'w')).toEqual([near(3.75), 0.5]);
  });

  it('ends at the invariant of the first location', () => {
    const { initial } = load(sides, 'initially = 0 <= x <= 4 & k == 1 & w == 0 & loc() == low');
    expect({ ...initial }).toEqual({ x: [0, 1] });
  });

  it.each([
    ['1 <= x <= 2 & y == 0.5 * x', (x, y) => x === 1.5 && y === 0.75],
    ['x >= 0 & y >= 0 & x + y <= 1 & y >= 3*x', (x, y) => x >= 0 && x + y <= 1 && y >= 3 * x],
    ['(x + 5)^2 + y^2 <= 0.25', (x, y) => Math.hypot(x + 5, y) <= 0.5],
    ['(x == 1 & x == 2) | (x == 3 & y == 4) | (x == 5 & y == 6)', (x, y) => x === 3 && y === 4],
  ])('is simulated from inside %s', (initially, isInside) => {
    const machine = simulate(one('x, y', location('a', "x' == y & y' == 0")), initially, 0);
    expect(isInside(...values(machine, 'x', 'y'))).toBe(true);
  });

  it('covers every location that fits, through an input', () => {
    const initially = 'x == 1 & k == 0 & (loc() == low | loc() == high)';
    const mode = (start) => simulate(sides, initially, 0, { inputs: { start } }).mode();
    expect([mode(0), mode(1)]).toEqual(['low', 'high']);
  });
});
