import { describe, expect, it } from 'vitest';
import { Mode, expr } from 'charon-ts';
import { agent, leaves } from '../support/models.ts';
import { findingsOf } from './embedding-support.ts';

/** Goes from a to b on toB, and back on toA. `forth` may replace the options of the first. */
const child = (forth = () => ({}), more = () => {}) =>
  agent((self) => {
    const [toA, toB, ready] = [self.signal('toA'), self.signal('toB'), self.input('ready', false)];
    const [top, a, b] = leaves(self, 'a', 'b');
    const parts = { self, top, a, b, toA, toB, ready };
    top.transition(a, b, { on: toB, ...forth(parts) });
    top.transition(b, a, { on: toA });
    more(parts);
    return { a, b, toA, toB, ready };
  });

/** Wants its child in a, and from the input go in b. */
const parent = (c, forth = () => ({}), more = () => {}) =>
  agent((self) => {
    const go = self.input('go', false);
    const [top, first, second] = leaves(self, 'first', 'second');
    const parts = { self, top, first, second, go, c };
    self.connect(self.input('ready', false), c.ready);
    first.agent('c', c, { mode: c.a });
    second.agent('c', c, { mode: c.b });
    top.transition(first, second, { when: go, raise: c.toB, ...forth(parts) });
    more(parts);
  });

const fading = (fade) => () => (fade ? { fade } : {});

function expectFinding(model, verdict, message, options) {
  const findings = findingsOf(model, options);
  expect(findings).toMatchObject([{ verdict, message: expect.stringMatching(message) }]);
  return findings[0];
}

describe('the interfaces', () => {
  it.each([
    [undefined, undefined],
    [undefined, [0, 0.3]],
    [
      [0.3, 0.3],
      [0.3, 0.3],
    ],
    [
      [0.4, 0.5],
      [0.1, 0.5],
    ],
  ])('accept a deadline of %j within %j', (inner, outer) => {
    expect(findingsOf(parent(child(fading(inner)), fading(outer)))).toEqual([]);
  });

  it.each([
    [[0.2, 0.3], undefined, '[0.2, 0.3] s', '[0, 0] s (atomic)', '[0, 0.3]', true],
    [undefined, [0.2, 0.3], '[0, 0] s (atomic)', '[0.2, 0.3] s', '[0, 0.3]', false],
    [[0.2, 0.9], [0.2, 0.3], '[0.2, 0.9] s', '[0.2, 0.3] s', '[0.2, 0.9]', false],
    [[0.8, 0.9], [0.2, 0.3], '[0.8, 0.9] s', '[0.2, 0.3] s', '[0.2, 0.9]', true],
  ])('refute a deadline of %j against %j', (inner, outer, own, allowed, hull, fails) => {
    const found = expectFinding(parent(child(fading(inner)), fading(outer)), 'refuted', /^first/);
    expect(found.message).toContain(
      `first -> second takes c from a to b, but the child's deadline, ${own}, does not lie within the parent's, ${allowed}`,
    );
    expect(found.fix).toContain(`fade: ${hull}`);
    expect(found.counterexample !== undefined).toBe(fails);
  });

  it('go by the declared deadline, where there is one', () => {
    const declare = ({ self, toA, toB }) =>
      self.interface({
        states: { a: {}, b: {} },
        transitions: [
          { from: 'a', to: 'b', on: toB, fade: [0.1, 2] },
          { from: 'b', to: 'a', on: toA },
        ],
      });
    const model = parent(child(fading([0.2, 0.3]), declare), fading([0.1, 0.5]));
    expectFinding(model, 'refuted', /the child's deadline, \[0.1, 2\] s/);
  });

  it('refute a signal that is not raised, and show a run', () => {
    const found = expectFinding(
      parent(child(), () => ({ raise: [] })),
      'refuted',
      /./,
    );
    expect(found.message.split('\n')).toEqual([
      'first -> second takes c from a to b, but does not raise c.toB, which that needs',
      'this run leads to an undefined combination:',
      '  0 s: Agent enters first',
      '  0 s: c enters a',
      '  0 s: Agent goes from first to second, as go',
      '  0 s: the tick ends while Agent is in second and c is in a',
    ]);
    expect(found.fix).toBe('Add raise: c.toB to this transition.');
    expect(found.counterexample.inputs).toMatchObject([{ tick: 0, values: { go: true } }]);
  });

  it('refute a change that the child does not have', () => {
    const oneWay = agent((self) => {
      const [toB, ready] = [self.signal('toB'), self.input('ready', false)];
      const [top, a, b] = leaves(self, 'a', 'b');
      top.transition(a, b, { on: toB });
      return { a, b, toB, ready };
    });
    const back = ({ top, first, second }) => top.transition(second, first, { after: 1 });
    expectFinding(parent(oneWay, undefined, back), 'refuted', /from b to a, but c has no such/);
  });
});

describe('guards and clocks', () => {
  it('refute a guard that the parent does not ensure', () => {
    const model = parent(child(({ ready }) => ({ when: ready })));
    const { counterexample } = expectFinding(model, 'refuted', /in second and c is in a$/);
    expect(counterexample.fault.kind).toBe('property');
  });

  it('accept a guard that the parent tests too', () => {
    const guarded = child(({ ready }) => ({ when: ready }));
    expect(findingsOf(parent(guarded, () => ({ when: guarded.ready })))).toEqual([]);
  });

  it('leave open a path that rests on a guard which never holds', () => {
    const impossible = ({ self }) => {
      const x = self.input('x', 0, { range: [0, 1] });
      return { when: expr`${x} > 2` };
    };
    const model = parent(
      child(({ ready }) => ({ when: ready })),
      impossible,
    );
    const found = expectFinding(model, 'unknown', /no run was found[^]*raises c.toB, if x > 2/);
    expect(found.counterexample).toBeUndefined();
  });

  it('wait for a guard on a continuous variable', () => {
    const late = ({ self }) => {
      const x = self.local('x', 0);
      self.diff(x, 1);
      return { when: expr`${x} > 99.95` };
    };
    const model = () =>
      parent(
        child(({ ready }) => ({ when: ready })),
        late,
      );
    expect(expectFinding(model(), 'refuted', /100 s: Agent goes/).counterexample.time).toBe(100);
    expectFinding(model(), 'unknown', /no run was found/, { lastTick: 500 });
  });

  it("compare the parent's delay with the child's, to the tick", () => {
    const model = (seconds) =>
      parent(
        child(() => ({ after: 3 })),
        () => ({ when: true, after: seconds }),
      );
    expect(findingsOf(model(3), { period: 0.001, mostStates: 100 })).toEqual([]);
    expectFinding(model(2.999), 'refuted', /2.999 s: the tick ends/, { period: 0.001 });
  });

  it('refute a child that leaves by itself', () => {
    const restless = child(undefined, ({ top, a, b }) => top.transition(b, a, { after: 5 }));
    const found = expectFinding(parent(restless), 'refuted', /5 s: c goes from b to a/);
    expect(found.fix).toMatch(/^c moves by itself/);
  });

  it('allow for the rounding of 32-bit floats in a fade', () => {
    const model = (max) => parent(child(fading([0.3, 0.3])), fading([0.3, max]));
    expectFinding(model(0.3), 'unknown', /./, { precision: 'single' });
    expect(findingsOf(model(0.45), { precision: 'single' })).toEqual([]);
  });

  it('give up at the state budget, and prove nothing then', () => {
    const model = parent(
      child(() => ({ after: 300 })),
      () => ({ after: 300 }),
    );
    expect(findingsOf(model)).toEqual([]);
    const verdicts = findingsOf(model, { mostStates: 3 });
    expect(verdicts).toHaveLength(2);
    for (const { verdict, message } of verdicts) {
      expect([verdict, message]).toEqual(['unknown', expect.stringMatching(/given up after/)]);
    }
  });
});

describe('starts and interruptions', () => {
  const switchedOn = (raise) =>
    agent((self) => {
      const c = child();
      const [top, idle, busy] = leaves(self, 'idle', 'busy');
      busy.connect(true, busy.agent('c', c, { mode: c.b }).ready);
      top.transition(idle, busy, { after: 1, raise: raise(c) });
    });

  it('refute a child that starts in another mode', () => {
    const model = agent((self) => {
      const c = child();
      self.agent('c', c, { mode: c.b });
    });
    const found = expectFinding(model, 'refuted', /0 s: c enters a/);
    expect(found.fix).toMatch(/^c has only just started/);
  });

  it('check the first entry of a child that was off', () => {
    expect(findingsOf(switchedOn((c) => c.toB))).toEqual([]);
    expectFinding(
      switchedOn(() => []),
      'refuted',
      /1 s: c enters a/,
    );
  });

  it('remember where a child was when it was switched off', () => {
    const model = (raise) =>
      parent(child(), undefined, ({ top, first, second, c }) => {
        const off = top.submode('off', new Mode());
        top.transition(second, off, { after: 1 });
        top.transition(off, first, { after: 1, raise: raise(c) });
      });
    expect(findingsOf(model((c) => c.toA))).toEqual([]);
    const found = expectFinding(
      model(() => []),
      'refuted',
      /in first and c is in b$/,
    );
    expect(found.fix).toContain('A child keeps its mode while it is off.');
  });

  const preempted = (back) =>
    agent((self) => {
      const c = child(fading([0.5, 0.5]));
      const [go, stop] = [self.input('go', false), self.input('stop', false)];
      const [top, work, paused] = leaves(self, 'work', 'paused');
      const [first, second] = ['first', 'second'].map((name) => work.submode(name, new Mode()));
      first.agent('c', c, { mode: c.a });
      second.agent('c', c, { mode: c.b });
      work.transition(work.entry, first);
      work.transition(work.entryPoint('again'), first, { raise: c.toA });
      work.transition(first, second, { when: go, raise: c.toB, fade: [0.5, 0.6] });
      top.transition(work, paused, { when: stop });
      top.transition(paused, back(work), { when: expr`!${stop}` });
    });

  it('accept a fade that is preempted and resumed', () => {
    expect(findingsOf(preempted((work) => work))).toEqual([]);
  });

  it('refute a fresh start that finds the child in mid-fade', () => {
    const model = preempted((work) => work.entryPoint('again'));
    const found = expectFinding(model, 'refuted', /in work\/first and c is in a->b$/);
    expect(found.fix).toMatch(/^c is still fading/);
  });
});
