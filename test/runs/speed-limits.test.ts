import { expr } from 'charon-ts';
import { TrapezoidalMove } from 'charon-ts/blocks';
import { expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { checkSpeeds } from '../../src/runs/speed-limits.ts';
import { agent, leaves } from '../support/models.ts';

/** An origin that moves at 40 a second for 1 s, under a move that is at its 60 within a tick. */
async function verdictAt(perSecond) {
  const { system } = elaborate(
    agent((a) => {
      const [motor, origin] = [a.output('motor', 0), a.local('origin', 0)];
      const [top, both, still] = leaves(a, 'both', 'still');
      both.diff(origin, 40);
      top.transition(both, still, { when: expr`${origin} >= 40` });
      const limits = { speed: 60, acceleration: 6000, min: 0, max: 300 };
      const move = both.agent('move', new TrapezoidalMove(limits));
      both.connect(300, move.in);
      a.define(motor, expr`${origin} + ${move.out}`);
    }),
  );
  const [{ slot, site }] = system.variables;
  const limit = { slot, site, name: 'motor', perSecond, text: 'its rate' };
  return (await checkSpeeds(system, [limit], { period: 0.01, budget: 1 }))[0].verdict;
}

it('the speed of a sum is proved from its terms', async () => {
  expect(await verdictAt(125)).toBe('proved');
});

it('terms that are each slow enough can be too fast together', async () => {
  expect(await verdictAt(90)).toBe('refuted');
});
