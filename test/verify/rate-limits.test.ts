import { compile, expr } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { expectProved, expectRefuted } from './expectations.ts';
import { agent, quickly } from './models.ts';

describe('a servo that follows its target at a limited speed', () => {
  const following =
    (declare, range = [0, 180]) =>
    () =>
      agent((root) => {
        const x = root.output('x', (range[0] + range[1]) / 2, { range });
        declare(root, x, expr`${root.input('target', range[0], { range })} - ${x}`);
      });

  it.each([
    ['a step', (root, x, gap) => root.next(x, expr`${x} + clamp(${gap}, -2, 2)`)],
    ['a speed', (root, x, gap) => root.diff(x, expr`clamp(4 * ${gap}, -120, 120)`)],
    ['a scaled speed', (root, x, gap) => root.diff(x, expr`9 * clamp(${gap} / 3, -9, 9)`)],
  ])('stays within the range of the target, with a limit on %s', async (_, declare) => {
    await expectProved(following(declare)());
    await expectProved(following(declare)(), { precision: 'single' });
  });

  it.each([
    ['a least step', (root, x, gap) => root.next(x, expr`${x} + clamp(${gap}, 0.7, 2)`)],
    ['a high gain', (root, x, gap) => root.diff(x, expr`clamp(70 * ${gap}, -130, 130)`)],
  ])('is refuted where %s overshoots', async (_, declare) => {
    await expectRefuted(following(declare), 'range', 'property');
  });

  it('is not proved where a long step passes the target by rounding', async () => {
    const step = (root, x, gap) => root.next(x, expr`${x} + clamp(${gap}, -20, 20)`);
    const model = following(step, [0.1, 9]);
    expect(() => compile(model(), { period: 0.02 }).step()).toThrow('the range');
    expect((await quickly(model(), { budget: 1 })).verdict).not.toBe('proved');
  });
});
