// Feedback loops, and their true worst case, measured on the engine alone.
import { Agent, compile, expr } from 'charon-ts';

export const sumOf = (parts) => parts.reduce((all, part) => expr`${all} + ${part}`);

/**
 * The most that an output of a linear model can reach from rest, with every input in [-1, 1]: the
 * sum of its absolute impulse responses. An agent that fires in every n-th tick needs `phases` n.
 */
export function truePeak(make, output, period, { ticks = 20_000, phases = 1 } = {}) {
  const inputs = make().levers;
  const from = 2 * phases;
  // By the phase of the tick at which the output is read.
  const totals = Array.from({ length: phases }, () => 0);
  for (const input of inputs) {
    for (let at = from; at < from + phases; at++) {
      const machine = compile(make(), { period });
      for (let tick = 1; tick < ticks; tick++) {
        machine.set(input, tick === at ? 1e-3 : 0);
        machine.step();
        totals[tick % phases] += Math.abs(machine.get(output)) * 1e3;
      }
    }
  }
  return Math.max(...totals);
}

/** A model with inputs in [-1, 1] and an output `y`, which `declare` fills. Without a bound it has no property. */
export function loop(levers, declare) {
  return (bound) => {
    const root = Object.assign(new Agent(), { levers });
    const y = root.output('y', 0);
    declare(root, y, ...levers.map((name) => root.input(name, 0, { range: [-1, 1] })));
    if (bound !== undefined) root.always('within reach', expr`abs(${y}) <= ${bound}`);
    return root;
  };
}

/** x' = A x + B u and y = C x, with `next` in place of `diff` if it is discrete. */
export function stateSpace({ a, b, c, discrete = false }) {
  const levers = b[0].map((_, i) => `u${i}`);
  return loop(levers, (root, y, ...inputs) => {
    const states = a.map((_, i) => root.local(`x${i}`, 0));
    const weighted = (weights, parts) =>
      weights.flatMap((weight, j) => (weight === 0 ? [] : [expr`${weight} * ${parts[j]}`]));
    states.forEach((state, i) => {
      const value = sumOf([0, ...weighted(a[i], states), ...weighted(b[i], inputs)]);
      root[discrete ? 'next' : 'diff'](state, value);
    });
    root.define(y, sumOf(weighted(c, states)));
  });
}

/** Masses in a row, joined by springs and dampers, the first pushed and the last watched. */
export function springChain(masses, { stiffness = 40, damping = 3 } = {}) {
  const row = (entries) => Array.from({ length: 2 * masses }, (_, j) => entries[j] ?? 0);
  const a = Array.from({ length: masses }, (_, m) => {
    const [x, v] = [2 * m, 2 * m + 1];
    const isLast = m === masses - 1;
    return [
      row({ [v]: 1 }),
      row({
        [x - 2]: stiffness,
        [x]: -stiffness * (isLast ? 1 : 2),
        [x + 2]: stiffness,
        [v]: -damping,
      }),
    ];
  }).flat();
  return stateSpace({ a, b: a.map((_, i) => [i === 1 ? 10 : 0]), c: row({ [2 * masses - 2]: 1 }) });
}

/** A dense matrix that is stable by construction: a skew part, and a negative diagonal. */
export function denseLoop(size, inputs, draw) {
  const a = Array.from({ length: size }, () => Array.from({ length: size }, () => 0));
  for (let i = 0; i < size; i++) {
    a[i][i] = -2 - Math.abs(2 * draw());
    for (let j = 0; j < i; j++) a[j][i] = -(a[i][j] = 4 * draw());
  }
  const b = a.map(() => Array.from({ length: inputs }, draw));
  return stateSpace({ a, b, c: a.map(draw) });
}

/** Numbers in (-1, 1), the same for each seed. */
export function draws(seed) {
  let state = seed;
  return () =>
    Number(((state = (state * 48_271 + 11) % 2_147_483_647) / 2 ** 30 - 1).toFixed(3)) || 0.5;
}
