import { expr } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { expectProved } from './expectations.ts';
import { failures, quickly, runThenStop } from './models.ts';

describe('the true flow takes the steps of a next equation', () => {
  it('that speeds it up only if the switch is late', async () => {
    const model = runThenStop((root, run) => {
      const [x, v, a] = [root.output('x', 0), root.output('v', 1), root.output('a', 0)];
      run.diff(x, expr`clamp(${v}, 0, 50)`);
      run.diff(v, a);
      run.next(a, expr`${x} > 1.03 ? 2000 : 0`);
      run.invariant(expr`${x} <= 1.2`);
      return { when: expr`${x} >= 1 || ${v} > 1 || ${a} > 0` };
    });
    // From 1, `a` is 2000 after 0.06 s. The flow then needs 0.0114 s, and Euler's steps 0.023 s.
    expect((await quickly(model, { budget: 0.1 })).maxLookahead).toBeLessThan(0.0714);
  });

  it('that keeps it within bounds', async () => {
    const model = runThenStop((root, run) => {
      const [x, v, a] = ['x', 'v', 'a'].map((name) => root.output(name, 0));
      run.diff(x, expr`clamp(${v}, -1, 1)`);
      run.diff(v, expr`${a} - ${v}`);
      run.next(a, expr`clamp(2 - ${x}, -1, 1)`);
      run.invariant(expr`${x} <= 1.2`);
      return { when: expr`${x} >= 1` };
    });
    await expectProved(model);
  });

  it('that stops it, so a replay that holds the value still refutes nothing', async () => {
    const model = runThenStop((root, run) => {
      const [x, v] = [root.output('x', 0), root.output('v', 1)];
      run.diff(x, v);
      run.next(v, expr`${x} >= 0.99 ? 0 : 1`);
      run.invariant(expr`${x} <= 1.1`);
      return { when: expr`${x} >= 1` };
    });
    const result = await quickly(model, { delay: 0.3, budget: 0.05 });
    expect(failures(result)).not.toContain('lookahead refuted');
  });
});
