import { Mode, expr } from 'charon-ts';
import { expect, it } from 'vitest';
import { agent, quickly, runThenStop } from './models.ts';

/** A child's output. Its equation is in a mode, so others know it only by its range. */
function computed(root, source, formula) {
  const child = agent((self) => {
    [self.in, self.out] = [self.input('in', 0), self.output('out', 0)];
    const top = self.behavior(new Mode());
    const on = top.submode('on', new Mode());
    top.transition(top.entry, on);
    on.define(self.out, formula(self.in));
  });
  root.connect(source, root.agent('child', child).in);
  return child.out;
}

it("a lookahead ends where an invariant makes NaN of another agent's overflow", async () => {
  const model = runThenStop((root, run) => {
    const x = root.output('x', 0);
    const huge = computed(root, x, (value) => expr`exp(660 * ${value})`);
    run.diff(x, 1);
    run.invariant(expr`sin(${huge}) <= 2`);
    return { when: expr`${x} >= 1` };
  });
  // With the switch withheld, the sine is NaN once x is 1.08.
  const { maxLookahead } = await quickly(model, { lookahead: 10, budget: 0.1 });
  expect(maxLookahead ?? Infinity).toBeLessThan(0.08);
});

it('a lookahead ends where another agent makes NaN of a flow that overflows', async () => {
  const model = runThenStop((root, run) => {
    const x = root.output('x', 0);
    const sine = computed(root, x, (value) => expr`sin(${value})`);
    run.diff(x, expr`${x} > 1.05 ? exp(700 * ${x}) : 1`);
    run.invariant(expr`${sine} <= 2`);
    return { when: expr`${x} >= 1` };
  });
  // With the switch withheld, x is infinite in the step after 1.06.
  const { maxLookahead } = await quickly(model, { lookahead: 10, budget: 0.1 });
  expect(maxLookahead ?? Infinity).toBeLessThan(0.1);
});
