import { Agent, Mode, compile, expr } from 'charon-ts';
import { verify } from 'charon-ts/verify';
import { describe, expect, it } from 'vitest';
import { agent, failing, failures, quickly, ramp, runThenStop } from './models.ts';

/** Simpson's rule for the time that x' = rate(x) takes from a to b. */
function timeBetween(rate, a, b, n = 1000) {
  const h = (b - a) / n;
  let total = 0;
  for (let i = 0; i <= n; i++) total += (i % n === 0 ? 1 : 2 + 2 * (i % 2)) / rate(a + i * h);
  return (total * h) / 3;
}

function expectJustBelow(found, exact) {
  expect(found).toBeLessThanOrEqual(exact);
  expect(found).toBeGreaterThan(0.95 * exact);
}

const descent = (overlap) =>
  ramp(
    (_, root) => expr`-3 * ${root.input('v', 0.02, { range: [0, 0.03] })}`,
    0,
    -0.068,
    -0.068 - overlap,
  );

const CLOSED_FORMS = {
  "the paper's leg, (y_lift - y_limit) / 3v": [() => descent(0.01), 0.01 / 0.09],
  'a constant rate': [() => ramp(() => 2, 0, 1, 1.5), 0.25],
  'exponential decay': [() => ramp((x) => expr`-2 * ${x}`, 5, 2, 1), Math.LN2 / 2],
  'exponential growth': [() => ramp((x) => expr`${x}`, 0.1, 1, 3), Math.log(3)],
  'an affine flow with an input': [
    () =>
      ramp((x, root) => expr`0.5 * (${root.input('u', 3, { range: [2, 5] })} - ${x})`, 0, 1, 1.8),
    2 * Math.log(4 / 3.2),
  ],
  'a flow that blows up': [() => ramp((x) => expr`${x} ** 2`, 0.5, 1, 4), 0.75],
  'a tangent': [() => ramp((x) => expr`1 + ${x} * ${x}`, 0, 1, 2), Math.atan(2) - Math.atan(1)],
  'a draining tank': [() => ramp((x) => expr`-sqrt(${x})`, 4, 1, 0.25), 1],
  'a sine': [
    () => ramp((x) => expr`2 + sin(${x})`, 0, 1, 4),
    timeBetween((x) => 2 + Math.sin(x), 1, 4),
  ],
  'a cosine': [() => ramp((x) => expr`cos(${x})`, 0, 0.5, 1.2), timeBetween(Math.cos, 0.5, 1.2)],
  'an algebraic definition': [
    () =>
      runThenStop((root, run) => {
        const [angle, height] = [
          root.output('angle', 0, { range: [0, 1.5] }),
          root.output('height', 0),
        ];
        root.define(height, expr`2 * sin(${angle})`);
        run.diff(angle, 0.5);
        run.invariant(expr`${height} <= 1.6`);
        return { when: expr`${height} >= 1` };
      }),
    2 * (Math.asin(0.8) - Math.asin(0.5)),
  ],
  'an angle that only its sine bounds': [
    () =>
      runThenStop((root, run) => {
        const angle = root.output('angle', 0);
        run.diff(angle, 1);
        run.invariant(expr`sin(${angle}) <= 0.8`);
        return { when: expr`sin(${angle}) >= 0.5` };
      }),
    Math.asin(0.8) - Math.asin(0.5),
  ],
  'two variables that close in on each other': [
    () =>
      runThenStop((root, run) => {
        const [a, b] = [root.output('a', 0), root.output('b', 10)];
        run.diff(a, 3);
        run.diff(b, 1);
        run.invariant(expr`${b} - ${a} >= 1`);
        return { when: expr`${b} - ${a} <= 2` };
      }),
    0.5,
  ],
  'a threshold that is a variable': [
    () =>
      runThenStop((root, run) => {
        const [x, goal] = [root.output('x', 0), root.input('goal', 1, { range: [1, 2] })];
        run.diff(x, 2);
        run.invariant(expr`${x} <= ${goal} + 0.5`);
        return { when: expr`${x} >= ${goal}` };
      }),
    0.25,
  ],
  'a falling body': [
    () =>
      runThenStop((root, run) => {
        const [y, v] = [root.output('y', 1.1), root.output('v', 0)];
        run.diff(y, v);
        run.diff(v, -10);
        run.invariant(expr`${y} >= 0 && ${v} >= -8`);
        return { when: expr`${y} <= 1 || ${v} <= -3` };
      }),
    (Math.sqrt(9 + 20) - 3) / 10,
  ],
  'a point that leaves a disc': [
    () =>
      runThenStop((root, run) => {
        const [x, y] = [root.output('x', 0.1), root.output('y', 0.1)];
        run.diff(x, x);
        run.diff(y, y);
        run.invariant(expr`${x} ** 2 + ${y} ** 2 <= 2`);
        return { when: expr`${x} ** 2 + ${y} ** 2 >= 1` };
      }),
    Math.LN2 / 2,
  ],
  'a delay': [
    () =>
      runThenStop((root, run) => {
        const x = root.output('x', 0);
        run.diff(x, 2);
        run.invariant(expr`${x} <= 2.5`);
        return { after: 1 };
      }),
    0.25,
  ],
  'a delay with a curved flow': [
    () =>
      runThenStop((root, run) => {
        const x = root.output('x', 0);
        run.diff(x, expr`1 - ${x}`);
        run.invariant(expr`${x} <= 0.6`);
        return { after: 0.3 };
      }),
    -Math.log(0.4) - 0.3,
  ],
  'a sensor with a fallback': [
    () =>
      runThenStop((root, run) => {
        const x = root.output('x', 0);
        run.diff(x, 1);
        run.invariant(expr`abs(${x}) <= 1.2`);
        return { when: expr`${root.input('touch', false)} || ${x} >= 1` };
      }),
    0.2,
  ],
};

describe('the longest lookahead is within 5% below the closed form', () => {
  it.each(Object.entries(CLOSED_FORMS))('for %s', async (_, [model, exact]) => {
    const result = await quickly(model(), { period: 0.002 });
    expect(failures(result)).toEqual([]);
    expectJustBelow(result.maxLookahead, exact);
  });
});

describe('lookahead', () => {
  it('gives the longest period, at which it is proved and just above which it is refuted', async () => {
    const { maxPeriod, limitedBy } = await verify(descent(0.01), { period: 0.02 });
    expectJustBelow(maxPeriod, 0.01 / 0.09 / 2);
    expect(limitedBy).toEqual({
      agent: '',
      mode: 'run',
      site: expect.stringMatching(/models\.ts:\d+$/),
    });
    expect((await quickly(descent(0.01), { period: maxPeriod })).verdict).toBe('proved');
    expect((await quickly(descent(0.01), { period: 1.02 * maxPeriod })).verdict).toBe('refuted');
  });

  it('counts the number of periods and the delay', async () => {
    const result = await verify(descent(0.01), { period: 0.01, lookahead: 3, delay: 0.05 });
    expect(result.epsilon).toBeCloseTo(0.08);
    expectJustBelow(result.maxPeriod, (0.01 / 0.09 - 0.05) / 3);
  });

  it.each([1, 0.02, 1e-4, 1e-7])('refutes zero overlap at a period of %d', async (period) => {
    const result = await verify(descent(0), { period, budget: 3 });
    expect(result).toMatchObject({ verdict: 'refuted', maxLookahead: 0, maxPeriod: 0 });
    expect(failing(result, 'lookahead').verdict).toBe('refuted');
  });

  it('gives two fixes, each of which works', async () => {
    const result = await verify(descent(0.002), { period: 0.02 });
    const { fix, widenBy } = failing(result, 'lookahead');
    expect(fix).toBe(
      `Lower the period to ${result.maxPeriod} s, or widen this overlap by ${widenBy}.`,
    );
    expect(widenBy).toBeCloseTo(0.09 * 0.04 - 0.002, 4);
    expect((await quickly(descent(0.002 + widenBy))).verdict).toBe('proved');
    expect((await quickly(descent(0.002), { period: result.maxPeriod })).verdict).toBe('proved');
  });

  it('gives a run from the start that arrives at the state of its counterexample', async () => {
    const { counterexample, message } = failing(await quickly(descent(0.002)), 'lookahead');
    const { reached, inputs, state, trace } = counterexample;
    expect(reached).toBe(true);
    expect(message).toContain('A run from the start is in that state');
    const machine = compile(descent(0.002), {
      period: 0.02,
      inputs: inputs.find(({ tick }) => tick === 0)?.values,
    });
    while (machine.tick < state.tick) {
      const next = inputs.find(({ tick }) => tick === machine.tick + 1);
      for (const [name, value] of Object.entries(next?.values ?? {})) machine.set(name, value);
      machine.step();
    }
    expect(machine.snapshot()).toEqual(state);
    expect(trace.values.x[0]).toBeGreaterThan(-0.068);
    expect(trace.values.x.at(-1)).toBeLessThan(-0.07);
  });

  it('says when no run reaches the state of its counterexample', async () => {
    // The steps land at 0.9 and 1.2, so only a state between them is too close.
    const result = await quickly(
      ramp(() => 1, 0, 1, 1.55),
      { period: 0.3 },
    );
    const { counterexample, message } = failing(result, 'lookahead');
    expect(counterexample.reached).toBe(false);
    expect(counterexample.state.values.x).toBeGreaterThan(0.95);
    expect(message).toContain('No run from the start was found');
  });

  it("is limited by Euler's step where that is faster than the flow", async () => {
    // The flow never gets below 0, but a step of 0.3 s goes from 1 to -0.2.
    const result = await quickly(
      ramp((x) => expr`-4 * ${x}`, 1.5, 1, -0.1),
      { period: 0.3 },
    );
    expect(failing(result, 'lookahead').message).toContain("by Euler's steps");
  });

  it('is limited by the flow where that is faster than Euler', async () => {
    // Two steps of 0.5 s reach 2.25, the flow 2.72.
    const result = await quickly(
      ramp((x) => expr`${x}`, 0.999, 1, 2.5),
      { period: 0.5 },
    );
    expect(failing(result, 'lookahead').message).toContain('by the true flow');
  });

  it('sees an invariant that is false only in the middle of the lookahead', async () => {
    const model = runThenStop((root, run) => {
      const x = root.output('x', 0);
      run.diff(x, 1);
      run.invariant(expr`${x} <= 1.01 || ${x} >= 1.02`);
      return { when: expr`${x} >= 1` };
    });
    const result = await quickly(model, { period: 0.1 });
    expect(failing(result, 'lookahead').verdict).toBe('refuted');
    expectJustBelow(result.maxLookahead, 0.01);
  });

  it('has no limit where the flow never gets to the bound', async () => {
    const model = agent((root) => {
      const x = root.output('x', 0);
      root.diff(x, expr`${root.input('u', 0, { range: [0, 1] })} - ${x}`);
      root.invariant(expr`${x} >= 0 && ${x} <= 1`);
    });
    expect(await quickly(model)).toMatchObject({
      verdict: 'proved',
      maxLookahead: null,
      limitedBy: null,
    });
  });

  it('has no limit on the period where nothing depends on it', async () => {
    const model = runThenStop((root) => ({ when: root.input('go', false) }));
    expect(await verify(model, { period: 0.02 })).toMatchObject({
      maxLookahead: null,
      maxPeriod: null,
    });
  });

  it('is refuted when only a sensor leads out', async () => {
    const model = runThenStop((root, run) => {
      const x = root.output('x', 0);
      run.diff(x, 1);
      run.invariant(expr`${x} <= 1.2`);
      return { when: expr`${root.input('touch', false)} && ${x} >= 1` };
    });
    expect(failures(await quickly(model))).toEqual(['lookahead refuted', 'non-blocking refuted']);
  });

  it("takes in an ancestor's invariant, flow and transition", async () => {
    const model = runThenStop((root, run) => {
      const [x, rate] = [root.output('x', 0), root.local('rate', 0)];
      const [slow, fast] = [run.submode('slow', new Mode()), run.submode('fast', new Mode())];
      slow.define(rate, 1);
      fast.define(rate, 4);
      run.transition(run.entry, slow);
      run.transition(slow, fast, { when: root.input('hurry', false) });
      run.diff(x, rate);
      run.invariant(expr`${x} <= 2`);
      return { when: expr`${x} >= 1` };
    });
    const result = await quickly(model);
    expect(result).toMatchObject({ verdict: 'proved', limitedBy: { mode: 'run/fast' } });
    expectJustBelow(result.maxLookahead, 0.25);
  });

  const driven = (timing) => {
    const root = new Agent();
    const boss = root.agent(
      'boss',
      runThenStop((self, run, stop) => {
        self.pace = self.output('pace', 0);
        run.define(self.pace, 1);
        stop.define(self.pace, 2);
        return { after: 0.1 };
      }),
    );
    let pace;
    root.agent(
      'worker',
      ramp((_, self) => (pace = self.input('pace', 0)), 0, 1, 1.5),
      timing,
    );
    root.connect(boss.pace, pace);
    return root;
  };

  it('derives the range of a rate that another agent writes', async () => {
    const result = await quickly(driven({}));
    expect(result).toMatchObject({ verdict: 'proved', assumptions: [] });
    expectJustBelow(result.maxLookahead, 0.25);
  });

  it("uses a slower agent's own period", async () => {
    const { maxPeriod, checks } = await verify(driven({ every: 5 }), { period: 0.02 });
    expect(checks.find(({ agent: name }) => name === 'worker').epsilon).toBeCloseTo(0.2);
    expectJustBelow(maxPeriod, 0.025);
    expect(failures(await quickly(driven({ every: 7 })))).toEqual(['lookahead refuted']);
  });

  it.each([{}, { every: 4 }])(
    'follows a plant that is another agent, with the controller at %j',
    async (timing) => {
      const root = new Agent();
      const level = root.output('level', 0.5);
      const pump = agent((self) => {
        [self.level, self.on] = [self.input('level', 0), self.output('on', true)];
        const top = self.behavior(new Mode());
        const [fill, drain] = [top.submode('fill', new Mode()), top.submode('drain', new Mode())];
        fill.define(self.on, true);
        drain.define(self.on, false);
        fill.invariant(expr`${self.level} <= 1.4`);
        drain.invariant(expr`${self.level} >= -0.4`);
        top.transition(top.entry, fill);
        top.transition(fill, drain, { when: expr`${self.level} >= 1` });
        top.transition(drain, fill, { when: expr`${self.level} <= 0` });
      });
      root.agent('pump', pump, timing);
      root.connect(level, pump.level);
      root.diff(level, expr`${pump.on} ? 2 : -1`);
      const result = await quickly(root);
      expect(failures(result)).toEqual([]);
      expectJustBelow(result.maxLookahead, 0.2);
    },
  );

  it('counts the ticks of a next equation', async () => {
    const counter = (limit) =>
      runThenStop((root, run) => {
        const n = root.output('n', 0, { integer: true });
        run.next(n, expr`${n} + 1`);
        run.invariant(expr`${n} <= ${limit}`);
        return { when: expr`${n} >= 10` };
      });
    expect(failures(await quickly(counter(11)))).toEqual([]);
    expect(failures(await quickly(counter(10)))).toEqual(['lookahead refuted']);
  });
});
