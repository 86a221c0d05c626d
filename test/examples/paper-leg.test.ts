import { compile } from 'charon-ts';
import { verify } from 'charon-ts/verify';
import { expect, it } from 'vitest';
import Leg, { period } from '../../examples/paper-leg/index.ts';
import { history } from '../support/models.ts';

it.each([{}, { limit: -0.001, lift: 0.004, speed: 0.05 }])(
  "the paper's leg has the lookahead (y_lift - y_limit) / 3v, with %j",
  async (changes) => {
    const leg = new Leg(changes);
    const { lift, limit, speed } = leg.sizes;
    const result = await verify(leg, { period, searchPeriod: 'never' });
    expect([result.verdict, result.limitedBy.mode]).toEqual(['proved', 'down']);
    const share = result.maxLookahead / ((lift - limit) / (3 * speed));
    expect(share).toBeGreaterThan(0.9999);
    expect(share).toBeLessThanOrEqual(1);
  },
);

it("the paper's leg goes up and down along diagonals, at 3v", () => {
  const machine = compile(new Leg(), { period });
  const rows = history(machine, 1000, () => [machine.mode(), machine.get('x'), machine.get('y')]);
  const slopes = rows.slice(1).map(([, x, y], i) => {
    const [mode, x0, y0] = rows[i];
    return [mode, ...[x - x0, y - y0].map((it) => (it / period / 0.02).toFixed(3))].join(' ');
  });
  expect([...new Set(slopes)]).toEqual([
    'onGround -1.000 0.000',
    'up 3.000 3.000',
    'forward 3.000 0.000',
    'down 3.000 -3.000',
  ]);
});
