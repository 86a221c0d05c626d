import { describe, expect, it } from 'vitest';
import { Mode, compile, expr } from 'charon-ts';
import { agent, faultOf, history, leaves, mode } from '../support/models.ts';

describe('transitions', () => {
  it('run to completion, with equations current before each guard', () => {
    const model = agent((self) => {
      const [n, twice] = [self.output('n', 0), self.local('twice', 0)];
      const [top, a, b, c] = leaves(self, 'a', 'b', 'c');
      self.define(twice, expr`2 * ${n}`);
      top.transition(a, b, { after: 1, set: [[n, 4]] });
      top.transition(b, c, { when: expr`${twice} == 8` });
    });
    const machine = compile(model, { period: 1 });
    expect(history(machine, 1, () => machine.mode())).toEqual(['a', 'c']);
  });

  it('assign simultaneously', () => {
    const model = agent((self) => {
      const [x, y] = [self.output('x', 1), self.output('y', 2)];
      const [top, a, b] = leaves(self, 'a', 'b');
      top.transition(a, b, {
        set: [
          [x, y],
          [y, x],
        ],
      });
    });
    const machine = compile(model, { period: 1 });
    expect([machine.get('x'), machine.get('y')]).toEqual([2, 1]);
  });

  it('go outer before inner, then in declaration order', () => {
    const model = agent((self) => {
      const [top, outer, first, second] = leaves(self, 'outer', 'first', 'second');
      const [a, b] = [outer.submode('a', new Mode()), outer.submode('b', new Mode())];
      outer.transition(outer.entry, a);
      outer.transition(a, b, { after: 1, set: [[self.output('innerRan', false), true]] });
      top.transition(outer, first, { after: 1 });
      top.transition(outer, second, { after: 1 });
    });
    const machine = compile(model, { period: 1 });
    machine.step();
    expect([machine.mode(), machine.get('innerRan')]).toEqual(['first', false]);
  });

  it('let a writer go before a reader that was declared first', () => {
    const reader = agent((self) => {
      const flag = self.input('flag', false);
      const [top, a, saw, missed] = leaves(self, 'a', 'saw', 'missed');
      top.transition(a, saw, { when: flag });
      top.transition(a, missed, { after: 1 });
      return { flag };
    });
    const writer = agent((self) => {
      const flag = self.output('flag', false);
      const [top, a, b] = leaves(self, 'a', 'b');
      b.define(flag, true);
      top.transition(a, b, { after: 1 });
      return { flag };
    });
    const model = agent((a) => {
      a.agent('reader', reader);
      a.connect(a.agent('writer', writer).flag, reader.flag);
    });
    const machine = compile(model, { period: 1 });
    machine.step();
    expect(machine.mode(reader)).toBe('saw');
  });

  it.each([
    [0.3, 0.1, 3],
    [0.07, 0.01, 7],
    [0.25, 0.1, 3],
    [0, 0.1, 0],
    [1000.1, 0.1, 10001],
  ])('wait %d s at period %d for %d ticks', (after, period, ticks) => {
    const model = agent((self) => {
      const [top, a, b] = leaves(self, 'a', 'b');
      top.transition(a, b, { after });
    });
    const machine = compile(model, { period });
    expect(history(machine, ticks + 1, () => machine.mode()).indexOf('b')).toBe(ticks);
  });

  it('name an endless zero-time loop', () => {
    const model = agent((self) => {
      const x = self.output('x', 0);
      const [top, a, b] = leaves(self, 'heat', 'cool');
      self.diff(x, 1);
      top.transition(a, b, { when: expr`${x} > 0.15` });
      top.transition(b, a, { when: expr`${x} < 5` });
    });
    const error = faultOf(model);
    expect(error.fault.kind).toBe('livelock');
    expect(error.message).toMatch(
      /endless zero-time loop at t = 0.2 s[^]*heat -> cool, Agent: cool -> heat\n {2}x = 0.2/,
    );
  });

  it('refuse to decide a guard on NaN', () => {
    const model = agent((self) => {
      const [top, a, b] = leaves(self, 'a', 'b');
      top.transition(a, b, { when: expr`acos(${self.input('u', 2)}) > 1` });
    });
    expect(faultOf(model).message).toMatch(
      /a guard compares NaN at t = 0 s while Agent is in a[^]*u = 2/,
    );
  });
});

describe('history', () => {
  /** work counts up in one, then in two, and can finish; pause interrupts it. */
  function job(back) {
    const model = agent((self) => {
      const [hold, finish] = [self.input('hold', false), self.input('finish', false)];
      const [top, work, pause] = leaves(self, 'work', 'pause');
      const [one, two] = [work.submode('one', new Mode()), work.submode('two', new Mode())];
      work.diff(work.local('count', 0), 1);
      work.transition(work.entry, one);
      work.transition(work.entryPoint('restart'), one);
      work.transition(one, two, { after: 1 });
      work.transition(two, work.exitPoint('done'), { when: finish });
      top.transition(work.exitPoint('done'), pause, { when: expr`${hold} && ${finish}` });
      top.transition(work, pause, { when: expr`${hold} && !${finish}` });
      top.transition(pause, back(work), { when: expr`!${hold}` });
    });
    const machine = compile(model, { period: 1 });
    return (inputs = {}) => {
      for (const [name, value] of Object.entries(inputs)) machine.set(name, value);
      machine.step();
      return `${machine.mode()} ${machine.get('work.count')}`;
    };
  }

  it('resumes a preempted mode, with its sub-mode and locals', () => {
    const step = job((work) => work);
    expect([step(), step({ hold: true }), step(), step({ hold: false })]).toEqual([
      'work/two 1',
      'pause 2',
      'pause 2',
      'work/two 2',
    ]);
  });

  it('starts afresh at a named entry', () => {
    const step = job((work) => work.entryPoint('restart'));
    expect([step(), step({ hold: true }), step({ hold: false })]).toEqual([
      'work/two 1',
      'pause 2',
      'work/one 0',
    ]);
  });

  it('waits at a named exit, and starts afresh after it', () => {
    const step = job((work) => work);
    const seen = [step(), step({ finish: true }), step({ hold: true }), step({ hold: false })];
    expect(seen).toEqual(['work/two 1', 'work 2', 'pause 3', 'work/one 0']);
  });

  it('blocks when no entry transition is enabled', () => {
    const model = agent((self) => {
      const top = self.behavior(new Mode());
      top.transition(top.entry, top.submode('a', mode()), { when: self.input('ready', false) });
    });
    expect(faultOf(model).message).toMatch(
      /blocked at t = 0 s[^]*from the default entry\n {2}ready = false/,
    );
  });
});

describe('invariants and properties', () => {
  const filling = (guard) =>
    agent((self) => {
      const level = self.output('level', 0);
      const [top, fill, full] = leaves(self, 'fill', 'full');
      fill.diff(level, 1);
      fill.invariant(expr`${level} <= 2.5`);
      top.transition(fill, full, { when: expr`${level} >= ${guard}` });
    });

  it.each([
    [2, 0],
    [2.5, 1],
  ])('with the guard at %d, %d switches are late', (guard, late) => {
    const machine = compile(filling(guard), { period: 1 });
    history(machine, 5, () => {});
    expect([machine.mode(), machine.lateSwitches]).toEqual(['full', late]);
  });

  it('blocks on an invariant that no transition leaves, and stays failed', () => {
    const machine = compile(filling(9), { period: 1 });
    expect(() => history(machine, 5, () => {})).toThrow(
      /modes.test.ts:\d+: blocked at t = 3 s while Agent is in fill\n {2}the invariant level <= 2.5 is false, and no transition is enabled\n {2}level = 3/,
    );
    expect(() => machine.step()).toThrow('blocked at t = 3 s');
  });

  it('watches always and declared ranges', () => {
    const rising = (options, build) =>
      agent((a) => {
        const x = a.output('x', 0, options);
        a.diff(x, 1);
        build?.(a, x);
      });
    const broken = faultOf(rising({}, (a, x) => a.always('low', expr`${x} < 0.25`)));
    expect(broken.message).toContain('the property "low" is broken at t = 0.3 s');
    expect(faultOf(rising({ range: [0, 0.45] })).message).toContain(
      '"x within [0, 0.45]" is broken at t = 0.5 s',
    );
  });

  it('stops when two agents come to write one variable', () => {
    const holder = (after) =>
      agent((self) => {
        const s = self.shared('s', 0);
        const [top, idle, drive] = leaves(self, 'idle', 'drive');
        drive.diff(s, 1);
        top.transition(idle, drive, { after });
        return { s };
      });
    const model = agent((a) =>
      a.connect(a.agent('one', holder(0.1)).s, a.agent('two', holder(0.4)).s),
    );
    expect(faultOf(model).message).toMatch(
      /two writers of one.s at t = 0.4 s while two is in drive[^]*while one is in drive/,
    );
  });
});

it('runs an agent with a thousand modes, sharing their code', () => {
  const model = agent((self) => {
    const y = self.output('y', 0);
    const [top, ...all] = leaves(self, ...Array.from({ length: 1000 }, (_, i) => `m${i}`));
    all.forEach((each, i) => {
      each.define(y, i + 0.5);
      top.transition(each, all[(i + 1) % 1000], { after: 1 });
    });
  });
  const machine = compile(model, { period: 1 });
  expect(history(machine, 1001, () => machine.get('y')).slice(998)).toEqual([
    998.5, 999.5, 0.5, 1.5,
  ]);
});
