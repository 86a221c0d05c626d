import { Agent, Mode, expr, opaque } from 'charon-ts';
import { verify } from 'charon-ts/verify';
import { describe, expect, it } from 'vitest';
import { expectProved, expectRefuted } from './expectations.ts';
import { agent, failing, failures, quickly, ramp, runThenStop } from './models.ts';

describe('the other faults', () => {
  const computing = (formula, range) => () =>
    agent((root) =>
      root.define(root.output('y', 0), formula(root.input('u', range[1], { range }))),
    );

  it.each([
    ['sqrt', (u) => expr`sqrt(${u})`, [0, 1], [-1e-9, 1]],
    ['acos', (u) => expr`acos(${u} / 2)`, [-2, 2], [-2, 2.001]],
    ['log', (u) => expr`log(${u})`, [1e-9, 1], [0, 1]],
    ['a division', (u) => expr`1 / (${u} - 1)`, [2, 3], [0, 3]],
    ['a power', (u) => expr`${u} ** 1.5`, [0, 3], [-1, 3]],
    ['an overflow', (u) => expr`exp(${u})`, [0, 700], [0, 710]],
    ['a guarded root', (u) => expr`${u} > -1 ? sqrt(${u} + 1) : log(${u} + 5)`, [-4, 1], [-5, 1]],
  ])('finds where %s is not finite', async (_, formula, safe, unsafe) => {
    await expectProved(computing(formula, safe)());
    await expectRefuted(computing(formula, unsafe), 'finite', 'nan');
  });

  it('refutes a flow that diverges at this period, and finds one at which it does not', async () => {
    const model = () =>
      agent((root) => root.diff((root.x = root.output('x', 1)), expr`-200 * ${root.x}`));
    await expectRefuted(model, 'finite', 'nan');
    const { maxPeriod } = await verify(model(), { period: 0.02, budget: 4 });
    expect(maxPeriod).toBeGreaterThan(0.009);
    expect(maxPeriod).toBeLessThanOrEqual(0.01);
  });

  it('accepts counters and integrators, which rounding stops long before they overflow', async () => {
    await expectProved(
      agent((root) => {
        const [n, v, x] = [root.output('n', 0), root.output('v', 0), root.output('x', 0)];
        root.next(n, expr`${n} + 1`);
        root.diff(v, root.input('u', 0, { range: [-1, 1] }));
        root.diff(x, v);
      }),
    );
  });

  it('refutes guards that can hold together round a cycle', async () => {
    const model = (back) => () =>
      agent((root) => {
        const u = root.input('u', 0, { range: [0, 2] });
        const top = root.behavior(new Mode());
        const [low, high] = [top.submode('low', new Mode()), top.submode('high', new Mode())];
        top.transition(top.entry, low);
        top.transition(low, high, { when: expr`${u} >= 1` });
        top.transition(high, low, { when: back(u) });
      });
    await expectProved(model((u) => expr`${u} < 1`)());
    await expectRefuted(
      model((u) => expr`${u} <= 1`),
      'livelock',
      'livelock',
    );
  });

  /** Two agents, each with a mode `busy` in which `act` gives it an equation. */
  const pair = (act, exclusive, safe) => () =>
    agent((root) => {
      const choice = root.input('choice', 0, { range: [0, 3], integer: true });
      const [a, b] = [0, 1].map((i) => {
        const self = root.agent(`a${i}`, new Agent());
        Object.assign(self, {
          in: self.input('in', 0),
          out: self.output('out', 0),
          both: self.shared('both', 0),
        });
        const asked = self.input('asked', false);
        const top = self.behavior(new Mode());
        const [idle, busy] = [top.submode('idle', new Mode()), top.submode('busy', new Mode())];
        const refuge = safe ? top.submode('refuge', new Mode()) : undefined;
        act(self, busy);
        top.transition(top.entry, idle);
        top.transition(idle, busy, { when: asked, ...(safe && { safe: refuge }) });
        if (exclusive) top.transition(busy, idle, { when: expr`!${asked}` });
        root.connect(expr`${choice} == ${i + 1}`, asked);
        return self;
      });
      root.connect(a.out, b.in);
      root.connect(b.out, a.in);
    });
  const echo = (self, busy) => busy.define(self.out, expr`sin(${self.in})`);

  it('refutes modes that close an algebraic loop, unless a safe mode takes over', async () => {
    await expectRefuted(pair(echo, false, false), 'loop', 'loop');
    await expectProved(pair(echo, false, true)());
  });

  it('proves a long ring open only if every way to close it has a safe mode', async () => {
    const ring = (unguarded) => () =>
      agent((root) => {
        const ports = Array.from({ length: 8 }, (_, i) => {
          const self = root.agent(`a${i}`, new Agent());
          const [u, y] = [self.input('in', false), self.output('out', false)];
          const top = self.behavior(new Mode());
          const [idle, busy] = [top.submode('idle', new Mode()), top.submode('busy', new Mode())];
          const inner = busy.submode('inner', new Mode());
          inner.define(y, u);
          busy.transition(busy.entry, inner);
          top.transition(top.entry, idle);
          const safe = i === unguarded ? {} : { safe: top.submode('refuge', new Mode()) };
          top.transition(idle, busy, { after: i === 3 ? 0.5 : 0.1, ...safe });
          return { u, y };
        });
        ports.forEach(({ u }, i) => root.connect(ports.at(i - 1).y, u));
      });
    await expectProved(ring(undefined)());
    await expectRefuted(ring(3), 'loop', 'loop');
  });

  it('refutes two writers, unless they exclude each other', async () => {
    const model = (exclusive) => () =>
      agent((root) => {
        const [x, u] = [root.output('x', 0), root.input('u', 0, { range: [0, 3] })];
        const top = root.behavior(new Mode());
        const [off, on] = [top.submode('off', new Mode()), top.submode('on', new Mode())];
        const child = root.agent('child', new Agent());
        const [shared, seen] = [child.shared('x', 0), child.input('u', 0)];
        const inner = child.behavior(new Mode());
        const [idle, busy] = [inner.submode('idle', new Mode()), inner.submode('busy', new Mode())];
        on.define(x, 1);
        busy.define(shared, 2);
        root.connect(x, shared);
        root.connect(u, seen);
        for (const [mode, from, to, test] of [
          [top, off, on, expr`${u} > 2`],
          [inner, idle, busy, expr`${seen} < ${exclusive ? 1 : 2.5}`],
        ]) {
          mode.transition(mode.entry, from);
          mode.transition(from, to, { when: test });
          mode.transition(to, from, { when: expr`!(${test})` });
        }
      });
    await expectProved(model(true)());
    await expectRefuted(model(false), 'writers', 'writers');
  });

  it('knows only the range of a plain function, and says so', async () => {
    const model = (run, limit) => () =>
      agent((root) => {
        const y = root.output('y', 0, { range: [0, limit] });
        root.define(
          y,
          opaque(run, [root.input('u', 0, { range: [0, 1] })], { name: 'lookup', range: [0, 2] }),
        );
      });
    const { assumptions } = await expectProved(model((u) => u, 2)());
    expect(assumptions).toContain(
      'The function lookup is pure, never throws, and returns a number in [0, 2].',
    );
    expect(failures(await quickly(model((u) => u, 1)(), { budget: 2 }))).toEqual(['range unknown']);
    await expectRefuted(
      model((u) => 3 * u, 2),
      'finite',
      'nan',
    );
  });

  it('rounds the range of a plain function to 32 bits, as its result is', async () => {
    const model = (holds) =>
      agent((root) => {
        const y = root.output('y', 0);
        root.define(
          y,
          opaque((u) => u, [root.input('u', 0, { range: [0, 0.1] })], { range: [0, 0.1] }),
        );
        root.always('small', holds(y));
      });
    // A little over 0.1, and what a result of 0.1 is stored as.
    const stored = Math.fround(0.1);
    const options = { precision: 'single', budget: 0.05 };
    expect(
      failures(
        await quickly(
          model((y) => expr`${y} < ${stored}`),
          options,
        ),
      ),
    ).toEqual(['property unknown']);
    await expectProved(
      model((y) => expr`${y} <= ${stored}`),
      options,
    );
  });
});

describe('verify', () => {
  const model = () => ramp((_, root) => root.input('u', 1, { range: [0, 1] }), 0, 1, 2);

  it('gives up with unknown when its budget runs out', async () => {
    const result = await quickly(model(), { budget: 1e-9 });
    expect(result.verdict).toBe('unknown');
    expect(failing(result, 'lookahead')).toMatchObject({
      message: 'the proof was given up: the budget ran out',
      fix: expect.stringContaining('--budget'),
    });
  });

  it('returns plain data', async () => {
    const result = await quickly(model(), { period: 3 });
    expect(result.verdict).toBe('refuted');
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  });

  it.each([
    [{ period: 0 }, 'The period must be a positive number of seconds'],
    [{ lookahead: 0 }, 'The lookahead must be a positive number of periods, such as 2, not 0.'],
    [{ delay: NaN }, 'The delay must be a number of seconds'],
    [{ precision: 'half' }, 'Unknown precision half. Use double or single.'],
    [{ initial: { y: [0, 1] } }, 'The model has no variable y.'],
    [{ initial: { x: [1, 0] } }, 'The initial range of x must be two numbers in order'],
    [{ initial: { u: [0, 1] } }, 'u is an input, so it already takes every value in its range.'],
    [
      { travel: [{ name: 'x', min: 1, max: 0 }] },
      'The travel of x must have a min that is at most its max',
    ],
  ])('refuses %j', async (options, message) => {
    await expect(quickly(model(), options)).rejects.toThrow(message);
  });
});

describe('what has no bound', () => {
  it('may be the time in a mode that waits for both a delay and a guard', async () => {
    await expectProved(runThenStop((root) => ({ after: 1, when: root.input('go', false) })));
  });

  it('may be an initial value, which is listed as an assumption', async () => {
    const model = () =>
      agent((root) => root.diff(root.output('x', 1, { range: [0, Infinity] }), 1));
    const { assumptions } = await expectProved(model(), { initial: { x: [0, Infinity] } });
    expect(assumptions).toEqual(['Initial values with no bound lie within ±1e+100: x.']);
    const result = await quickly(model(), { initial: { x: [-Infinity, Infinity] } });
    expect(failures(result)).toEqual(['range refuted']);
  });
});

it('refutes nothing with an input that only rounding to 32 bits puts in its range', async () => {
  const model = agent((root) => {
    const u = root.input('u', 0, { range: [0, 0.1] });
    const v = root.input('v', 0, { range: [-9, 9] });
    // This is true but in doubt, so that the engine is run.
    root.always('small', expr`${u} <= 0.1 && (sin(${v}) != sin(-${v}) || ${v} == 0)`);
  });
  expect((await quickly(model, { precision: 'single', budget: 1 })).verdict).toBe('unknown');
});

it('tries an input with no range only as far as the assumptions say', async () => {
  const model = agent((root) => root.always('small', expr`abs(${root.input('u', 0)}) <= 1e12`));
  const { verdict, assumptions } = await quickly(model, { precision: 'single' });
  expect(assumptions).toEqual(['Inputs with no range stay within ±1e+12: u.']);
  expect(verdict).toBe('proved');
});

it("blames a fault on its own check, and leaves another agent's to be proved", async () => {
  const model = agent((root) => {
    const rooted = (name, declare) =>
      root.agent(
        name,
        agent((self) =>
          self.define(
            self.output('y', 0),
            expr`sqrt(${declare(self, self.input('u', 1, { range: [-1, 1] }))})`,
          ),
        ),
      );
    rooted('bad', (_, u) => u);
    rooted('good', (self, u) => {
      const [x, v] = [self.local('x', 0), self.local('v', 0)];
      self.diff(x, v);
      self.diff(v, expr`${u} - 20 * ${x} - 3 * ${v}`);
      return expr`1 + ${x}`;
    });
  });
  const finite = (await quickly(model)).checks.filter(({ kind }) => kind === 'finite');
  expect(finite.map((it) => `${it.agent} ${it.verdict}`)).toEqual(['bad refuted', 'good proved']);
});
