import { rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile, exportProfile, expr, importProfile, opaque } from 'charon-ts';
import { Dog } from '../../robots/quadruped/index.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { interfaceText, scheduleText } from '../../src/formats/profile/text.ts';
import { profilesOf } from '../../src/schedule/profile.ts';
import { systemOf } from '../support/agreement.ts';
import { charon, scratch } from '../support/cli.ts';
import { agent, block, diagnosticsOf, history, leaves } from '../support/models.ts';
import { randomModel } from '../support/random-model.ts';

/** The paper's Figure 1: two unrelated blocks in one. */
const pair = () =>
  agent((a) => {
    a.define(a.output('y1', 0), expr`2 * ${a.input('x1', 0)}`);
    a.define(a.output('y2', 0), expr`${a.input('x2', 0)} + 1`);
  });
const delay = () => agent((a) => a.next(a.output('y', 0), a.input('u', 0)));
const viaJson = (profile) => importProfile(JSON.parse(JSON.stringify(profile)));
const signatures = ({ functions }) =>
  functions.map((f) => `${f.name}(${f.inputs}) ${f.outputs}`.trim());

describe('a profile', () => {
  it.each([
    [pair, 'dynamic', 'combinational', ['get1(x1) y1', 'get2(x2) y2'], []],
    [pair, 'step-get', 'combinational', ['step(x1,x2) y1,y2'], []],
    [delay, 'dynamic', 'moore', ['get() y', 'step(u)'], [['get', 'step']]],
    [delay, 'step-get', 'moore', ['get() y', 'step(u)'], [['get', 'step']]],
  ])(
    'has a class, functions and their order (%#)',
    (make, clustering, kind, functions, dependencies) => {
      const profile = exportProfile(make(), { clustering });
      expect([profile.class, signatures(profile), profile.dependencies]).toEqual([
        kind,
        functions,
        dependencies,
      ]);
    },
  );

  it('is not Moore where an input reaches a guard or a trigger', () => {
    const guarded = agent((self) => {
      const [top, a, b] = leaves(self, 'a', 'b');
      top.transition(a, b, { when: self.input('go', false), set: [[self.output('y', 0), 1]] });
    });
    const triggered = agent((self) => {
      const child = agent((c) => ({ y: c.output('y', 0) }));
      child.next(child.y, 1);
      self.connect(
        self.agent('c', child, { trigger: self.input('t', false) }).y,
        self.output('y', 0),
      );
    });
    expect([exportProfile(guarded).class, exportProfile(triggered).class]).toEqual([
      'other',
      'other',
    ]);
  });

  it("has the union of its children's firing times", () => {
    const model = agent((a) => [
      a.agent('a', delay(), { every: 3, phase: 2 }),
      a.agent('b', delay(), { every: 2, phase: 1 }),
    ]);
    expect(exportProfile(model).firingTimes.rates).toEqual([
      { period: 2, phase: 1 },
      { period: 3, phase: 2 },
    ]);
  });

  it('has at most n + 1 functions for n outputs, which between them run every block', () => {
    fc.assert(
      fc.property(fc.noBias(fc.nat()), (seed) => {
        const system = systemOf(randomModel(seed));
        fc.pre(system !== undefined);
        profilesOf(system).forEach(({ functions, graph }, id) => {
          const outputs = system.variables.filter((v) => v.agent === id && v.role === 'output');
          expect(functions.length).toBeLessThanOrEqual(outputs.length + 1);
          expect(functions.flatMap((f) => f.outputs).sort()).toEqual(
            outputs.map((v) => v.name).sort(),
          );
          expect(new Set(functions.flatMap((f) => f.blocks)).size).toBe(graph.length);
        });
      }),
      { seed: 6, numRuns: 40 },
    );
  });

  it('is shown as text', () => {
    const { system } = elaborate(agent((a) => void a.agent('p', pair(), { every: 2 })));
    expect(scheduleText(system)).toContain(
      'p (Agent): combinational, fires every 2 ticks\n  get1(x1) -> y1  runs #1\n  get2(x2) -> y2  runs #2\n  #1 direct-link: p.y1',
    );
    expect(interfaceText(system)).toContain(
      'running: requires x1, x2; provides y1, y2\n    y1 depends at once on x1',
    );
  });
});

describe('an imported component', () => {
  const withoutSites = (system) =>
    JSON.stringify(system, (key, value) =>
      key === 'site' ? undefined : Object.is(value, -0) ? '-0' : value,
    );
  const ticks = (model) => {
    const machine = compile(model, { period: 0.05 });
    return history(machine, 20, () => machine.snapshot());
  };

  it('is the same system as its source, for the quadruped', () => {
    expect(withoutSites(elaborate(viaJson(exportProfile(new Dog()))).system)).toBe(
      withoutSites(elaborate(new Dog()).system),
    );
  });

  it('behaves as its source does, for random models', () => {
    fc.assert(
      fc.property(fc.noBias(fc.nat()), (seed) => {
        const model = randomModel(seed, {
          signals: true,
          fades: true,
          loops: true,
          safe: true,
          everyday: seed % 2 === 0,
        });
        let expected;
        try {
          expected = ticks(model);
        } catch {
          fc.pre(false);
        }
        expect(ticks(viaJson(exportProfile(model)))).toEqual(expected);
      }),
      { seed: 7, numRuns: 20, maxSkipsPerRun: 20, endOnFailure: true },
    );
  });

  const fedBack = (clustering) =>
    agent((a) => {
      const p = a.agent('p', viaJson(exportProfile(pair(), { clustering })));
      a.connect(5, p.port('x2'));
      a.connect(p.port('y2'), p.port('x1'));
    });

  it('fits a feedback that has no real loop, unless it was clustered by step-get', () => {
    expect(compile(fedBack('dynamic'), { period: 1 }).get('p.y1')).toBe(12);
    expect(diagnosticsOf(fedBack('step-get'))[0].message).toBe('algebraic loop\n  p.y2 -> p.y2');
  });

  it('runs from the command line once its source is gone', async () => {
    const cwd = scratch({
      'lag.ts':
        "import { LowPass } from 'charon-ts/blocks'; export default new LowPass({ timeConstant: 1 });",
      'robot.ts': `import { Agent, importProfile } from 'charon-ts';
        const robot = new Agent();
        robot.connect(8, robot.agent('lag', importProfile(new URL('lag.json', import.meta.url))).port('in'));
        export default robot;`,
    });
    expect((await charon(['profile', 'lag.ts', '--out', 'lag.json'], { cwd })).status).toBe(0);
    rmSync(join(cwd, 'lag.ts'));
    const { stdout } = await charon(
      ['sim', 'robot.ts', '--period', '0.5', '--duration', '1', '--json'],
      { cwd },
    );
    expect(JSON.parse(stdout).variables['lag.out'].final).toBe(6);
  });

  it.each([
    [() => '{', /p.json: this is not JSON/],
    [() => '[]', /p.json: this is not a profile/],
    [(p) => JSON.stringify({ ...p, version: 3 }), /format version 3, not 1 to 2/],
    [(p) => JSON.stringify(p).replace('2 * $1', '2 * $9'), /code is damaged: it has no variable 9/],
    [
      (p) => JSON.stringify(p).replace('2 * $1', 'process.exit()'),
      /code is damaged: unknown function process.exit/,
    ],
  ])('is refused if its file is damaged (%#)', (damage, message) => {
    const file = join(scratch({ 'p.json': damage(exportProfile(pair())) }), 'p.json');
    expect(() => importProfile(file)).toThrow(message);
  });

  it('names a port that it lacks', () => {
    expect(() => viaJson(exportProfile(pair())).port('x3')).toThrow(
      /profile.test.ts:\d+: Agent has no port x3. Did you mean x1/,
    );
  });
});

it('refuses to export a plain function, by name and place', () => {
  expect(() => exportProfile(block((u) => opaque(Math.fround, [u])))).toThrow(
    /models.ts:\d+: a profile cannot hold the plain function fround/,
  );
});
