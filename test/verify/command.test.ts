import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { expr, lookup } from 'charon-ts';
import { passGate } from '../../dist/cli/gate.js';
import { detailsText, outcomeText } from '../../src/cli/text/verdict.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { proveForGate } from '../../src/runs/gate.ts';
import { charon, scratch } from '../support/cli.ts';
import { expectProved } from './expectations.ts';
import { agent, failing, quickly, ramp, runThenStop } from './models.ts';

const source = (body) => `import { Agent, expr } from 'charon-ts';
export default class Model extends Agent {
  constructor() {
    super();
    console.log('building');
    ${body}
  }
}`;

async function json(args) {
  const { status, stdout } = await charon(['verify', ...args, '--json']);
  return { status, ...JSON.parse(stdout) };
}

describe('charon verify', () => {
  it("proves the quadruped with its binding's delay and travel", async () => {
    const result = await json(['robots/quadruped', '--binding', 'bindings/quadruped-uno.ts']);
    expect(result).toMatchObject({
      status: 0,
      verdict: 'proved',
      limitedBy: { site: expect.stringMatching(/leg\.ts:\d+$/) },
    });
    expect(result.epsilon).toBeGreaterThan(2 * result.period);
    expect(result.maxPeriod).toBeGreaterThanOrEqual(result.period);
    expect(result.maxPeriod).toBeLessThan(result.maxLookahead / 2);
    expect(result.checks.filter(({ kind }) => kind === 'travel')).toHaveLength(8);
  });

  it('prints the lookahead that the limiting mode needs, beside the one that it has', async () => {
    const model = agent((root) => {
      root.agent(
        'slow',
        ramp(() => 1, 0, 0.79, 1),
        { every: 10 },
      );
      root.agent(
        'fast',
        ramp(() => 1, 0, 0.9, 1),
      );
    });
    const result = await quickly(model, { period: 0.01 });
    expect(result.epsilon).toBe(0.02);
    expect(`${outcomeText('model', result)}\n\n${detailsText(result)}`).toMatch(
      /lookahead needed +0\.2 s\n +longest lookahead +0\.2[01]\d* s, limited by slow/,
    );
  });

  it('does not rule out every period for a lookahead that is only unknown', async () => {
    const model = runThenStop((root, run) => {
      const [x, y] = [root.output('x', 0.2), root.output('y', 0)];
      const gap = expr`${lookup(x, [0, 100], [0, 100])} - ${y}`;
      run.diff(x, 1);
      run.diff(y, 1);
      run.invariant(expr`${gap} <= 0.5`);
      return { when: expr`${gap} >= 0.4 || ${x} >= 50 || ${x} < 0` };
    });
    const { verdict, fix } = failing(
      await quickly(model, { period: 0.1, budget: 0.5 }),
      'lookahead',
    );
    expect([verdict, fix]).toEqual([
      'unknown',
      expect.stringContaining('no shorter period was proved'),
    ]);
  });

  it('prints the limits and the assumptions of a proof', async () => {
    const { status, stdout } = await charon(['verify', 'examples/thermostat', '--lookahead', '3']);
    expect(status).toBe(0);
    expect(stdout).toContain('examples/thermostat: proved at a period of 0.1 s, for all time');
    expect(stdout).toMatch(
      /lookahead needed +0\.3 s\n +longest lookahead +5\.9\d+ s, limited by on \(examples\/thermostat\/index\.ts:\d+\)/,
    );
    expect(stdout).toContain('Inputs stay within their ranges: outside in [-10, 15].');
  });

  it('exits with 1 and both fixes at a period that is too long', async () => {
    const { status, stdout } = await charon(['verify', 'examples/thermostat', '--period', '4']);
    expect(status).toBe(1);
    expect(stdout).toMatch(/index\.ts:\d+: refuted: no switch is missed \(on\)/);
    expect(stdout).toMatch(/Lower the period to 2\.9\d s, or widen this overlap by 0\.3\d+\./);
  });

  it('exits with 3 when it cannot decide, and with 0 for a horizon', async () => {
    const body =
      "const x = this.output('x', 0); this.diff(x, 1e-9); this.always('low', expr`${x} <= 1`);";
    const file = join(scratch({ 'model.ts': source(body) }), 'model.ts');
    expect(await json([file, '--budget', '0.5'])).toMatchObject({
      status: 3,
      verdict: 'unknown',
      maxLookahead: null,
    });
    const { status, stdout } = await charon(['verify', file, '--horizon', '60', '--budget', '1']);
    expect(status).toBe(0);
    expect(stdout).toContain('for the first 60 s only');
  });

  it('exits after it has used the solver', async () => {
    const body = `const [a, b] = ['a', 'b'].map((name) => this.input(name, 0, { range: [-1, 1] }));
      this.always('square', expr\`\${a} * \${a} + \${b} * \${b} - 2 * \${a} * \${b} >= -1e-9\`);`;
    const file = join(scratch({ 'model.ts': source(body) }), 'model.ts');
    expect(await json([file, '--budget', '30'])).toMatchObject({ status: 0, maxPeriod: null });
  });

  it.each([
    [['--lookahead', '0'], 'Give a plain number above 0'],
    [['--environment'], 'it exports no environment. Leave out --environment, or export one.'],
    [['--calibration', 'a.json'], '--calibration belongs to a binding. Add --binding FILE.'],
    [['--binding', 'missing.ts'], 'missing.ts: no such file'],
  ])('refuses %j', async (args, message) => {
    const { status, stderr } = await charon(['verify', 'examples/thermostat', ...args]);
    expect(status).toBe(2);
    expect(stderr).toContain(message);
  });
});

describe('the gate', () => {
  afterEach(() => {
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
  });

  async function pass({ limit = 1.1, period = 0.02, limits = {}, unverified = false } = {}) {
    const said = vi.spyOn(console, 'error').mockImplementation(() => {});
    const { system } = elaborate(ramp(() => 1, 0, 1, limit));
    const status = await passGate({ file: 'model.ts', period }, system, limits, { unverified });
    return { status, text: said.mock.lastCall[0] };
  }

  function cache() {
    const folder = scratch();
    vi.stubEnv('CHARON_CACHE', folder);
    return folder;
  }

  it('proves once, and again whenever the model, period or binding changes', async () => {
    cache();
    expect(await pass()).toEqual({
      status: undefined,
      text: 'model.ts: proved at a period of 0.02 s.',
    });
    expect((await pass()).text).toContain('(cached)');
    expect((await pass({ limit: 1.01 })).status).toBe(1);
    expect((await pass({ period: 0.06 })).status).toBe(1);
    expect((await pass({ limits: { delay: 0.07 } })).status).toBe(1);
    expect(
      (await pass({ limits: { travel: [{ slot: 0, name: 'x', min: 0, max: 0.5 }] } })).status,
    ).toBe(1);
  });

  it.each(['level', 'site'])(
    'proves again when the lag of an input named %s does',
    async (name) => {
      cache();
      const model = runThenStop((root, run) => {
        const u = root.input(name, 0, { range: [0, 2], rate: 1 });
        run.invariant(expr`${u} <= 1`);
        return { when: expr`${u} >= 0.9` };
      });
      const { system } = elaborate(model);
      const passes = async (lag) =>
        (await proveForGate(system, { period: 0.02, lags: { [name]: lag }, budget: 0.1 })).passed;
      expect([await passes(0), await passes(5)]).toEqual([true, false]);
    },
  );

  it('refuses a 32-bit proof that rests on steps which a sketch does not lose', async () => {
    cache();
    vi.stubEnv('CHARON_BUDGET', '1');
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const creeping = () =>
      agent((root) => root.diff(root.output('x', 100, { range: [0, 101] }), 1e-4));
    await expectProved(creeping(), { precision: 'single' });
    const { system } = elaborate(creeping());
    const status = await passGate(
      { file: 'model.ts', period: 0.02 },
      system,
      {},
      { precision: 'single' },
    );
    expect([1, 3]).toContain(status);
  });

  it('says why it refuses, and lets --unverified through', async () => {
    const folder = cache();
    const { text } = await pass({ limit: 1.01 });
    expect(text).toMatch(/Lower the period to 0\.0049\d s/);
    expect(text).toContain('pass --unverified');
    expect(await pass({ limit: 1.01, unverified: true })).toEqual({
      status: undefined,
      text: 'model.ts: not verified, because of --unverified.',
    });
    expect(readdirSync(folder)).toEqual([]);
  });

  it('ignores a damaged record, and a cache that it cannot write', async () => {
    const folder = cache();
    await pass();
    const record = join(folder, readdirSync(folder)[0]);
    writeFileSync(record, '{"verdict":"proved"}');
    expect((await pass()).text).not.toContain('cached');
    expect((await pass()).text).toContain('(cached)');
    vi.stubEnv('CHARON_CACHE', record);
    expect(await pass()).toEqual({
      status: undefined,
      text: expect.stringContaining('set CHARON_CACHE'),
    });
  });
});
