import { expect, it } from 'vitest';
import { expr } from 'charon-ts';
import { charon, scratch } from '../support/cli.ts';
import { agent, diagnosticsOf, expectMistake, leaves } from '../support/models.ts';

const defining = (value) => agent((a) => void a.define(a.output('y', 0), value(a.input('x', 0))));

it.each([(x) => expr`-${x} ** 2`, (x) => expr`exp(-(${x} / 2) ** 2)`, (x) => expr`${x} + -2**2`])(
  'says where the brackets go in %s',
  (value) => {
    const { fix } = expectMistake(defining(value), /a sign before a power is ambiguous/, 'expr`');
    expect(fix).toContain('-(a ** b) or (-a) ** b');
  },
);

it('does not blame a sign for a power with no base', () => {
  const [{ message }] = diagnosticsOf(defining((x) => expr`${x} + ** 2`));
  expect(message).toMatch(/^syntax error/);
});

it('says how to join a list of expressions', () => {
  const model = defining((x) => expr`${[x, x]}`);
  expect(expectMistake(model, /a list is not an expression/, '[x, x]').fix).toContain('reduce');
});

it('says how to leave any of several modes', () => {
  const model = agent((self) => {
    const [top, a, b] = leaves(self, 'a', 'b');
    top.transition(a, b);
    top.transition([a, b], a);
  });
  const { fix } = expectMistake(model, /one source and one target, not a list/, '[a, b]');
  expect(fix).toContain('sub-modes of one');
});

it("places a check of the root agent in the model's own file", async () => {
  const cwd = scratch({
    'robot.ts': `import { Agent, Mode } from 'charon-ts';
      export default class Robot extends Agent {
        constructor() {
          super();
          const top = this.behavior(new Mode());
          const [a, b] = ['a', 'b'].map((name) => top.submode(name, new Mode()));
          top.transition(top.entry, a);
          top.transition(a, b, { after: 1 });
        }
      }`,
  });
  const { checks } = JSON.parse((await charon(['verify', 'robot.ts', '--json'], { cwd })).stdout);
  expect(checks.find(({ kind }) => kind === 'livelock').site).toBe('robot.ts:5');
});
