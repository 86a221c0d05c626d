import { expr } from 'charon-ts';
import { verify } from 'charon-ts/verify';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { agent } from './models.ts';

/** How far its proof gets, and so its advice, depends on the budget. */
const creeping = () =>
  agent((root) => {
    const x = root.output('x', 0);
    root.diff(x, expr`1e-9 * (2 + sin(${root.input('u', 0, { range: [0, 9] })}))`);
    root.always('low', expr`${x} <= 1`);
  });
const attempt = () => verify(creeping(), { period: 0.02, budget: 0.04 });

/** Makes every clock run so many times as fast, as if the computer were that much slower. */
function slowDown(factor) {
  const [now, usage] = [performance.now.bind(performance), process.cpuUsage.bind(process)];
  vi.spyOn(performance, 'now').mockImplementation(() => factor * now());
  vi.spyOn(process, 'cpuUsage').mockImplementation(() => ({
    user: factor * usage().user,
    system: 0,
  }));
}

describe('a budget counts work', () => {
  afterEach(() => vi.restoreAllMocks());

  it('so a slower computer gives the same result, as do proofs that are started together', async () => {
    const usual = await attempt();
    expect(usual.verdict).toBe('unknown');
    slowDown(4);
    expect(await Promise.all([attempt(), attempt()])).toEqual([usual, usual]);
  });

  it('and says so when the clock stops it first', async () => {
    slowDown(1e9);
    expect((await attempt()).notes).toEqual([
      expect.stringContaining('A wall-clock limit stopped'),
    ]);
  });
});
