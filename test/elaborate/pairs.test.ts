// Features two at a time, each model against the reference interpreter and through a snapshot.
import { expect, it } from 'vitest';
import { Mode, compile, expr } from 'charon-ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { expectAgreement } from '../support/agreement.ts';
import { agent, history, leaves } from '../support/models.ts';

const ports = (build) =>
  agent((self) => {
    const [u, y] = [self.input('u', 0), self.output('y', 0)];
    build(self, u, y);
    return { u, y };
  });

const lag = () => ports((self, u, y) => self.diff(y, expr`3 * (${u} - ${y})`));

/** Each feature wraps a child in an agent with the same ports. */
const FEATURES = {
  rate: (child) =>
    ports((self, u, y) => {
      self.connect(u, self.agent('c', child, { every: 2, phase: 1 }).u);
      self.connect(child.y, y);
    }),
  trigger: (child) =>
    ports((self, u, y) => {
      self.connect(u, self.agent('c', child, { trigger: expr`${u} > -1` }).u);
      self.connect(child.y, y);
    }),
  configuration: (child) =>
    ports((self, u, y) => {
      const [top, on, off] = leaves(self, 'on', 'off');
      on.connect(u, on.agent('c', child).u);
      on.connect(child.y, y);
      top.transition(on, off, { after: 0.55 });
      top.transition(off, on, { after: 0.15 });
    }),
  fade: (child) =>
    ports((self, u, y) => {
      const [top, through, direct] = leaves(self, 'through', 'direct');
      through.connect(u, through.agent('c', child).u);
      through.connect(child.y, y);
      direct.diff(y, u);
      top.transition(through, direct, { after: 0.6, fade: [0.3, 1] });
      top.transition(direct, through, { after: 0.1, fade: [0.2, 1], curve: 'smoothstep' });
    }),
  history: (child) =>
    ports((self, u, y) => {
      const [top, work, pause] = leaves(self, 'work', 'pause');
      const [a, b] = [work.submode('a', new Mode()), work.submode('b', new Mode())];
      const total = work.local('total', 0);
      work.diff(total, u);
      work.connect(expr`${u} + ${total}`, work.agent('c', child).u);
      a.define(y, child.y);
      b.define(y, expr`-${child.y}`);
      work.transition(work.entry, a);
      work.transition(a, b, { after: 0.2 });
      work.transition(b, a, { after: 0.3 });
      top.transition(work, pause, { after: 0.65 });
      top.transition(pause, work, { after: 0.1 });
    }),
  signal: (child) =>
    ports((self, u, y) => {
      const latch = agent((l) => {
        const [load, held] = [l.signal('load', { value: 0 }), l.output('held', 0)];
        const [top, idle] = leaves(l, 'idle');
        top.transition(idle, idle, { on: load, set: [[held, load.params.value]] });
        return { load, held };
      });
      const [top, wait] = leaves(self, 'wait');
      top.transition(wait, wait, {
        after: 0.15,
        raise: self.agent('latch', latch).load.with({ value: u }),
      });
      self.connect(latch.held, self.agent('c', child).u);
      self.connect(child.y, y);
    }),
  'safe mode': (child) =>
    ports((self, u, y) => {
      const [p, q] = [self.local('p', 0), self.local('q', 0)];
      const [top, open, closed, safe] = leaves(self, 'open', 'closed', 'safe');
      self.define(q, expr`${u} + ${p} / 2`);
      closed.define(p, q);
      safe.define(p, 1);
      top.transition(open, closed, { after: 0.2, safe });
      top.transition(safe, open, { after: 0.2, set: [[p, 0]] });
      self.connect(q, self.agent('c', child).u);
      self.connect(child.y, y);
    }),
};

const names = Object.keys(FEATURES);

it.each(names.flatMap((outer) => names.map((inner) => [inner, outer])))(
  '%s inside %s',
  (inner, outer) => {
    const model = FEATURES[outer](FEATURES[inner](lag()));
    expect(expectAgreement(elaborate(model).system, { ticks: 80 })).toMatchObject({
      ticks: 80,
      fault: undefined,
    });

    const options = { period: 0.05, inputs: { u: 1 } };
    const [whole, resumed] = [compile(model, options), compile(model, options)];
    const snapshots = history(whole, 40, () => JSON.stringify(whole.snapshot()));
    expect(whole.get('y')).not.toBe(0);
    snapshots.slice(0, -1).forEach((snapshot, tick) => {
      resumed.restore(JSON.parse(snapshot));
      resumed.step();
      expect(JSON.stringify(resumed.snapshot())).toBe(snapshots[tick + 1]);
    });
  },
);
