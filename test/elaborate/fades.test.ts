import { describe, expect, it } from 'vitest';
import { Mode, compile, exportProfile, expr, importProfile } from 'charon-ts';
import { agent, block, diagnosticsOf, faultOf, history, leaves } from '../support/models.ts';

/** Fades from low to high, starting at t = 1. By default y goes from 0 to 8. */
function fader(options = {}, build = ({ low, high, y }) => [low.define(y, 0), high.define(y, 8)]) {
  return agent((self) => {
    const y = self.output('y', 0);
    const [top, low, high] = leaves(self, 'low', 'high');
    top.transition(low, high, { after: 1, fade: [4, 5], ...options });
    build({ self, top, low, high, y });
  });
}

function series(model, ticks, name = 'y', period = 1) {
  const machine = compile(model, { period });
  return history(machine, ticks, () => (name === 'mode' ? machine.mode() : machine.get(name)));
}

describe('a fade', () => {
  it.each([
    [undefined, [2, 4, 6]],
    ['smoothstep', [1.25, 4, 6.75]],
    [(s) => expr`${s} ** 2`, [0.5, 2, 4.5]],
    [(s) => Math.min(1, 2 * s), [4, 8, 8]],
    [(s) => 9 * s - 4, [0, 4, 8]],
  ])('blends with the curve %s', (curve, middle) => {
    expect(series(fader({ curve }), 6)).toEqual([0, 0, ...middle, 8, 8]);
  });

  it.each([
    [0.3, 0.1, 3],
    [0.25, 0.1, 3],
    [0.7, 0.01, 70],
    [0, 0.1, 0],
  ])('of at least %d s at period %d ends after %d ticks', (min, period, ticks) => {
    const modes = series(fader({ after: 0, fade: [min, 1] }), ticks, 'mode', period);
    expect(modes).toEqual([...Array(ticks).fill('low->high'), 'high']);
  });

  it.each([0.02, 0.03, 0.07, 0.5, 0.9])(
    'of one time ends at the next tick, at period %d',
    (period) => {
      const ticks = Math.ceil(0.5 / period);
      const modes = series(fader({ after: 0, fade: 0.5 }), ticks, 'mode', period);
      expect(modes).toEqual([...Array(ticks).fill('low->high'), 'high']);
    },
  );

  it('of one time survives a profile', () => {
    const profile = JSON.parse(JSON.stringify(exportProfile(fader({ fade: 4 }))));
    expect(series(importProfile(profile), 6)).toEqual([0, 0, 2, 4, 6, 8, 8]);
  });

  it('runs both configurations, and then the target alone', () => {
    const ramp = (rate) =>
      agent((a) => {
        const y = a.output('y', 0);
        a.diff(y, rate);
        return { y };
      });
    const model = () =>
      fader({}, ({ low, high, y }) => {
        low.connect(low.agent('down', ramp(-4)).y, y);
        high.connect(high.agent('up', ramp(4)).y, y);
      });
    const blend = (t) => (1 - (t - 1) / 4) * -4 * t + ((t - 1) / 4) * 4 * (t - 1);
    expect(series(model(), 6)).toEqual([0, -4, blend(2), blend(3), blend(4), 16, 20]);
    expect(series(model(), 7, 'down.y').slice(-3)).toEqual([-20, -20, -20]);
  });

  it('gives a child that both ends share a blended input', () => {
    const model = fader({}, ({ low, high, y, self }) => {
      const shared = block((u) => expr`${u} + 100`);
      low.connect(0, low.agent('b', shared).u);
      high.connect(8, high.agent('b', shared).u);
      self.connect(shared.y, y);
    });
    expect(series(model, 5)).toEqual([100, 100, 102, 104, 106, 108]);
  });

  it('lets each end integrate its own copy of a state', () => {
    const model = fader({}, ({ low, high, y }) => [low.diff(y, 4), high.diff(y, -4)]);
    expect(series(model, 6)).toEqual([0, 4, 6, 4, -2, -12, -16]);
  });

  it('starts from the held value of an output that only the target defines', () => {
    expect(
      series(
        fader({}, ({ high, y }) => high.define(y, 8)),
        5,
      ),
    ).toEqual([0, 0, 2, 4, 6, 8]);
  });

  it('switches a boolean at the end, and has both ends active', () => {
    const model = () =>
      fader({}, ({ self, low, high }) => {
        const flag = self.output('flag', false);
        low.define(flag, false);
        high.define(flag, true);
        self.define(self.output('both', false), expr`${low.active} && ${high.active}`);
      });
    expect(series(model(), 5, 'flag').map(Number)).toEqual([0, 0, 0, 0, 0, 1]);
    expect(series(model(), 5, 'both').map(Number)).toEqual([0, 1, 1, 1, 1, 0]);
  });

  it("keeps the source's active sub-mode running", () => {
    const model = () =>
      fader({ after: 2 }, ({ low, high, y }) => {
        const [a, b] = [low.submode('a', new Mode()), low.submode('b', new Mode())];
        low.transition(low.entry, a);
        low.transition(a, b, { after: 1 });
        a.define(y, -1);
        b.define(y, 16);
        high.define(y, 8);
      });
    expect(series(model(), 6)).toEqual([-1, 16, 16, 14, 12, 10, 8]);
    expect(series(model(), 3, 'mode').at(-1)).toBe('low:b->high');
  });

  it("steps at a slow agent's own period", () => {
    const model = agent((a) => void a.agent('slow', fader(), { every: 2 }));
    expect(series(model, 6, 'slow.y')).toEqual([0, 0, 0, 0, 4, 4, 8]);
  });
});

describe('in mid-fade', () => {
  it("the ends' own transitions wait", () => {
    const model = fader({}, ({ top, low, high, self }) => {
      const away = top.submode('away', new Mode());
      const clock = self.local('clock', 0);
      self.diff(clock, 1);
      for (const end of [low, high]) top.transition(end, away, { when: expr`${clock} >= 3` });
    });
    expect(series(model, 5, 'mode').slice(3)).toEqual(['low->high', 'low->high', 'away']);
  });

  it.each([
    ['resumes where it was', (outer) => outer, [0, 0, 2, 4, -1, -1, 6, 8]],
    [
      'is forgotten by a fresh start',
      (outer) => outer.entryPoint('again'),
      [0, 0, 2, 4, -1, -1, 0, 0],
    ],
  ])('an outer transition preempts at once, and the fade %s', (_, back, expected) => {
    const model = agent((self) => {
      const [y, clock] = [self.output('y', 0), self.local('clock', 0)];
      const [top, outer, stop] = leaves(self, 'outer', 'stop');
      const [low, high] = [outer.submode('low', new Mode()), outer.submode('high', new Mode())];
      self.diff(clock, 1);
      [
        [low, 0],
        [high, 8],
        [stop, -1],
      ].forEach(([mode, value]) => mode.define(y, value));
      for (const entry of [outer.entry, outer.entryPoint('again')]) outer.transition(entry, low);
      outer.transition(low, high, { after: 1, fade: [4, 5] });
      top.transition(outer, stop, { when: expr`${clock} == 4` });
      top.transition(stop, back(outer), { after: 2 });
    });
    expect(series(model, 7)).toEqual(expected);
  });

  it("the ends' invariants are suspended, and the outer ones hold", () => {
    const model = (outerLimit) =>
      fader({}, ({ top, low, high, y }) => {
        low.define(y, 0);
        high.define(y, 8);
        low.invariant(expr`${y} <= 0`);
        high.invariant(expr`${y} >= 8`);
        top.invariant(expr`${y} <= ${outerLimit}`);
      });
    expect(series(model(8), 6).at(-1)).toBe(8);
    expect(faultOf(model(3), { period: 1 }).fault).toMatchObject({
      kind: 'blocked',
      time: 3,
      mode: 'low->high',
    });
  });

  it('a snapshot restores exactly', () => {
    const model = fader({}, ({ low, high, y }) => [low.diff(y, 4), high.diff(y, -4)]);
    const [one, two] = [compile(model, { period: 1 }), compile(model, { period: 1 })];
    history(one, 2, () => {});
    two.restore(JSON.parse(JSON.stringify(one.snapshot())));
    expect(history(two, 4, () => two.get('y'))).toEqual([6, 4, -2, -12, -16]);
  });

  it('a parent waits for a child whose own fade is longer', () => {
    const model = agent((self) => {
      const child = agent((c) => {
        const go = c.signal('go');
        const [top, a, b] = leaves(c, 'a', 'b');
        top.transition(a, b, { on: go, fade: [3, 3] });
        return { go, a, b };
      });
      const [top, first, second] = leaves(self, 'first', 'second');
      first.agent('c', child, { mode: child.a });
      second.agent('c', child, { mode: child.b });
      top.transition(first, second, { fade: [1, 4], raise: child.go });
    });
    expect(series(model, 4, 'mode').indexOf('second')).toBe(3);
  });
});

it.each([
  [/no tick falls within the fade \[0.21, 0.29\]/, { fade: [0.21, 0.29] }],
  [/fade is neither a time nor \[min, max\]/, { fade: [2, 1] }],
  [/fade is neither a time nor \[min, max\]/, { fade: -1 }],
  [/fade is neither a time nor \[min, max\]/, { fade: NaN }],
  [/fade is neither a time nor \[min, max\]/, { fade: Infinity }],
  [/fade is neither a time nor \[min, max\]/, { fade: '2' }],
  [/unknown curve cubic/, { curve: 'cubic' }],
  [
    /a fade cannot end in high, which has sub-modes/,
    {},
    ({ high }) => high.transition(high.entry, high.submode('a', new Mode())),
  ],
])('a fade reports %s', (message, options, build) => {
  expect(diagnosticsOf(fader(options, build)).map((d) => d.message)).toEqual([
    expect.stringMatching(message),
  ]);
});
