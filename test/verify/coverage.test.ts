import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Mode, expr } from 'charon-ts';
import { verify } from 'charon-ts/verify';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { uncoveredIn } from '../../src/verify/coverage.ts';
import { charon, scratch } from '../support/cli.ts';
import { expectProved } from './expectations.ts';
import { agent, failing, failures, quickly, ramp, runThenStop } from './models.ts';

const lookaheads = ({ checks }) => checks.filter(({ kind }) => kind === 'lookahead');

describe('what a proof does not cover', () => {
  it('lists an invariant on an input with no rate, and does not count it as proved', async () => {
    const result = await expectProved(
      runThenStop((root, run) => {
        const gap = root.input('gap', 2, { range: [0, 4] });
        run.invariant(expr`${gap} >= 0.3`);
        return { when: expr`${gap} <= 0.3` };
      }),
    );
    expect(lookaheads(result)).toEqual([]);
    expect(result.uncovered).toEqual([
      expect.stringMatching(
        /coverage\.test\.ts:\d+: gap can jump past the invariant gap >= 0\.3.* Give gap a rate/,
      ),
    ]);
  });

  it('lists an input that an invariant reads beside a flow, and proves the rest', async () => {
    const result = await expectProved(
      runThenStop((root, run) => {
        const [x, goal] = [root.output('x', 0), root.input('goal', 1, { range: [1, 2] })];
        run.diff(x, 1);
        run.invariant(expr`${x} <= ${goal} + 0.1`);
        return { when: expr`${x} >= ${goal}` };
      }),
    );
    expect(lookaheads(result)).toHaveLength(1);
    expect(result.uncovered).toEqual([expect.stringContaining('goal can jump past')]);
  });

  it("lists a grandparent's jump past the invariant of a block that its parent turns off", () => {
    const model = (jumps) =>
      runThenStop((root, outer) => {
        const x = root.output('x', 0);
        const block = agent((self) => self.invariant(expr`${(self.x = self.input('x', 0))} <= 1`));
        const parent = runThenStop((self, run) => {
          const copy = self.output('copy', 0);
          self.define(copy, (self.x = self.input('x', 0)));
          self.connect(copy, run.agent('block', block).x);
          return { when: expr`${copy} >= 0.5` };
        });
        root.connect(x, outer.agent('parent', parent).x);
        return { after: 1, set: jumps ? [[x, 5]] : [] };
      });
    expect(uncoveredIn(elaborate(model(true)).system)).toEqual([
      expect.stringContaining('can make x jump past'),
    ]);
    expect(uncoveredIn(elaborate(model(false)).system)).toEqual([]);
  });

  it.each([0, 1])('lists a mode that is entered late, with a phase of %d', (phase) => {
    const model = runThenStop((root, run) => {
      const only = new Mode();
      const child = agent((self) => {
        const top = self.behavior(new Mode());
        top.transition(top.entry, top.submode('only', only));
      });
      root.agent('child', child, { every: 2, phase });
      run.invariant(expr`!${only.active}`);
      return { when: only.active };
    });
    expect(uncoveredIn(elaborate(model).system)).toHaveLength(phase);
  });

  it('counts only the modes that have an invariant', async () => {
    const result = await expectProved(ramp(() => 1, 0, 1, 2));
    expect(lookaheads(result).map(({ mode }) => mode)).toEqual(['run']);
    expect(result.uncovered).toEqual([]);
  });

  it('warns of == on a variable that flows, and not on one that counts', async () => {
    const model = (kind) =>
      runThenStop((root, run) => {
        const x = root.output('x', 0, { integer: kind === 'next' });
        run[kind](x, kind === 'next' ? expr`${x} + 1` : 1);
        return { when: expr`${x} == 1` };
      });
    expect((await quickly(model('diff'))).uncovered).toEqual([
      expect.stringContaining('x flows, so it can step over x == 1'),
    ]);
    expect((await quickly(model('next'))).uncovered).toEqual([]);
  });

  it.each([
    ['a sum over dt', 1, (root, x) => (root.next(x, expr`min(${x} + dt, 5)`), x)],
    [
      'a sum over dt through an equation',
      1,
      (root, x) => {
        const later = root.local('later', 0);
        root.define(later, expr`${x} + 2 * dt`);
        return (root.next(x, later), x);
      },
    ],
    ['a real input with a rate', 1, (root) => root.input('u', 0, { rate: 1 })],
    ['an integer input with a rate', 0, (root) => root.input('u', 0, { rate: 1, integer: true })],
    ['a choice that mentions dt', 0, (root, x) => (root.next(x, expr`dt > 1 ? 1 : 0`), x)],
  ])('of == on %s, lists %d', (_, count, declare) => {
    const model = runThenStop((root) => ({
      when: expr`${declare(root, root.output('x', 0))} == 1`,
    }));
    expect(uncoveredIn(elaborate(model).system)).toEqual(
      Array(count).fill(expect.stringContaining('flows, so it can step over')),
    );
  });

  it("lists the environment's properties unless it is given, and prints what is certified", async () => {
    const source = `import { Agent, expr } from 'charon-ts';
      export default class Model extends Agent {
        u = this.input('u', 0, { range: [0, 1] });
        y = this.define(this.output('y', 0), this.u);
      }
      export class World extends Agent {
        u = this.output('u', 0.5);
        calm = this.always('calm', expr\`\${this.u} < 1\`);
      }
      export const environment = () => new World();`;
    const file = join(scratch({ 'model.ts': source }), 'model.ts');
    const { stdout } = await charon(['verify', file]);
    expect(stdout).toMatch(
      /Not covered:\n {2}.*model\.ts:8: the environment's property "calm" was left out\. Add --environment/,
    );
    expect(stdout).toMatch(/no NaN or infinity +1 proved \(certified\)/);
    expect(stdout).not.toMatch(/no switch is missed|no limit/);
    expect((await charon(['verify', file, '--environment'])).stdout).not.toContain('Not covered');
  });
});

describe('a slower agent', () => {
  const watcher = (limit) => {
    const child = runThenStop((self, run) => {
      self.count = self.input('count', 0);
      run.invariant(expr`${self.count} <= ${limit}`);
      return { when: expr`${self.count} >= 4` };
    });
    return child;
  };

  /** The root counts up to 9 by its transitions, one a tick. */
  const counting = (declare) =>
    agent((root) => {
      const count = root.output('count', 0);
      const top = root.behavior(new Mode());
      const run = top.submode('run', new Mode());
      top.transition(top.entry, run);
      top.transition(run, run, { after: 0.02, set: [[count, expr`min(${count} + 1, 9)`]] });
      declare(root, count);
    });

  const relay = () =>
    agent((self) =>
      self.define((self.out = self.output('out', 0)), (self.in = self.input('in', 0))),
    );

  it.each([
    [
      'it reads assignments',
      (root, count, child) => root.connect(count, root.agent('w', child, { every: 7 }).count),
    ],
    [
      'it reads an equation of them',
      (root, count, child) => {
        const between = root.agent('relay', relay(), { every: 7 });
        root.connect(count, between.in);
        root.connect(between.out, root.agent('w', child, { every: 7 }).count);
      },
    ],
    [
      'it passes them on to a faster one',
      (root, count, child) => {
        const between = root.agent('relay', relay(), { every: 7 });
        root.connect(count, between.in);
        root.connect(between.out, root.agent('w', child).count);
      },
    ],
  ])('makes a switch late when %s', async (_, wire) => {
    const model = (limit) => counting((root, count) => wire(root, count, watcher(limit)));
    expect(failing(await quickly(model(5)), 'lookahead')).toMatchObject({
      verdict: 'refuted',
      message: expect.stringMatching(
        /is false 0\.14 s later|in that state at 0\.12 s|switches late at 0\.14 s/,
      ),
      counterexample: { reached: true },
    });
    await expectProved(model(9));
  });
});

describe('the periods that are reported', () => {
  it('are no longer than the horizon, within which a longer one has no tick', async () => {
    const filter = agent((root) => {
      const y = root.output('y', 0, { range: [-1, 1] });
      root.diff(y, expr`30 * (${root.input('u', 1, { range: [-1, 1] })} - ${y})`);
    });
    const { maxPeriod } = await verify(filter, { period: 0.02, horizon: 60, budget: 1 });
    expect(maxPeriod).toBeGreaterThanOrEqual(0.02);
    expect(maxPeriod).toBeLessThanOrEqual(1 / 30);
  });

  it('have a limit where an input with a rate gets further in a longer tick', async () => {
    const model = runThenStop((root, run) => {
      const u = root.input('u', 0, { range: [0, 5], rate: 1 });
      const [last, n] = [root.output('last', 0), root.output('n', 0, { integer: true })];
      run.next(last, u);
      run.next(n, expr`min(${n} + 1, 2)`);
      run.invariant(expr`${n} != 1 || ${u} - ${last} <= 1`);
      return { when: expr`${n} != 0` };
    });
    const { maxPeriod } = await verify(model, { period: 0.1, budget: 0.1 });
    expect(maxPeriod).toBeGreaterThanOrEqual(0.1);
    expect(maxPeriod).toBeLessThanOrEqual(1);
  });

  it('are only those that were proved, as a shorter one can lose a race of timers', async () => {
    const race = () =>
      agent((root) => {
        const top = root.behavior(new Mode());
        const [wait, good, bad] = ['wait', 'good', 'bad'].map((name) =>
          top.submode(name, new Mode()),
        );
        top.transition(top.entry, wait);
        top.transition(wait, good, { after: 0.1 });
        top.transition(wait, bad, { after: 0.09 });
        root.always('good wins', expr`!${bad.active}`);
      });
    const { provedPeriods, maxPeriod } = await verify(race(), { period: 0.02 });
    expect(provedPeriods).toEqual([0.02, maxPeriod]);
    expect(maxPeriod).toBeGreaterThan(0.03);
    await expectProved(race(), { period: maxPeriod });
    expect(failures(await quickly(race(), { period: 0.03 }))).toEqual(['property refuted']);
  });
});

describe('a lookahead under one period', () => {
  it('is raised to one, since a guard can go unnoticed for that long', async () => {
    const result = await quickly(
      ramp(() => 1, 0, 1.005, 1.015),
      { lookahead: 0.25 },
    );
    expect(result).toMatchObject({ verdict: 'refuted', epsilon: 0.02 });
    expect(result.notes).toEqual([
      expect.stringContaining('A lookahead of 1 period was used, not 0.25'),
    ]);
  });
});

describe('states that do not exist prove nothing', () => {
  it('when a start is infinite in 32 bits', async () => {
    const model = agent((root) => {
      root.output('unused', 1e39);
      root.diff(root.output('x', 0, { range: [0, 1] }), 1);
    });
    const result = await quickly(model, { precision: 'single' });
    expect(failures(result)).toEqual(['range refuted', 'finite unknown']);
    expect(failing(result, 'finite').message).toBe(
      'the initial value of unused is infinite as a 32-bit float',
    );
  });

  it('when a whole number has bounds that are not whole', async () => {
    const model = agent((root) => {
      const [left, age] = [root.output('left', 20, { integer: true }), root.output('age', 0)];
      const top = root.behavior(new Mode());
      const burst = top.submode('burst', new Mode());
      root.diff(age, 1e-9);
      burst.next(left, expr`${left} - 1`);
      top.transition(top.entry, burst);
      top.transition(burst, burst, { after: 0.3, set: [[left, 20]] });
      root.always('short when old', expr`${age} < 1 || ${left} >= 15`);
    });
    expect(failures(await quickly(model, { budget: 0.1 }))).toEqual(['property unknown']);
  });
});

describe('the gate', () => {
  it('proves a model with a plain function every time, as it cannot see what that captures', async () => {
    const source = (gain) => `import { Agent, opaque } from 'charon-ts';
      const GAIN = ${gain};
      export default class Model extends Agent {
        knob = this.input('knob', 90, { range: [0, 180] });
        done = this.define(this.output('arm', 90), opaque((k) => GAIN * k, [this.knob], { range: [0, 180] }));
      }`;
    const binding = `import { bind, servo } from 'charon-ts/binding';
      export default bind(() => [servo('arm', { pin: 9, range: [0, 180] })]);`;
    const [cwd, cache] = [scratch({ 'model.ts': source(1), 'binding.ts': binding }), scratch()];
    const args = [
      'run',
      'model.ts',
      '--binding',
      'binding.ts',
      '--emulate',
      '--set',
      'knob=9',
      '--duration',
      '0',
    ];
    const run = () =>
      charon([...args, '--budget', '0.2'], { cwd, env: { ...process.env, CHARON_CACHE: cache } });
    expect((await run()).stderr).toContain('model.ts: proved at a period of 0.02 s.');
    expect(readdirSync(cache).filter((name) => name.endsWith('.json'))).toEqual([]);
    writeFileSync(join(cwd, 'model.ts'), source(3));
    expect(await run()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('nothing was started'),
    });
  });
});
