import fc from 'fast-check';
import { expect, it } from 'vitest';
import { search } from '../../../src/runs/tune/search.ts';

async function best(cost, start, points, seed = 1) {
  const tried = [];
  await search({ start, points, seed }, async (point) => {
    tried.push({ point, cost: cost(point) });
    return Number.isNaN(tried.at(-1).cost) ? { failedAt: 0 } : { cost: tried.at(-1).cost };
  });
  const [first] = tried.filter((it) => !Number.isNaN(it.cost)).toSorted((a, b) => a.cost - b.cost);
  return { ...first, tried };
}

it('finds the bottom of any bowl, on an edge too, and stays in the cube', async () => {
  const share = fc.oneof(fc.constantFrom(0, 1), fc.double({ min: 0, max: 1, noNaN: true }));
  await fc.assert(
    fc.asyncProperty(
      fc.array(share, { minLength: 1, maxLength: 4 }),
      fc.nat(),
      async (goal, seed) => {
        const distance = (point) => Math.hypot(...point.map((x, i) => x - goal[i]));
        const { cost, tried } = await best(
          distance,
          goal.map(() => 0.5),
          600,
          seed,
        );
        expect(cost).toBeLessThan(1e-3);
        expect(tried).toHaveLength(600);
        expect(tried.every(({ point }) => point.every((x) => x >= 0 && x <= 1))).toBe(true);
      },
    ),
    { seed: 20, numRuns: 15 },
  );
});

it("follows Rosenbrock's curved valley to (1, 1)", async () => {
  const rosenbrock = (point) => {
    const [x, y] = point.map((it) => 4 * it - 2);
    return 100 * (y - x * x) ** 2 + (1 - x) ** 2;
  };
  const { point } = await best(rosenbrock, [0.2, 0.75], 900);
  for (const x of point) expect(4 * x - 2).toBeCloseTo(1, 3);
});

it('gets out of a place where every run is rejected', async () => {
  const { point } = await best(
    ([x, y]) => (x > 0.8 ? Math.abs(x - 0.9) + y : NaN),
    [0.1, 0.5],
    400,
  );
  expect(point[0]).toBeCloseTo(0.9, 2);
});
