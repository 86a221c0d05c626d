import { Mode, expr, lookup } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { Engine } from '../../src/engine/engine.ts';
import { takeSnapshot } from '../../src/engine/snapshot.ts';
import { Hold } from '../../src/verify/replay/hold.ts';
import { expectProved } from './expectations.ts';
import { agent, failing, failures, quickly, runThenStop } from './models.ts';

/** A child with one input and one output, whose equation is in a mode. */
function modal(root, source, declare, options) {
  const child = agent((self) => {
    [self.in, self.out] = [self.input('in', 0), self.output('out', 0)];
    const top = self.behavior(new Mode());
    const on = top.submode('on', new Mode());
    top.transition(top.entry, on);
    declare(on, self);
  });
  root.connect(source, root.agent('child', child, options).in);
  return child.out;
}

const echo = (on, self) => on.define(self.out, self.in);

/** A child that is in `run` until a transition on its input. */
function watcher(root, source, declare, options) {
  const child = runThenStop((self, run) => declare((self.in = self.input('in', 0)), run));
  root.connect(source, root.agent('watcher', child, options).in);
}

async function expectLookahead(model, exact, least = 0.95) {
  const result = await quickly(model, { budget: 3 });
  expect(result.maxLookahead ?? Infinity).toBeLessThanOrEqual(exact);
  expect(result.maxLookahead).toBeGreaterThanOrEqual(least * exact);
  return result;
}

describe('a lookahead does not assume that its own switch is on time', () => {
  const echoing = (options) =>
    runThenStop((root, run) => {
      const x = root.output('x', 0);
      run.diff(x, 1);
      run.invariant(expr`${modal(root, x, echo, options)} <= 1.03`);
      return { when: expr`${x} >= 1` };
    });

  it('when another agent computes what the invariant reads', async () => {
    expect(failures(await expectLookahead(echoing(), 0.03))).toEqual(['lookahead refuted']);
  });

  it('when a slower agent does', async () => {
    const { verdict } = await quickly(echoing({ every: 2 }), { delay: 1, budget: 1 });
    expect(verdict).toBe('refuted');
  });

  it('when a range holds only because it is', async () => {
    const model = runThenStop((root, run, stop) => {
      const speed = root.output('speed', 0);
      run.define(speed, 1);
      stop.define(speed, 0);
      const plant = root.agent(
        'plant',
        agent((self) => {
          self.x = self.output('x', 0, { range: [0, 1.03] });
          self.diff(self.x, (self.speed = self.input('speed', 0)));
        }),
      );
      root.connect(speed, plant.speed);
      run.invariant(expr`${modal(root, plant.x, echo)} <= 1.06`);
      return { when: expr`${plant.x} >= 1` };
    });
    await expectLookahead(model, 0.06 + 1e-9);
  });

  it('when another agent integrates a speed that it raises', async () => {
    const model = runThenStop((root, run) => {
      const v = root.output('v', 0);
      const x = modal(root, v, (on, self) => on.diff(self.out, self.in));
      run.diff(v, 50);
      run.invariant(expr`${x} <= 1.05`);
      return { when: expr`${x} >= 1 || ${v} >= 1.01`, set: [[v, 0]] };
    });
    // 1.01 t + 25 t² = 0.05
    await expectLookahead(model, (Math.sqrt(1.01 ** 2 + 5) - 1.01) / 50);
  });

  it('but still uses a limit that a slower controller puts on its output', async () => {
    const model = runThenStop((root, run) => {
      const x = root.output('x', 0);
      const limited = (on, self) => on.define(self.out, expr`clamp(5 - ${self.in}, -1, 1)`);
      run.diff(x, modal(root, x, limited, { every: 2 }));
      run.invariant(expr`${x} <= 1.1`);
      return { when: expr`${x} >= 1` };
    });
    expect((await expectLookahead(model, 0.1 + 1e-9)).verdict).toBe('proved');
  });
});

describe('an invariant ends where it has no value', () => {
  const rising = (invariant, guard) =>
    runThenStop((root, run) => {
      const x = root.output('x', 0);
      run.diff(x, 1);
      run.invariant(invariant(x, root));
      return { when: expr`${x} >= ${guard}` };
    });
  const angle = (x, root) => {
    const joint = root.output('joint', 0);
    root.define(joint, expr`acos(${x})`);
    return expr`${joint} >= 0`;
  };

  it.each([
    ['a root', (x) => expr`sqrt(1 - ${x}) <= 2`],
    ['a logarithm', (x) => expr`log(1 - ${x}) <= 2`],
    ['an angle from an equation', angle],
    ['a power', (x) => expr`min((1 - ${x}) ** 0.5, 1) <= 2`],
    ['a quotient', (x) => expr`min(max(1 - ${x}, 0) / max(1 - ${x}, 0), 1) <= 2`],
    ['a remainder', (x) => expr`min(3 % max(1 - ${x}, 0), 1) <= 2`],
    ['a table of a power', (x) => expr`${lookup(expr`(1 - ${x}) ** 1.5`, [0, 1], [0, 1])} <= 2`],
    ['a wrap into nothing', (x) => expr`wrap(3, 0, 1 - ${x}) <= 2`],
    ['a random number from nothing', (x) => expr`random(0, 1 - ${x}, 1) <= 2`],
    ['the sine of an overflow', (x) => expr`sin(exp(709.79 * ${x})) <= 2`],
    ['an overflow less another', (x) => expr`min(exp(709.79 * ${x}) - exp(710 * ${x}), 1) <= 2`],
  ])('%s', async (_, invariant) => {
    expect((await expectLookahead(rising(invariant, 0.97), 0.03 + 1e-9)).verdict).not.toBe(
      'proved',
    );
    await expectProved(rising(invariant, 0.9));
  });

  it('but not for an overflow that is only compared or divided by', async () => {
    await expectProved(rising((x) => expr`1 / (1 + exp(709.79 * ${x})) <= 2`, 0.97));
  });

  it('but not for a branch that is not taken', async () => {
    const guarded = (x) => expr`${x} >= 1 || sqrt(1 - ${x}) <= 2`;
    await expectProved(rising(guarded, 0.97));
  });
});

describe('a lookahead ends where a speed has no value', () => {
  const root = (x) => expr`clamp(sqrt(1.1 - ${x}), 0.9, 1)`;
  const stepped = (x, run, top) => {
    const v = top.output('v', 1);
    run.next(v, root(x));
    return expr`clamp(${v}, 0, 1)`;
  };
  const overflowing = (x, run, top) => {
    const v = top.output('v', 1);
    run.next(v, expr`exp(690 * ${x})`);
    return expr`1 + 0.1 * sin(${v})`;
  };
  const fromOther = (x, _, top) => modal(top, x, (on, self) => on.define(self.out, root(self.in)));
  const overflowingOther = (x, _, top) =>
    modal(top, x, (on, self) => on.define(self.out, expr`1 + 0.1 * sin(exp(690 * ${self.in}))`));

  it.each([
    ['in its own equation', root],
    ['by an overflow', (x) => expr`1 + 0.1 * sin(exp(690 * ${x}))`],
    [
      'by an infinity times 0',
      (x) => expr`${x} > 1.05 ? min(${Infinity} * max(0, 1 - ${x}), 1) : 1`,
    ],
    ['in a next equation', stepped],
    ['by an overflow in the step before', overflowing],
    ["in another agent's equation", fromOther],
    ["by an overflow in another agent's equation", overflowingOther],
  ])('%s', async (_, speed) => {
    const model = runThenStop((top, run) => {
      const x = top.output('x', 0);
      run.diff(x, speed(x, run, top));
      run.invariant(expr`${x} <= 2`);
      return { when: expr`${x} >= 1` };
    });
    // With the switch withheld, x is NaN within 9 ticks of the guard.
    expect((await quickly(model, { budget: 0.1 })).maxLookahead).toBeLessThan(0.18);
  });
});

it('a replay gives a variable that does not flow no value that it never has', async () => {
  const model = runThenStop((root, run) => {
    const [x, v, w] = ['x', 'v', 'w'].map((name) => root.output(name, 0));
    // This filter stays within ±2, which only the bound on its loop shows.
    root.next(v, expr`1.6 * ${v} - 0.8 * ${w} + 0.1 * ${root.input('u', 0, { range: [-1, 1] })}`);
    root.next(w, v);
    run.diff(x, expr`5 + ${v}`);
    run.invariant(expr`${x} <= 2`);
    return { when: expr`${x} >= 1` };
  });
  expect(failures(await quickly(model, { budget: 0.03 }))).not.toContain('lookahead refuted');
});

it('a replay does not stop a slower agent and call that the true flow', async () => {
  const model = runThenStop((root, run) => {
    const x = root.output('x', 0);
    const y = modal(root, x, (on, self) => on.diff(self.out, 1), { every: 2 });
    run.diff(x, 1);
    run.invariant(expr`${x} - ${y} <= 0.2`);
    return { when: expr`${x} - ${y} >= 0.05 || ${x} >= 1` };
  });
  const result = await quickly(model, { delay: 0.3, budget: 0.05 });
  expect(failures(result)).not.toContain('lookahead refuted');
});

it('a replay in finer steps keeps the value of dt', async () => {
  const model = runThenStop((root, run) => {
    const [x, y] = [root.output('x', 0.2), root.output('y', 0)];
    const gap = expr`${lookup(x, [0, 100], [0, 100])} - ${y}`;
    run.diff(x, 1);
    run.diff(y, 1);
    run.invariant(expr`${gap} <= 5 * dt`);
    return { when: expr`${gap} >= 0.4 || ${x} >= 50 || ${x} < 0` };
  });
  const { system } = elaborate(model);
  const engine = new Engine(system, 0.1);
  engine.start();
  const run = system.modes.find(({ path }) => path === 'run');
  expect(new Hold(system, run.id, 0.1, 0.25).overshoot(takeSnapshot(engine), [])).toBeUndefined();
});

it('a replay of a long lookahead does not take steps on which RK4 diverges', () => {
  const model = runThenStop((root, run) => {
    const x = root.output('x', 0.5);
    run.diff(x, expr`-50 * ${x}`);
    run.invariant(expr`abs(${x}) <= 1`);
    return { when: expr`abs(${x}) >= 0.9` };
  });
  const { system } = elaborate(model);
  const engine = new Engine(system, 0.01);
  engine.start();
  const run = system.modes.find(({ path }) => path === 'run');
  expect(new Hold(system, run.id, 0.01, 30).overshoot(takeSnapshot(engine), [])).toBeUndefined();
});

describe('a lookahead covers', () => {
  it('a flow that passes a next value before the tick moves that away', async () => {
    const model = runThenStop((root, run) => {
      const [x, y] = [root.output('x', -1), root.output('y', 10)];
      run.diff(x, 1);
      run.next(y, expr`${y} >= 5 ? 0 : 10`);
      run.invariant(expr`${x} <= ${y}`);
      return { when: expr`${x} >= -0.03 || ${y} < 5` };
    });
    const result = await quickly(model, { lookahead: 1, delay: 0.005, budget: 0.1 });
    expect(result.maxLookahead).toBeCloseTo(0.03, 3);
  });

  it('an input that changes under a next equation', async () => {
    const model = runThenStop((root, run) => {
      const [x, u] = [root.output('x', 0), root.input('u', 0, { range: [0, 1] })];
      run.next(x, expr`${x} + ${u}`);
      run.invariant(expr`${x} <= 10`);
      return { when: expr`${x} >= 9.5 || ${u} > 0.1` };
    });
    expect((await expectLookahead(model, 0.04)).verdict).not.toBe('proved');
  });

  it('the speed that a plant gains between the last tick and the guard', async () => {
    const model = agent((root) => {
      const [x, v] = [root.output('x', 0), root.output('v', 0)];
      root.diff(x, v);
      root.diff(v, 10);
      watcher(root, x, (seen, run) => {
        run.invariant(expr`${seen} <= 0.5`);
        return { when: expr`${seen} >= 0.219` };
      });
    });
    await expectLookahead(model, Math.sqrt(0.5 / 5) - Math.sqrt(0.219 / 5), 0.9);
  });

  it('the way that a plant goes between a slow agent’s last firing and its timeout', async () => {
    const model = agent((root) => {
      const x = root.output('x', 0);
      root.diff(x, 1);
      const timed = (seen, run) => {
        run.invariant(expr`${seen} <= 1.15`);
        return { after: 1 };
      };
      watcher(root, x, timed, { every: 5 });
    });
    await expectLookahead(model, 0.15 + 1e-9);
  });
});

it.each(['define', 'next'])(
  "refutes a slow agent whose variable another's %s took over meanwhile",
  async (kind) => {
    const model = agent((root) => {
      const y = root.shared('y', 0);
      const child = runThenStop((self, run) => {
        self.y = self.shared('y', 0);
        run.diff(self.y, 0.1);
        run.invariant(expr`${self.y} <= 1`);
        return { when: expr`${self.y} >= 0.5` };
      });
      const top = root.behavior(new Mode());
      const [auto, manual] = ['auto', 'manual'].map((name) => top.submode(name, new Mode()));
      auto.agent('child', child, { every: 2 });
      manual[kind](y, 5);
      root.connect(y, child.y);
      top.transition(top.entry, auto);
      top.transition(auto, manual, { after: 0.5 });
      top.transition(manual, auto, { after: 0.4 });
    });
    expect(failures(await quickly(model, { period: 0.1, budget: 1 }))).toEqual([
      'lookahead refuted',
    ]);
  },
);

it('ends a lookahead at a limit that a next equation sets to a constant', async () => {
  const model = runThenStop((root, run) => {
    const [x, limit] = [root.output('x', -100), root.output('limit', -50)];
    run.next(x, expr`${x} + 1`);
    run.next(limit, -50);
    run.invariant(expr`${x} <= ${limit}`);
    return { when: expr`${x} >= -55` };
  });
  const result = await quickly(model, { period: 0.1, lookahead: 8, budget: 1 });
  expect(failures(result)).toEqual(['lookahead refuted']);
  expect(result.maxLookahead).toBeCloseTo(0.6, 3);
});

it.each([
  ['rounding', 1, 1, false],
  ['the error of RK4', 500, 1, false],
  ['a flow that spirals in', 1, 1.01, true],
])('judges a circle that is left by %s', (_, speed, inwards, leaves) => {
  const { system } = elaborate(
    runThenStop((root, run) => {
      const [x, y] = [root.output('x', 1), root.output('y', 0)];
      run.diff(x, expr`${-speed * inwards} * ${y}`);
      run.diff(y, expr`${speed} * ${x}`);
      run.invariant(expr`${x} * ${x} + ${y} * ${y} >= 1`);
      return { after: 1 };
    }),
  );
  const engine = new Engine(system, 0.02);
  engine.start();
  const hold = new Hold(system, engine.state.innermost(0).id, 0.02, 0.04);
  expect(hold.overshoot(takeSnapshot(engine), [])?.motion).toBe(
    leaves ? 'the true flow' : undefined,
  );
});

describe('a slow agent’s lookahead follows a faster one between its firings', () => {
  const watching = (step, limit, exit, every) =>
    agent((root) => {
      const x = root.output('x', 0);
      root.next(x, step(x));
      const bounded = (seen, run) => {
        run.invariant(expr`${seen} <= ${limit}`);
        return exit(seen);
      };
      watcher(root, x, bounded, { every });
    });
  const measured = async (model) => (await quickly(model, { budget: 0.1 })).maxLookahead;

  it('up to the tick at which it leaves', async () => {
    const exit = (x) => ({ when: expr`${x} >= 1.01` });
    const model = watching((x) => expr`min(${x} + dt, 5)`, 1.12, exit, 5);
    expect(await measured(model)).toBeCloseTo(0.12, 3);
  });

  it('though it is back by the next firing', async () => {
    const exit = (x) => ({ when: expr`abs(${x}) >= 0.1` });
    expect(await measured(watching((x) => expr`1 - ${x}`, 0.6, exit, 2))).toBeCloseTo(0.02, 3);
  });
});

it('starts a 32-bit lookahead as far as a flow gets before its timeout', async () => {
  const model = runThenStop((root, run) => {
    const x = root.output('x', 0);
    run.diff(x, 1);
    run.invariant(expr`${x} <= 2.15`);
    return { after: 2 };
  });
  const { maxLookahead } = await quickly(model, { period: 0.1, precision: 'single', budget: 0.1 });
  expect(maxLookahead).toBeCloseTo(0.15, 3);
});

it('a replay in finer steps does not start an agent before its phase', () => {
  const { system } = elaborate(
    runThenStop((root, run) => {
      const x = root.output('x', 0);
      const child = runThenStop(
        (_, on) => (run.diff(x, expr`${on.active} ? 100 : 1`), { after: 9 }),
      );
      root.agent('child', child, { every: 40, phase: 30 });
      run.invariant(expr`${x} <= 1`);
      return { after: 0.1 };
    }),
  );
  const engine = new Engine(system, 0.02);
  engine.start();
  const hold = new Hold(system, engine.state.innermost(0).id, 0.02, 0.04);
  expect(hold.overshoot(takeSnapshot(engine), [])).toBeUndefined();
});

it('a replay in a mode that no run reached does not take another agent as it starts', async () => {
  const model = agent((root) => {
    const x = root.output('x', 0);
    const child = agent((self) => self.next((self.speed = self.output('speed', 100)), 1));
    const top = root.behavior(new Mode());
    const [wait, run, stop] = ['wait', 'run', 'stop'].map((name) => top.submode(name, new Mode()));
    top.transition(top.entry, wait);
    top.transition(wait, run, { after: 1e6 });
    top.transition(run, stop, { when: expr`${x} >= 1` });
    run.diff(x, root.agent('child', child, { every: 2 }).speed);
    run.invariant(expr`${x} <= 1.5`);
  });
  expect(failures(await quickly(model, { budget: 0.03 }))).not.toContain('lookahead refuted');
});

it('has no lookahead for a triggered agent on what moves while it waits', async () => {
  const model = agent((root) => {
    const x = root.output('x', 0);
    root.diff(x, expr`-${x}`);
    const bounded = (seen, run) => (
      run.invariant(expr`${seen} <= 2`),
      { when: expr`${seen} >= 1` }
    );
    watcher(root, x, bounded, { trigger: root.input('flag', true) });
  });
  const result = await quickly(model, { budget: 0.03 });
  expect(failures(result)).toEqual(['lookahead unknown']);
  const { message, fix } = failing(result, 'lookahead');
  expect(message).toContain('no lookahead that can be proved: x can move while this agent waits');
  expect(fix).toBe('State the invariant in an agent that fires at a fixed, shorter period.');
});
