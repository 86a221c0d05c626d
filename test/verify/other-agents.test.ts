import { Mode, expr } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { Engine } from '../../src/engine/engine.ts';
import { takeSnapshot } from '../../src/engine/snapshot.ts';
import { Hold } from '../../src/verify/replay/hold.ts';
import { expectProved } from './expectations.ts';
import { heldRuns } from './held-runs.ts';
import { agent, failing, quickly, runThenStop } from './models.ts';

/**
 * A cart that stops at 1, or as soon as its speed is over 2, and must never pass 1.2. `declare` has a
 * driver with the modes `slow` and `fast` give it a speed, and returns the options of its switch.
 */
function driven(declare, flows = false) {
  return runThenStop((root, run, stop) => {
    const [x, v] = [root.output('x', 0), root.shared('v', 1)];
    const driver = agent((self) => {
      [self.x, self.v] = [self.input('x', 0), self.shared('v', 1)];
      self.stopped = self.input('stopped', false);
      const top = self.behavior(new Mode());
      const [slow, fast] = ['slow', 'fast'].map((name) => top.submode(name, new Mode()));
      top.transition(top.entry, slow);
      top.transition(
        slow,
        fast,
        declare({ x: self.x, v: self.v, top, slow, fast, stopped: self.stopped }),
      );
    });
    root.agent('driver', driver);
    const stopped = root.output('stopped', false);
    root.define(stopped, stop.active);
    root.connect(stopped, driver.stopped);
    root.connect(x, driver.x);
    root.connect(v, driver.v);
    run.diff(x, v);
    if (flows) run.diff(v, 0);
    run.invariant(expr`${x} <= 1.2`);
    return { when: expr`${x} >= 1 || ${v} > 2` };
  });
}

const byAction = ({ v }, when) => ({ when, set: [[v, 10]] });

function byMode({ v, slow, fast }, when) {
  slow.define(v, 1);
  fast.define(v, 10);
  return { when };
}

function byActionOnAFlow(parts, when) {
  parts.slow.diff(parts.v, 0);
  return byAction(parts, when);
}

function secondsHeld(model) {
  const { system } = elaborate(model);
  const run = system.modes.find(({ path }) => path === 'run');
  return 0.02 * heldRuns(system, run, 0.02)(() => ({}), 60, 20);
}

describe('a speed that another agent sets', () => {
  it.each([
    ['by an action, in the tick of the switch', byAction, 0.97],
    ['by a mode, in the tick of the switch', byMode, 0.97],
    ['by a mode, only if the switch is late', byMode, 1.05],
    ['while it flows, only if the switch is late', byActionOnAFlow, 1.05],
  ])('counts %s', async (_, sets, at) => {
    const make = () => driven((parts) => sets(parts, expr`${parts.x} >= ${at}`));
    const result = await quickly(make(), { delay: 0.1, budget: 0.05 });
    expect(secondsHeld(make())).toBeLessThan(result.epsilon);
    expect(result.maxLookahead).toBeCloseTo(0.2 / 10, 3);
    expect(failing(result, 'lookahead')).toMatchObject({
      verdict: 'refuted',
      message: expect.stringContaining('with other agents switching meanwhile'),
    });
  });

  it.each([byAction, byMode])('does not count if it waits for the stop (%#)', async (sets) => {
    const make = () => driven((parts) => sets(parts, parts.stopped));
    expect(secondsHeld(make())).toBeGreaterThan(0.2);
    await expectProved(make(), { delay: 0.1 });
  });
});

it('counts a speed that another agent defines in a mode that it only passes through', async () => {
  const passing = ({ x, v, top, fast }) => {
    fast.define(v, 10);
    top.transition(fast, top.submode('done', new Mode()));
    return { when: expr`${x} >= 1.01` };
  };
  const { maxLookahead } = await quickly(driven(passing, true), { budget: 0.05 });
  expect(maxLookahead).toBeLessThan(secondsHeld(driven(passing, true)));
});

it('counts on another agent that slows it down well before the guard', async () => {
  const slowing = ({ x, v, slow, fast }) => {
    slow.define(v, 2);
    fast.define(v, 0.5);
    return { when: expr`${x} >= 0.5` };
  };
  await expectProved(driven(slowing), { delay: 0.25 });
});

it('does not refute by withholding the switch of another agent that stops it', () => {
  const stopping = ({ x, v }) => ({ when: expr`${x} >= 1.05`, set: [[v, 0]] });
  const { system } = elaborate(driven(stopping));
  const engine = new Engine(system, 0.02);
  for (engine.start(); engine.tick < 45;) engine.step();
  const run = system.modes.find(({ path }) => path === 'run');
  expect(new Hold(system, run.id, 0.02, 0.5).overshoot(takeSnapshot(engine), [])).toBeUndefined();
});

it('lists an invariant that another agent can jump past as not covered', async () => {
  const model = runThenStop((root, run) => {
    const limit = root.shared('limit', 5);
    const keeper = runThenStop((self) => ({
      after: 0.5,
      set: [[(self.limit = self.shared('limit', 5)), 0]],
    }));
    root.connect(limit, root.agent('keeper', keeper).limit);
    run.invariant(expr`${limit} >= 1`);
    return { when: expr`${limit} < 2` };
  });
  expect(secondsHeld(model)).toBe(0.02);
  expect((await quickly(model, { delay: 0.1 })).uncovered).toEqual([
    expect.stringMatching(/a transition of keeper can make .*limit jump past .* always\(\)/),
  ]);
});

it('counts what a mode would tell another agent if it were not left', async () => {
  const model = runThenStop((root, run, stop) => {
    const [x, clock, order] = ['x', 'clock', 'order'].map((name) => root.output(name, 0));
    root.next(clock, expr`min(${clock} + dt, 2)`);
    run.define(order, expr`clamp(100 * (${clock} - 0.95), 1, 10)`);
    stop.define(order, 0);
    const motor = agent((self) => {
      [self.order, self.v] = [self.input('order', 0), self.output('v', 0)];
      const top = self.behavior(new Mode());
      const on = top.submode('on', new Mode());
      top.transition(top.entry, on);
      on.define(self.v, self.order);
    });
    root.connect(order, root.agent('motor', motor).order);
    run.diff(x, motor.v);
    run.invariant(expr`${x} <= 1.5`);
    return { when: expr`${x} >= 1 || ${clock} >= 0.95` };
  });
  const { maxLookahead } = await quickly(model, { budget: 0.1 });
  expect(maxLookahead).toBeLessThan(secondsHeld(model));
});

it('has no lookahead on a variable that another agent can overwrite', async () => {
  const model = runThenStop((root, run, stop) => {
    const y = root.shared('y', 0);
    const child = agent((self) => self.next((self.y = self.shared('y', 0)), 0));
    stop.agent('child', child, { every: 2 });
    root.connect(y, child.y);
    run.diff(y, 1);
    run.invariant(expr`${y} <= 2`);
    return { when: expr`${y} >= 1` };
  });
  expect(failing(await quickly(model, { budget: 0.03 }), 'lookahead')).toMatchObject({
    verdict: 'unknown',
    message: expect.stringContaining(
      "y has an equation here, and another agent's can overwrite it",
    ),
    fix: 'Let one agent write y.',
  });
});

it.each(['range', 'always'])(
  'does not trust what another agent infers from a property that holds only on time (%s)',
  async (kind) => {
    const model = runThenStop((root, run, stop) => {
      const u = root.input('u', 0, { range: [0, 100] });
      const y = root.output('y', 0, kind === 'range' ? { range: [0, 1] } : {});
      run.define(y, u);
      stop.define(y, 0);
      const echo = runThenStop((self, on) => {
        on.next((self.z = self.output('z', 0)), (self.y = self.input('y', 0)));
        if (kind === 'always') on.always('small', expr`${self.y} <= 1`);
        return { after: 100 };
      });
      root.connect(y, root.agent('echo', echo).y);
      run.invariant(expr`${echo.z} <= 2`);
      return { when: expr`${u} > 1` };
    });
    // With the switch withheld, z is 100 two ticks after u is.
    const result = await quickly(model, { lookahead: 4, budget: 0.1 });
    expect(failing(result, 'lookahead').verdict).toBe('refuted');
  },
);

describe('an agent that is turned off, and on again at a higher speed', () => {
  /** The parent waits for a reading that no search hits on, unless it `isEager`. */
  const resumed = (pause, isEager, isThere = (root, x) => expr`${x} >= 1`) =>
    agent((root) => {
      const [v, u] = [root.output('v', 1), root.input('u', 100, { range: [0, 200] })];
      const cart = runThenStop((self, run) => {
        run.diff((self.x = self.output('x', 0)), (self.v = self.input('v', 0)));
        run.invariant(expr`${self.x} <= 1.2`);
        return { when: expr`${self.x} >= 1` };
      });
      const top = root.behavior(new Mode());
      const [slow, off, fast] = ['slow', 'off', 'fast'].map((it) => top.submode(it, new Mode()));
      for (const mode of [slow, fast]) mode.agent('cart', cart);
      root.connect(v, cart.v);
      const isAsked = isEager || expr`abs(${u} * ${u} * ${u} - 50653) < 1e-3`;
      top.transition(top.entry, slow);
      top.transition(slow, off, {
        when: expr`${isAsked} && ${isThere(root, cart.x)}`,
        set: [[v, 100]],
      });
      top.transition(off, fast, pause);
    });

  it('has no lookahead if that is within one tick', async () => {
    const { system } = elaborate(resumed({}));
    const run = system.modes.find(({ path }) => path === 'run');
    expect(heldRuns(system, run, 0.02)(() => ({ u: 37 }), 60, 20)).toBe(2);
    const { maxLookahead } = await quickly(resumed({}), { lookahead: 4, budget: 0.2 });
    expect(maxLookahead).toBeLessThan(0.04);
  });

  it('has none if a third agent brings that about only when the switch is late', async () => {
    const isSeenLate = (root, x) => {
      const eye = agent((self) => {
        self.define((self.y = self.output('y', 0)), (self.x = self.input('x', 0)));
      });
      root.connect(x, root.agent('eye', eye, { phase: 1 }).x);
      return expr`${eye.y} >= 1.03`;
    };
    const { system } = elaborate(resumed({}, false, isSeenLate));
    const run = system.modes.find(({ path }) => path === 'run');
    expect(heldRuns(system, run, 0.02)(() => ({ u: 37 }), 60, 20)).toBe(4);
    const result = await quickly(resumed({}, false, isSeenLate), { lookahead: 8, budget: 0.2 });
    expect(result.maxLookahead).toBeLessThan(0.08);
  });

  it('is not refuted if it is off when a tick ends', async () => {
    const result = await quickly(resumed({ after: 0.02 }, true), { lookahead: 4, budget: 0.1 });
    expect(result.verdict).not.toBe('refuted');
  });
});

it("counts in the true flow a jump in a speed that a sampled agent's invariant also reads", async () => {
  const model = agent((root) => {
    const [x, v, a] = [root.output('x', 0), root.output('v', 0), root.shared('a', 0)];
    root.diff(x, expr`clamp(${v}, 0, 100)`);
    root.diff(v, expr`clamp(${a}, 0, 100)`);
    root.diff(a, 0);
    const driver = runThenStop((self) => ({
      after: 0.1,
      set: [[(self.a = self.shared('a', 0)), 100]],
    }));
    root.connect(a, root.agent('driver', driver).a);
    const watcher = runThenStop((self, run) => {
      [self.x, self.v, self.a] = ['x', 'v', 'a'].map((name) => self.input(name, 0));
      run.invariant(expr`${self.x} + 1e-6 * clamp(${self.a}, 0, 1) <= 0.15`);
      return { when: expr`${self.x} > 0 || ${self.v} > 0 || ${self.a} > 0` };
    });
    root.agent('watcher', watcher, { phase: 1 });
    for (const [name, port] of Object.entries({ x, v, a })) root.connect(port, watcher[name]);
  });
  // After the jump x is 50 t², which passes 0.15 in 0.0548 s. Euler's steps take 0.065 s.
  const { maxLookahead } = await quickly(model, { lookahead: 2.5, budget: 0.1, horizon: 1 });
  expect(maxLookahead).toBeLessThan(0.0548);
  expect(maxLookahead).toBeGreaterThan(0.05);
});

it('does not refute by withholding an outer agent that cannot turn this one off', async () => {
  const model = runThenStop((root) => {
    const v = root.output('v', 1);
    const block = agent((self) => {
      self.diff((self.x = self.output('x', 0)), (self.v = self.input('v', 0)));
      self.invariant(expr`${self.x} <= 1.2`);
    });
    const cart = runThenStop((self, run) => {
      run.agent('block', block);
      self.connect((self.v = self.input('v', 0)), block.v);
      self.connect(block.x, (self.x = self.output('x', 0)));
      return { when: expr`${self.x} >= 1` };
    });
    root.connect(v, root.agent('cart', cart).v);
    return { when: expr`${cart.x} >= 1.05`, set: [[v, 0]] };
  });
  expect((await quickly(model, { delay: 0.4, budget: 0.05 })).verdict).not.toBe('refuted');
});

it('does not refute with a true flow that would have the agent turned off', () => {
  const model = runThenStop((root, on) => {
    const cart = runThenStop((self, run) => {
      const [x, v, a, j] = ['x', 'v', 'a', 'j'].map((name) => self.output(name, 0));
      run.diff((self.x = x), v);
      run.diff(v, a);
      run.diff(a, j);
      run.diff(j, 1e6);
      run.invariant(expr`${x} <= 0.3`);
      return { when: expr`${x} > 0 || ${v} > 0 || ${a} > 0 || ${j} > 0` };
    });
    // The true flow enables this at the first tick. Euler's steps leave x at 0 for three.
    return { when: expr`${on.agent('cart', cart).x} > 0` };
  });
  const { system } = elaborate(model);
  const engine = new Engine(system, 0.02);
  engine.start();
  const run = system.modes.findLast(({ path }) => path === 'run');
  expect(new Hold(system, run.id, 0.02, 0.06).overshoot(takeSnapshot(engine), [])).toBeUndefined();
});

it("does not count on a grandparent's turn-off while a block's parent raises its speed", async () => {
  const model = runThenStop((root, on) => {
    const block = agent((self) => {
      self.diff((self.x = self.output('x', 0)), (self.v = self.input('v', 0)));
      self.invariant(expr`${self.x} <= 1.2`);
    });
    const cart = runThenStop((self, slow, fast) => {
      const v = self.output('v', 1);
      for (const mode of [slow, fast]) mode.agent('block', block);
      self.connect(v, block.v);
      self.connect(block.x, (self.x = self.output('x', 0)));
      return { when: expr`${self.x} >= 1.01`, set: [[v, 100]] };
    });
    return { when: expr`${on.agent('cart', cart).x} >= 1` };
  });
  // If the turn-off is two ticks late, x is 3.02.
  const { maxLookahead } = await quickly(model, { lookahead: 8, budget: 0.1 });
  expect(maxLookahead).toBeLessThan(0.04);
});

it.each(['turn-off', 'trigger'])(
  'does not refute with a true flow that runs on after a %s stops a sampled agent',
  async (kind) => {
    const cart = runThenStop((self, run) => {
      run.diff((self.x = self.output('x', 0)), 1);
      run.invariant(expr`${self.x} <= 1.2`);
      self.halt = self.input('halt', false);
      return { when: expr`${self.x} >= 1.1 || (${self.x} >= 0.9 && ${self.halt})` };
    });
    const model = runThenStop((root, on) => {
      const go = root.output('go', true);
      root.next(go, expr`${cart.x} < 1`);
      if (kind === 'trigger') root.agent('cart', cart, { trigger: go });
      else on.agent('cart', cart, { every: 2 });
      root.connect(root.input('halt', false), cart.halt);
      return { when: expr`${cart.x} >= 1` };
    });
    // With its own switch withheld, the cart still stops short of 1.1.
    expect((await quickly(model, { delay: 0.4, budget: 0.2 })).verdict).not.toBe('refuted');
  },
);
