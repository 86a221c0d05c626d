import { existsSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { McapIndexedReader } from '@mcap/core';
import { describe, expect, it, vi } from 'vitest';
import { readRecording } from '../../src/formats/recording.ts';
import { charon, readCsv, scratch, startCharon } from '../support/cli.ts';
import { noFirmware, PATIENTLY } from '../support/hardware.ts';

const robot = (limit = 0.1, more = '') => `
import { Agent, Mode, expr } from 'charon-ts';
export const period = 0.01;
export default class Robot extends Agent {
  u = this.input('u', 0, { range: [-1, 1] });
  gain = this.input('gain', 1);
  x = this.output('x', 0);
  zero = this.output('zero', 0);
  constructor() {
    super();
    this.diff(this.x, expr\`\${this.gain} + \${this.u} / 3\`);
    this.define(this.zero, expr\`-0 * abs(\${this.x})\`);
    const top = this.behavior(new Mode());
    const [low, high] = ['low', 'high'].map((name) => top.submode(name, new Mode()));
    top.transition(top.entry, low);
    top.transition(low, high, { when: expr\`\${this.x} > ${limit}\` });
    ${more}
  }
}`;
const BINDING = `
import { bind, readHook } from 'charon-ts/binding';
export default bind((robot) => [readHook(robot.u, () => Math.random() - 0.5)]);`;

function project() {
  const cwd = scratch({ 'robot.ts': robot(), 'edited.ts': robot(0.05), 'binding.ts': BINDING });
  const record = ['run', 'robot.ts', '--binding', 'binding.ts', '--set', 'gain=2', '--unverified'];
  return { cwd, record, run: (...args) => charon(args, { cwd }) };
}

describe.each(['csv', 'mcap'])('a recording as %s', (format) => {
  const out = `run.${format}`;

  it('replays bit for bit, and shows where an edited model first differs', async () => {
    const { cwd, record, run } = project();
    expect(await run(...record, '--duration', '0.2', '--out', out)).toMatchObject({ status: 0 });
    expect(await run('replay', 'robot.ts', out)).toMatchObject({
      status: 0,
      stdout: `robot.ts reproduces ${out} bit for bit: 3 columns, 21 instants (0.2 s).\n`,
    });
    const rows = [...readRecording(join(cwd, out))];
    const tick = rows.findIndex(({ names, cells }) => Number(cells[names.indexOf('x')]) > 0.05);
    const { status, stdout } = await run('replay', 'edited.ts', out, '--json');
    expect(status).toBe(1);
    expect(JSON.parse(stdout).divergence).toMatchObject({
      tick,
      differences: [{ name: 'mode', recorded: 'low', replayed: 'high' }],
    });
  });

  it('is readable after the run is killed, even with its end torn off', async () => {
    const { cwd, record, run } = project();
    const file = join(cwd, out);
    const { child, done } = startCharon([...record, '--out', out], { cwd });
    await vi.waitUntil(() => existsSync(file) && statSync(file).size > 3500, PATIENTLY);
    child.kill('SIGKILL');
    await done;
    truncateSync(file, statSync(file).size - 3);
    const result = JSON.parse((await run('replay', 'robot.ts', out, '--json')).stdout);
    expect(result.status).toBe('identical');
    expect(result.instants).toBeGreaterThan(10);
  });
});

it('writes MCAP that an indexed reader opens, with a schema for every field', async () => {
  const { cwd, record, run } = project();
  await run(...record, '--duration', '0.1', '--out', 'run.mcap');
  const bytes = readFileSync(join(cwd, 'run.mcap'));
  const readable = {
    size: async () => BigInt(bytes.length),
    read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
  };
  const reader = await McapIndexedReader.Initialize({ readable });
  const json = (data) => JSON.parse(Buffer.from(data).toString());
  const messages = [];
  for await (const message of reader.readMessages({ topics: ['/charon/state'] })) {
    messages.push(message);
  }
  expect(messages.at(-1).logTime - messages[0].logTime).toBe(100_000_000n);
  expect(json(messages[0].data)).toMatchObject({ time: 0, gain: 2, zero: -0, mode: 'low' });
  const [schema] = reader.schemasById.values();
  expect(Object.keys(json(schema.data).properties)).toEqual(Object.keys(json(messages[0].data)));
});

describe('charon replay', () => {
  const TRACE = 'time,u,gain,x,mode\n0,0,1,0,low\n0.5,0,1,0.5,high\n1,0,1,1,high\n';
  const replay = (trace, source = robot()) =>
    charon(['replay', 'robot.ts', 't.csv'], {
      cwd: scratch({ 'robot.ts': source, 't.csv': trace }),
    });

  it('reads a trace that a spreadsheet has saved, and shows a difference as a table', async () => {
    const saved = `\uFEFFMy run\r\n${TRACE.replace('1,1,high', '1,1.5,high')}`
      .replaceAll(',', ';')
      .replaceAll('.', ',');
    const { status, stdout } = await replay(Buffer.from(saved, 'utf16le'));
    expect(status).toBe(1);
    expect(stdout).toBe(
      't.csv:5: robot.ts first diverges at t = 1 s (tick 2)\n     recorded  replayed\n  x  1.5       1\n',
    );
  });

  it.each([
    ['a missing row', TRACE.replace('\n1,', '\n1.5,'), 't.csv:4: its time is 1.5, where 1 was due'],
    ['an input out of range', TRACE.replace('0.5,0', '0.5,7'), 't.csv:3: 7 is outside the range'],
    ["another model's trace", 'time,y\n0,1\n', 'none of its columns is computed by robot.ts'],
    ['an empty file', '', 't.csv: not a recording'],
  ])('refuses %s', async (_, trace, message) => {
    expect(await replay(trace)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });

  it('fails where the edited model does', async () => {
    const result = await replay(TRACE, robot(0.1, "this.always('small', expr`${this.x} < 0.7`);"));
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('small') });
    expect(result.stdout).toContain('for 2 instants');
  });

  it('takes headings in any case, and names a last line that is cut short', async () => {
    const trace = `${TRACE.replace('time,u,gain,x,mode', 'Time,U,GAIN,X,Mode')}1.5,0`;
    expect(await replay(trace)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('2 columns, 3 instants'),
      stderr: 't.csv:5: skipping the last line, which is cut short.\n',
    });
  });

  it('keeps count of lines across the blocks of a long trace', () => {
    const file = join(scratch(), 'long.csv');
    const rows = Array.from({ length: 40_000 }, (_, i) => `${i},é${i}\n`);
    writeFileSync(file, `time,mode\n${rows.join('')}`);
    const wrong = [...readRecording(file), 'end'].filter(
      (row, i) => row.at !== `${file}:${i + 2}` || row.cells[1] !== `é${i}`,
    );
    expect(wrong).toEqual(['end']);
  });
});

it.skipIf(noFirmware).each(['uno', 'pca9685'])(
  'the dog walks on the emulator with quadruped-%s, and its recording replays',
  async (name) => {
    const out = join(scratch(), 'walk.csv');
    const binding = `bindings/quadruped-${name}.ts`;
    const args = ['--binding', binding, '--emulate', '--duration', '2', '--out', out, '--json'];
    const { status, stdout, stderr } = await charon(['run', 'robots/quadruped', ...args]);
    expect({ status, stderr }).toMatchObject({ status: 0 });
    const report = JSON.parse(stdout);
    expect(report).toMatchObject({ status: 'completed', emulated: true, link: { heldTicks: 0 } });
    expect(report.clamped).toEqual({});
    expect(readCsv(out).map((row) => row['rf.mode'])).toContain('walk/forward');
    expect((await charon(['replay', 'robots/quadruped', out])).stdout).toContain('bit for bit');
  },
);
