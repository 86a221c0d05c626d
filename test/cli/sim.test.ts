import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { charon, readCsv, scratch, startCharon } from '../support/cli.ts';

const LIFT = /```ts\n([^]*?)```/.exec(
  readFileSync(new URL('../../docs/language.md', import.meta.url), 'utf8'),
)[1];

const model = (body) => `import { Agent, Mode, expr } from 'charon-ts';
export default class Model extends Agent {
  constructor() {
    super();
    ${body}
  }
}`;

async function sim(files, ...args) {
  const cwd = scratch(files);
  return { ...(await charon(['sim', ...args], { cwd })), cwd };
}

describe('charon sim', () => {
  it('runs a model outside any package, and writes a row for every instant', async () => {
    const { status, stdout, cwd } = await sim(
      { 'lift.ts': LIFT },
      'lift.ts',
      '--duration',
      '8',
      '--out',
      'out/trace.csv',
    );
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /simulated 8 s, 400 ticks of 0.02 s[^]*up \d+%, down \d+%[^]*2 switches, 0 late switches[^]*height +0\.\d+ +0.9/,
    );
    const rows = readCsv(join(cwd, 'out/trace.csv'));
    expect(rows[0]).toEqual({ time: 0, speed: 0.2, height: 0.5, trips: 0, mode: 'up' });
    expect(rows.map(({ time }) => time)).toEqual(
      Array.from({ length: 401 }, (_, tick) => tick * 0.02),
    );
    expect(rows[3].height).toBe(0.5 + 0.02 * 0.2 + 0.02 * 0.2 + 0.02 * 0.2);
  });

  it('prints one JSON object, whatever the model prints', async () => {
    const files = { 'lift/index.ts': `${LIFT}\nconsole.log('hello');` };
    const { stdout, stderr } = await sim(
      files,
      'lift',
      '--json',
      '--period',
      '0.5',
      '--duration',
      '1',
      '--set',
      'speed=0.25',
    );
    expect(stderr).toBe('hello\n');
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'completed',
      ticks: 2,
      modes: { mode: { up: { entries: 1 } } },
      variables: { height: { min: 0.5, max: 0.75, final: 0.75, unit: 'm' } },
    });
  });

  it('plays inputs from a spreadsheet, and its own trace gives the same trace again', async () => {
    const sheet = Buffer.from(
      '\ufeffLift test\r\nTime (s);Speed\r\n0;0,1\r\n0,05;0,4\r\n',
      'utf16le',
    );
    const options = ['lift.ts', '--duration', '0.1', '--inputs'];
    const { cwd } = await sim(
      { 'lift.ts': LIFT, 'in.csv': sheet },
      ...options,
      'in.csv',
      '--out',
      'one.csv',
    );
    expect(readCsv(join(cwd, 'one.csv')).map(({ speed }) => speed)).toEqual([
      0.1, 0.1, 0.1, 0.4, 0.4, 0.4,
    ]);
    const again = await charon(['sim', ...options, 'one.csv', '--out', 'two.csv'], { cwd });
    expect(again.stderr).toContain('skipping columns that are not inputs: height, trips, mode');
    expect(readFileSync(join(cwd, 'two.csv'), 'utf8')).toBe(
      readFileSync(join(cwd, 'one.csv'), 'utf8'),
    );
  });

  it('takes an input away from the environment', async () => {
    const { stdout } = await charon([
      'sim',
      'robots/quadruped',
      '--set',
      'rf.ground=false',
      '--json',
    ]);
    const { variables } = JSON.parse(stdout);
    expect([variables['rf.ground'].max, variables['lf.ground'].max]).toEqual([false, true]);
  });

  it.each([
    [
      'a blocked run',
      'this.invariant(expr`${x} > 0`);',
      /model.ts:6: blocked at t = 0.06 s[^]*x = -0.0/,
    ],
    [
      'a NaN',
      "this.define(this.local('y', 0), expr`sqrt(${x})`);",
      /model.ts:6: y is NaN at t = 0.06 s/,
    ],
    [
      'a zero-time loop',
      "const m = this.behavior(new Mode()), a = m.submode('a', new Mode()); m.transition(m.entry, a); m.transition(a, a, { when: expr`${x} < 0` });",
      /endless zero-time loop at t = 0.06 s while Model is in a/,
    ],
  ])('exits 1 on %s, and keeps the trace', async (_, body, message) => {
    const source = model(`const x = this.output('x', 0.05); this.diff(x, -1);\n${body}`);
    const { status, stderr, cwd } = await sim(
      { 'model.ts': source },
      'model.ts',
      '--out',
      'trace.csv',
    );
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(readCsv(join(cwd, 'trace.csv'))).toHaveLength(3);
  });

  it('closes the loop with physics in place of the environment', async () => {
    const args = [
      'sim',
      'robots/quadruped',
      '--physics',
      '--duration',
      '20',
      '--set',
      'rf.ground=false',
      '--json',
    ];
    const { physics, variables } = JSON.parse((await charon(args)).stdout);
    expect(physics.distance).toBeGreaterThan(Math.max(0.25, 0.9 * physics.commandedDistance));
    expect(physics.maxTiltDegrees).toBeLessThan(5);
    expect(variables).not.toHaveProperty(['environment.distance']);
  });

  it('reports safe modes and changes of structure', async () => {
    const sorter = await charon(['sim', 'examples/sorter', '--duration', '60']);
    expect(sorter.stdout).toMatch(
      /Sent to a safe mode.*\n {2}1× {2}station\d+: .*\n {4}at t = [\d.]+ s: station\d+.tokenOut -> /,
    );
    const { changes } = JSON.parse((await charon(['sim', 'examples/convoy', '--json'])).stdout);
    expect(new Set(changes.map(({ outcome }) => outcome))).toEqual(
      new Set(['committed', 'rolled back']),
    );
  });

  it('refuses rules by name with the reference method', async () => {
    expect(await charon(['sim', 'examples/convoy', '--method', 'reference'])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/convoy.ts:\d+: The reference method needs a fixed structure/),
    });
  });

  it('keeps names as text in the trace', async () => {
    const { cwd } = await sim(
      { 'm.ts': model(`this.local('=cmd("a,b")', -0);`) },
      'm.ts',
      '--duration',
      '0',
      '--out',
      't.csv',
    );
    expect(readFileSync(join(cwd, 't.csv'), 'utf8')).toBe(`time,"'=cmd(""a,b"")"\n0,-0\n`);
  });

  it('reads a UTF-16 model with relative imports and its own import.meta', async () => {
    const source = `import { rate } from './parts/rate.js';\n${model("this.diff(this.output('x', 0), rate);")}`;
    const files = {
      'my robot/index.ts': Buffer.from(`\ufeff${source}`, 'utf16le'),
      'my robot/parts/rate.ts':
        "import { readFileSync } from 'node:fs'; export const rate: number = +readFileSync(new URL('rate.txt', import.meta.url), 'utf8');",
      'my robot/parts/rate.txt': '4',
    };
    const { stdout } = await sim(files, 'my robot', '--period', '1', '--json');
    expect(JSON.parse(stdout).variables.x.final).toBe(40);
  });

  it('shows progress on a long run, and stops in good order on Ctrl-C', async () => {
    const cwd = scratch({ 'lift.ts': LIFT });
    const run = startCharon(['sim', 'lift.ts', '--duration', '1e9', '--out', '/dev/null'], { cwd });
    await vi.waitFor(() => expect(run.output.stderr).toMatch(/\d+% done, t = /), 60_000);
    run.child.kill('SIGINT');
    expect(await run.done).toMatchObject({
      status: 130,
      stdout: expect.stringContaining('interrupted after'),
    });
  });

  it.each([
    [{}, ['nothing.ts'], /^nothing.ts: no such file/],
    [{ 'm.ts': 'export default 3;' }, ['m.ts'], /m.ts: its default export is not an Agent/],
    [{ 'm.ts': '\nconst = 1;' }, ['m.ts'], /^m.ts:2: Expected identifier/],
    [{ 'm.ts': "import './gone.ts';" }, ['m.ts'], /^m.ts:1: Could not resolve/],
    [{ 'm.ts': model('null.x;') }, ['m.ts'], /^m.ts:5: Cannot read properties of null/],
    [
      { 'm.ts': model("this.diff(this.input('u', 0), 1);\nthis.invariant(1);") },
      ['m.ts'],
      /^m.ts:5: u is an input[^]*\n\nm.ts:6: type error/,
    ],
    [{ 'm.ts': `${model('')} export const period = -1;` }, ['m.ts'], /its period is -1/],
    [{ 'm.ts': LIFT }, ['m.ts', '--period', '0'], /'--period <seconds>' argument '0' is invalid/],
    [{ 'm.ts': LIFT }, ['m.ts', '--set', 'sped=1'], /--set sped=1: .*Did you mean speed\?/],
    [{ 'm.ts': LIFT }, ['m.ts', '--set', 'speed=1'], /1 is outside the range of speed/],
    [{ 'm.ts': LIFT }, ['m.ts', '--inputs', 'gone.csv'], /gone.csv: cannot read: no such file/],
  ])(
    'exits 2 with no stack trace and no trace file on bad input (%#)',
    async (files, args, message) => {
      const { status, stderr, cwd } = await sim(files, ...args, '--out', 'trace.csv');
      expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
      expect(stderr).not.toMatch(/^\s+at /m);
      expect(existsSync(join(cwd, 'trace.csv'))).toBe(false);
    },
  );

  it('does not write over its own model', async () => {
    const { status, stderr, cwd } = await sim({ 'm.ts': LIFT }, 'm.ts', '--out', './m.ts');
    expect([status, stderr]).toEqual([2, expect.stringContaining('this run reads that file')]);
    expect(statSync(join(cwd, 'm.ts')).size).toBe(Buffer.byteLength(LIFT));
  });

  it('reports bad usage as JSON too', async () => {
    const { status, stdout } = await sim({}, 'gone.ts', '--json');
    expect([status, JSON.parse(stdout).error]).toEqual([
      2,
      expect.stringContaining('no such file'),
    ]);
  });
});
