import { describe, expect, it } from 'vitest';
import { compile, expr } from 'charon-ts';
import {
  agent,
  block,
  diagnosticsOf,
  expectMistake,
  faultOf,
  history,
  leaves,
} from '../support/models.ts';

const integrator = () =>
  agent((a) => {
    const [u, y] = [a.input('u', 0), a.output('y', 0)];
    a.diff(y, u);
    return { u, y };
  });

describe('configurations', () => {
  it('run a child only while a mode declares it, and keep its state between them', () => {
    const model = agent((self) => {
      const [top, slow, idle, fast] = leaves(self, 'slow', 'idle', 'fast');
      const shared = integrator();
      slow.connect(1, slow.agent('sum', shared).u);
      fast.connect(10, fast.agent('sum', shared).u);
      top.transition(slow, idle, { after: 2 });
      top.transition(idle, fast, { after: 2 });
    });
    const machine = compile(model, { period: 1 });
    expect(history(machine, 6, () => machine.get('sum.y'))).toEqual([0, 1, 2, 2, 2, 12, 22]);
  });

  it('may wire the same children in opposite orders', () => {
    const model = agent((self) => {
      const [double, inc, y] = [
        block((u) => expr`2 * ${u}`),
        block((u) => expr`${u} + 1`),
        self.output('y', 0),
      ];
      const [top, one, other] = leaves(self, 'one', 'other');
      for (const [mode, first, second] of [
        [one, double, inc],
        [other, inc, double],
      ]) {
        mode.agent('double', double);
        mode.agent('inc', inc);
        mode.connect(5, first.u);
        mode.connect(first.y, second.u);
        mode.connect(second.y, y);
      }
      top.transition(one, other, { after: 1 });
    });
    const machine = compile(model, { period: 1 });
    expect(history(machine, 1, () => machine.get('y'))).toEqual([11, 12]);
  });

  it('refuse an input that nobody provides, or whose source is off', () => {
    const model = (wire) =>
      agent((self) => {
        const [top, a, b] = leaves(self, 'a', 'b');
        const source = a.agent('source', integrator());
        a.connect(1, source.u);
        const sink = b.agent('sink', integrator());
        wire(b, source, sink);
        top.transition(a, b, { after: 1 });
      });
    expectMistake(
      model(() => {}),
      /the configuration b needs sink.u, which nobody provides$/,
      "'sink'",
    );
    const fromOff = model((b, source, sink) => b.connect(source.y, sink.u));
    expectMistake(fromOff, /it comes from source.y, but source is off/, "'sink'");
  });
});

describe('signals', () => {
  /** Goes from a to b on go, and passes go on to its child, if it has one. */
  const follower = (depth) =>
    agent((self) => {
      const [go, seen] = [self.signal('go', { level: 0 }), self.output('seen', 0)];
      const [top, a, b] = leaves(self, 'a', 'b');
      const child = depth > 0 ? self.agent('child', follower(depth - 1)) : undefined;
      const raise = child ? [child.go.with({ level: expr`${go.params.level} + 1` })] : [];
      top.transition(a, b, { on: go, set: [[seen, go.params.level]], raise });
      top.transition(b, a, { on: go });
      return { go, a, b };
    });
  const leader = (build) =>
    agent((self) => {
      const [top, first, second] = leaves(self, 'first', 'second');
      top.transition(first, second, { after: 2, ...build(self, first, second) });
    });

  it('move children several levels down in the same tick, once, with parameters', () => {
    const machine = compile(
      leader((self) => ({ raise: self.agent('child', follower(2)).go.with({ level: 7 }) })),
      { period: 1 },
    );
    const paths = ['child', 'child.child', 'child.child.child'];
    expect(history(machine, 3, () => paths.map((path) => machine.mode(path)).join(''))).toEqual([
      'aaa',
      'aaa',
      'bbb',
      'bbb',
    ]);
    expect(paths.map((path) => machine.get(`${path}.seen`))).toEqual([7, 8, 9]);
  });

  it('reach every connected receiver, and show in that tick only', () => {
    const model = leader((self) => {
      const all = self.signal('all', { level: 3 });
      for (const name of ['one', 'two']) self.connect(all, self.agent(name, follower(0)).go);
      return { raise: all };
    });
    const machine = compile(model, { period: 1 });
    expect(history(machine, 3, () => machine.get('all'))).toEqual([false, false, true, false]);
    expect([machine.get('one.seen'), machine.get('two.seen')]).toEqual([3, 3]);
  });

  it('are lost if nobody takes them in their tick', () => {
    const late = agent((self) => {
      const go = self.signal('go');
      const [top, busy, ready, done] = leaves(self, 'busy', 'ready', 'done');
      top.transition(busy, ready, { after: 3 });
      top.transition(ready, done, { on: go });
      return { go };
    });
    const machine = compile(
      leader((self) => ({ raise: self.agent('late', late).go })),
      { period: 1 },
    );
    expect(history(machine, 5, () => machine.mode('late')).at(-1)).toBe('ready');
  });

  it('reach a child that the same transition switches on', () => {
    const machine = compile(
      leader((_, __, second) => ({ raise: second.agent('c', follower(0)).go })),
      { period: 1 },
    );
    expect(history(machine, 2, () => machine.mode('c'))).toEqual(['', '', 'b']);
  });

  it.each([
    [/this is not a signal/, (self) => ({ on: self.input('go', false) })],
    [
      /unknown option speed/,
      (self) => ({ raise: self.signal('s', { level: 0 }).with({ speed: 1 }) }),
    ],
    [
      /s.level belongs to a signal/,
      (self) => ({ set: [[self.signal('s', { level: 0 }).params.level, 1]] }),
    ],
    [
      /only to a signal with the same parameters/,
      (self) => self.connect(self.signal('s'), self.agent('c', follower(0)).go),
    ],
  ])('report %s', (message, build) => {
    expect(diagnosticsOf(leader(build)).map((d) => d.message)).toEqual([
      expect.stringMatching(message),
    ]);
  });

  describe('with a mode wanted of the child', () => {
    const embed = (self, first, second) => {
      const child = follower(0);
      first.agent('c', child, { mode: child.a });
      second.agent('c', child, { mode: child.b });
      return child;
    };

    it('stop the run if the child does not follow', () => {
      const { message } = faultOf(
        leader((...parts) => void embed(...parts)),
        { period: 1 },
      );
      expect(message).toMatch(
        /a child has not followed its parent at t = 2 s while Agent is in second\n.*c is in b/,
      );
    });

    it('let the child follow each of two switches in one tick', () => {
      const model = agent((self) => {
        const [top, first, second, third] = leaves(self, 'first', 'second', 'third');
        const child = embed(self, first, second);
        third.agent('c', child, { mode: child.a });
        top.transition(first, second, { after: 1, raise: child.go.with({ level: 4 }) });
        top.transition(second, third, { raise: child.go });
      });
      const machine = compile(model, { period: 1 });
      machine.step();
      expect([machine.mode(), machine.mode('c'), machine.get('c.seen')]).toEqual(['third', 'a', 4]);
    });
  });
});
