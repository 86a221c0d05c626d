import { Agent, Mode, expr } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { expectProved, expectRefuted } from './expectations.ts';
import { agent, failing, failures, quickly, ramp, runThenStop } from './models.ts';

describe('non-blocking', () => {
  const jumpTo = (value) => () =>
    runThenStop((root, _, stop) => {
      const x = root.output('x', 0);
      stop.invariant(expr`${x} <= 1`);
      return { after: 0.1, set: [[x, expr`${value} * ${root.input('u', 0, { range: [0, 1] })}`]] };
    });

  it('refutes a jump that lands outside the invariant of its target', async () => {
    await expectProved(jumpTo(1)());
    await expectRefuted(jumpTo(1.001), 'non-blocking', 'blocked');
  });

  it('refutes an initial state outside its invariant', async () => {
    const check = await expectRefuted(
      () => agent((root) => root.invariant(expr`${root.output('x', 2)} <= 1`)),
      'non-blocking',
      'blocked',
    );
    expect(check.counterexample).toMatchObject({ state: null, time: 0 });
  });

  it('accepts an input that falsifies an invariant only if there is a way out', async () => {
    const model = (exit) => () =>
      runThenStop((root, run) => {
        const u = root.input('u', 0, { range: [0, 10] });
        run.invariant(expr`${u} <= 5`);
        return { when: expr`${u} > ${exit}` };
      });
    await expectProved(model(5)());
    await expectRefuted(model(5.0001), 'non-blocking', 'blocked');
  });

  it("refutes another agent's action that falsifies an invariant", async () => {
    const model = () =>
      agent((root) => {
        const x = root.local('x', 0);
        const writer = runThenStop((self) => ({
          after: 1,
          set: [[(self.x = self.shared('x', 0)), 3]],
        }));
        const reader = agent((self) => self.invariant(expr`${(self.x = self.shared('x', 0))} < 3`));
        root.connect(x, root.agent('writer', writer).x);
        root.connect(x, root.agent('reader', reader).x);
      });
    expect(await expectRefuted(model, 'non-blocking', 'blocked')).toMatchObject({
      agent: 'reader',
    });
  });

  it('refutes entry transitions that leave a gap', async () => {
    const model = (test) => () =>
      agent((root) => {
        const u = root.input('u', 1, { range: [-1, 1] });
        const top = root.behavior(new Mode());
        top.transition(top.entry, top.submode('up', new Mode()), { when: test(u) });
        top.transition(top.entry, top.submode('down', new Mode()), { when: expr`${u} < 0` });
      });
    await expectProved(model((u) => expr`${u} >= 0`)());
    await expectRefuted(
      model((u) => expr`${u} > 0`),
      'non-blocking',
      'blocked',
    );
  });

  it('resumes a preempted mode where it was', async () => {
    const model = (drift) => () =>
      agent((root) => {
        const [x, pause] = [root.output('x', 0), root.input('pause', false)];
        const top = root.behavior(new Mode());
        const [work, idle] = [top.submode('work', new Mode()), top.submode('idle', new Mode())];
        const [first, second] = [
          work.submode('first', new Mode()),
          work.submode('second', new Mode()),
        ];
        second.invariant(expr`${x} <= 1`);
        if (drift) idle.diff(x, 1);
        work.transition(work.entry, first);
        work.transition(first, second, { after: 0.1, set: [[x, 0]] });
        top.transition(top.entry, work);
        top.transition(work, idle, { when: pause });
        top.transition(idle, work, { when: expr`!${pause}` });
      });
    await expectProved(model(false)());
    await expectRefuted(model(true), 'non-blocking', 'blocked');
  });
});

describe('properties', () => {
  const filter = (limit) => () =>
    agent((root) => {
      const y = root.output('y', 0);
      root.diff(y, expr`3 * (${root.input('u', 0, { range: [-1, 1] })} - ${y})`);
      root.always('small', expr`abs(${y}) <= ${limit}`);
    });

  it("proves that a filter stays within its input's range, to the last bit", async () => {
    expect(await expectProved(filter(1)())).toMatchObject({ horizon: null });
    const { name, counterexample } = await expectRefuted(filter(0.999), 'property', 'property');
    expect(name).toBe('small');
    expect(Math.abs(counterexample.trace.values.y.at(-1))).toBeGreaterThan(0.999);
  });

  it('knows that 0.1 + 0.2 is more than 0.3', async () => {
    const model = () =>
      agent((root) =>
        root.always('sum', expr`${root.input('u', 0, { range: [0, 0.1] })} + 0.2 <= 0.3`),
      );
    await expectRefuted(model, 'property', 'property');
  });

  it('tells 32-bit floats from 64-bit ones', async () => {
    const model = () =>
      agent((root) =>
        root.always('grows', expr`${root.input('u', 1, { range: [1, 1.000001] })} + 1e-9 > 1`),
      );
    await expectProved(model());
    expect((await quickly(model(), { precision: 'single', budget: 1 })).verdict).toBe('unknown');
  });

  it('bounds a variable by another that moves with it, and lists what that rests on', async () => {
    const model = runThenStop((root, run) => {
      const [x, y, v] = [
        root.output('x', 0),
        root.output('y', 0),
        root.input('v', 0, { range: [0, 1] }),
      ];
      run.diff(x, expr`3 * ${v}`);
      run.diff(y, expr`-${v}`);
      root.always('near', expr`${x} <= 3.07`);
      return { when: expr`${y} <= -1` };
    });
    expect((await expectProved(model)).assumptions.join()).toContain(
      'No mode lasts over 1e+11 ticks',
    );
  });

  const spring = (damping, limit) =>
    agent((root) => {
      const [x, v] = [root.output('x', 1), root.output('v', 0)];
      root.diff(x, v);
      root.diff(v, expr`-4 * ${x} - ${damping} * ${v}`);
      root.always('bounded', expr`abs(${x}) <= ${limit}`);
    });

  it('proves a damped oscillation for all time', async () => {
    await expectProved(spring(1, 1.01));
  });

  it("refutes an oscillation that only Euler's error makes grow", async () => {
    await expectRefuted(() => spring(0, 1.5), 'property', 'property');
  });

  it('states the horizon of a property that fails too late to be found', async () => {
    const model = () =>
      agent((root) => {
        const x = root.output('x', 0);
        root.diff(x, 1e-9);
        root.always('low', expr`${x} <= 1`);
      });
    const result = await quickly(model(), { budget: 4 });
    expect(result.verdict).toBe('unknown');
    expect(failing(result, 'property')).toMatchObject({
      provedUntil: 200,
      message: expect.stringContaining('x <= 1 may be false'),
    });
    expect(await expectProved(model(), { horizon: 3600 })).toMatchObject({
      verdict: 'proved',
      horizon: 3600,
    });
  });

  it('covers a box of initial values', async () => {
    const options = (max) => ({
      initial: { x: [0.5, max], v: [-0.1, 0.1] },
      horizon: 3,
      notes: ['a note'],
    });
    expect(await expectProved(spring(0.5, 1.3), options(1.2))).toMatchObject({ notes: ['a note'] });
    const { counterexample } = failing(await quickly(spring(0.5, 1.3), options(1.31)), 'property');
    expect(counterexample.initial.x).toBe(1.31);
  });

  it('proves mutual exclusion by a lock that two agents share', async () => {
    const model = (checks) => () =>
      agent((root) => {
        const lock = root.local('lock', false);
        const [a, b] = ['a', 'b'].map((name) => {
          const user = root.agent(name, new Agent());
          const [busy, wants] = [user.shared('lock', false), user.input('wants', false)];
          const top = user.behavior(new Mode());
          const [idle, inside] = [
            top.submode('idle', new Mode()),
            top.submode('inside', new Mode()),
          ];
          top.transition(top.entry, idle);
          top.transition(idle, inside, {
            when: checks ? expr`${wants} && !${busy}` : wants,
            set: [[busy, true]],
          });
          top.transition(inside, idle, { after: 0.1, set: [[busy, false]] });
          root.connect(lock, busy);
          return inside;
        });
        root.always('exclusive', expr`!(${a.active} && ${b.active})`);
      });
    await expectProved(model(true)());
    await expectRefuted(model(false), 'property', 'property');
  });

  it('assumes nothing of the environment unless it is given', async () => {
    const make = () =>
      agent((root) =>
        root.always('calm', expr`${(root.u = root.input('u', 0, { range: [0, 9] }))} <= 1`),
      );
    expect(failures(await quickly(make()))).toEqual(['property refuted']);
    const root = make();
    const { assumptions } = await expectProved(root, {
      environment: agent((world) => world.define(root.u, 0.5)),
    });
    expect(assumptions).toEqual(["The world behaves as the model's environment does."]);
  });

  it("proves or refutes a servo's travel", async () => {
    const travel = (max) => ({ travel: [{ name: 'x', min: 0, max }] });
    await expectProved(
      ramp(() => 1, 0, 1, 2),
      travel(1.021),
    );
    expect(
      failing(
        await quickly(
          ramp(() => 1, 0, 1, 2),
          travel(0.95),
        ),
        'travel',
      ).message,
    ).toBe('x reaches 0.96 at 0.96 s');
  });
});

describe('reconfiguration', () => {
  const parent = (alwaysReady) => () =>
    agent((root) => {
      const child = new Agent();
      const speedUp = child.signal('speedUp');
      const inner = child.behavior(new Mode());
      const [slow, fast] = [inner.submode('slow', new Mode()), inner.submode('fast', new Mode())];
      inner.transition(inner.entry, slow);
      inner.transition(slow, fast, {
        on: speedUp,
        when: (child.ready = child.input('ready', true)),
        fade: [0.1, 0.14],
      });
      const top = root.behavior(new Mode());
      const [calm, hurried] = [top.submode('calm', new Mode()), top.submode('hurried', new Mode())];
      calm.agent('child', child, { mode: slow });
      hurried.agent('child', child, { mode: fast });
      top.transition(top.entry, calm);
      top.transition(calm, hurried, {
        when: root.input('go', false),
        raise: speedUp,
        fade: [0.1, 0.2],
      });
      root.connect(alwaysReady ? true : root.input('ready', true), child.ready);
    });

  it('proves that a child follows its parent through a signal and a fade', async () => {
    await expectProved(parent(true)());
    await expectRefuted(parent(false), 'embedding', 'property');
  });

  it('names a rule as the reason for unknown', async () => {
    const model = agent((root) => root.rule('grow', { on: root.signal('more'), change: () => {} }));
    expect(failing(await quickly(model), 'rule')).toMatchObject({
      verdict: 'unknown',
      name: 'the rule "grow" keeps the model safe',
    });
  });
});

describe('the solver', () => {
  const inputs = (root, count) =>
    Array.from({ length: count }, (_, i) => root.input(`u${i}`, 0, { range: [-1, 1] }));

  it('proves a polynomial bound that is too tight for boxes', async () => {
    const model = agent((root) => {
      const [a, b] = inputs(root, 2);
      root.always('square', expr`${a} * ${a} + ${b} * ${b} - 2 * ${a} * ${b} >= -1e-9`);
    });
    await expectProved(model);
  });

  it('finds inputs that no sampling would', async () => {
    const model = () =>
      agent((root) => {
        const [a, b, c] = inputs(root, 3);
        const near = (value, goal) => expr`abs(${value} - ${goal}) < 1e-7`;
        const all = expr`${near(expr`${a} + ${b}`, 0.31)} && ${near(expr`${b} - ${c}`, 0.17)} && ${near(expr`${a} + 3 * ${c}`, 0.9)}`;
        root.always('never', expr`!(${all})`);
      });
    await expectRefuted(model, 'property', 'property');
  });
});

it.each([
  ['a number', () => 0.1],
  ['a variable', (root) => root.local('wait', 0.1)],
])(
  'takes a delay that is %s for one tick in 32 bits too, though it rounds up',
  async (_, delayOf) => {
    const model = agent((root) => {
      const needle = root.input('needle', 0, { range: [0, 1] });
      const ticks = root.local('ticks', 0);
      root.next(ticks, expr`min(${ticks} + 1, 5)`);
      const top = root.behavior(new Mode());
      const [waiting, done] = ['waiting', 'done'].map((name) => top.submode(name, new Mode()));
      top.transition(top.entry, waiting);
      top.transition(waiting, done, { after: delayOf(root) });
      done.always('late', expr`${ticks} >= 2 || abs(7 * ${needle} - 0.296975) > 1e-5`);
    });
    expect(
      (await quickly(model, { period: 0.1, precision: 'single', budget: 0.3 })).verdict,
    ).not.toBe('proved');
  },
);
