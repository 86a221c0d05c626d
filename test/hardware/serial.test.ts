// charon run as a process of its own, on a pseudo-terminal with the emulated Uno at the far end.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { wiring } from '../../bindings/quadruped-uno.ts';
import { EmulatedUno } from '../../src/hardware/emulator/uno.ts';
import { charon, readCsv, ROOT, scratch, start, startCharon } from '../support/cli.ts';
import { build, near, pulsesOn, tools } from '../support/sketch.ts';
import { available } from '../support/tools.ts';
import { firmware, noFirmware, PATIENTLY, PULSE_NOISE } from '../support/hardware.ts';

/** The shipped binding, with patience for an emulator on a busy machine. */
const BINDING = `
import { bind } from 'charon-ts/binding';
import shipped from ${JSON.stringify(join(ROOT, 'bindings/quadruped-uno.ts'))};
export default bind(shipped.channels, { ...shipped.options, timeout: 60 });`;

const JOINTS = Object.entries(wiring).flatMap(([leg, { hip, knee }]) => [
  { name: `${leg}.j1`, pin: hip, middle: -0.85 },
  { name: `${leg}.j2`, pin: knee, middle: 1.6 },
]);

function pulsesFor(row) {
  return JOINTS.map(({ name, middle }) => {
    const direction = name.startsWith('l') ? -1 : 1;
    return 1500 + (direction * (row[name] - middle) * 1800) / Math.PI;
  });
}

const agree = (a, b) => a.every((pulse, i) => Math.abs(pulse - b[i]) <= PULSE_NOISE);

/**
 * What piles up while this process is busy, as the batches that it was sent in. A batch has its
 * pulses (0xe0 + pin) in the order of the pins, and the one that releases them sets modes (0xf4).
 */
function batchesIn(bytes) {
  const starts = [0];
  let last = 0;
  bytes.forEach((byte, i) => {
    const isPulse = byte >> 4 === 0xe;
    if (isPulse ? byte <= last : byte === 0xf4 && last > 0) starts.push(i);
    if (isPulse || byte === 0xf4) last = isPulse ? byte : 0;
  });
  return starts.map((from, i) => bytes.subarray(from, starts[i + 1]));
}

/** The board takes each batch and a servo frame after it; `poses` holds its pulses at that point. */
async function plugIn() {
  const folder = scratch({ 'binding.ts': BINDING });
  const port = join(folder, 'tty');
  const socat = start('socat', [`PTY,link=${port},rawer`, 'STDIO']);
  const uno = new EmulatedUno(firmware);
  uno.advance(2.5);
  const [said, poses] = [[], []];
  uno.onSerial = (byte) => said.push(byte);
  socat.child.stdin.on('error', () => {});
  const take = (bytes) => {
    uno.send(bytes);
    uno.advance(bytes.length / 5700 + 0.023);
    for (let heard = 0; said.length > heard + 20; uno.advance(0.01)) heard = said.length;
    socat.child.stdin.write(Buffer.from(said.splice(0)));
    poses.push(JOINTS.map(({ pin }) => uno.pulse(pin)));
  };
  socat.child.stdout.on('data', (bytes) => batchesIn(bytes).forEach(take));
  await vi.waitUntil(() => existsSync(port), PATIENTLY);
  const args = ['robots/quadruped', '--binding', join(folder, 'binding.ts'), '--port', port];
  return { folder, port, socat, uno, poses, args };
}

describe.skipIf(noFirmware || !available('socat'))('over a real serial port', () => {
  it("the dog's pulses are its joint angles; SIGTERM parks it, with no terminal", async () => {
    const { folder, uno, poses, args } = await plugIn();
    const out = join(folder, 'walk.csv');
    uno.drive(14, false);
    const run = startCharon(['run', ...args, '--out', out], { stdio: ['ignore', 'pipe', 'pipe'] });
    const stepped = () => existsSync(out) && readCsv(out).some((it) => /down/.test(it['lh.mode']));
    await vi.waitUntil(() => run.child.exitCode !== null || stepped(), PATIENTLY);
    run.child.kill('SIGTERM');
    const { status, stdout, stderr } = await run.done;
    expect({ status, stderr }).toMatchObject({ status: 143 });
    expect(stdout).toMatch(/jitter +median .*\n +overruns [^]*\n +link load +\d+%/);
    const isReleased = () => (uno.advance(0.1), JOINTS.every(({ pin }) => uno.pulse(pin) === 0));
    await vi.waitUntil(isReleased, PATIENTLY);

    const rows = readCsv(out);
    expect(stdout).toContain(`, ${rows.length - 1} ticks of`);
    expect(rows[0]).toMatchObject({ 'rf.ground': 'true', 'lf.ground': 'false' });
    const wanted = rows.map(pulsesFor);
    const held = poses.filter((pose) => pose.every(Boolean));
    const matched = [];
    for (const pose of held) {
      const row = wanted.findIndex((it, i) => i >= (matched.at(-1) ?? 0) && agree(pose, it));
      if (row < 0) break;
      matched.push(row);
    }
    // Every pose is one of the trace's, in order, until the ramp back to the park pose begins.
    expect(matched[0]).toBe(0);
    expect(matched.at(-1)).toBeGreaterThan(0.75 * rows.length);
    expect(held.slice(matched.length).some((pose) => agree(pose, wanted[0]))).toBe(true);
  });

  it('nothing reaches the board when the proof fails, unless it is waived', async () => {
    const { port, uno, poses } = await plugIn();
    const cwd = scratch({
      'arm.ts': `import { Agent } from 'charon-ts';
        export default class Arm extends Agent {
          angle = this.output('angle', 0);
          constructor() { super(); this.diff(this.angle, 1); }
        }`,
      'b.ts': `import { bind, servo } from 'charon-ts/binding';
        export default bind((arm) => [servo(arm.angle, { pin: 2, range: [0, 1] })], { timeout: 60 });`,
    });
    const args = ['run', 'arm.ts', '--binding', 'b.ts', '--port', port, '--duration', '0'];
    const refused = await charon([...args, '--json'], { cwd });
    expect(refused.status).toBe(1);
    expect(refused.stderr).toMatch(/angle within its servo's travel[^]*nothing was started/);
    expect(JSON.parse(refused.stdout).status).toBe('refused');
    expect([poses, uno.pulse(2)]).toEqual([[], 0]);
    expect(await charon([...args, '--unverified'], { cwd })).toMatchObject({ status: 0 });
    expect(poses.some(([pulse]) => Math.abs(pulse - 1000) < PULSE_NOISE)).toBe(true);
  });

  it('a second run finds the port busy, and unplugging ends the first', async () => {
    const { socat, args } = await plugIn();
    const run = startCharon(['run', ...args, '--unverified']);
    await vi.waitUntil(() => run.output.stderr.includes('Running'), PATIENTLY);
    const second = await charon(['run', ...args, '--unverified']);
    expect(second).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('the port is busy'),
    });
    socat.child.kill();
    const first = await run.done;
    expect(first).toMatchObject({ status: 1, stderr: expect.stringContaining('was unplugged') });
  });
});

describe.skipIf(!tools || !available('socat'))('a tether on a real serial port', () => {
  it('stops the motor and lets go of the servo after the host is killed', async () => {
    const cwd = scratch({
      'm.ts': `import { Agent } from 'charon-ts';
        export default class Rover extends Agent {
          drive = this.output('drive', 1);
        }`,
      'b.ts': `import { bind, motor, servo } from 'charon-ts/binding';
        export default bind((r) => [motor(r.drive, { pins: [5, 6] }), servo(r.drive, { pin: 9, range: [0, 1], park: 0.9 })], { timeout: 3 });`,
    });
    const args = ['m.ts', '--binding', 'b.ts'];
    const { files } = JSON.parse(
      (await charon(['build', ...args, '--tether', '--out', 't', '--json'], { cwd })).stdout,
    );
    const read = (file, name) => [
      file.replace('t.ino', `${name}.ino`),
      readFileSync(join(cwd, 't', file), 'utf8'),
    ];
    const uno = new EmulatedUno(
      (await build((name) => ({ files: new Map(files.map((it) => read(it, name))) }))).hex,
    );
    const [port, said, pulses] = [join(cwd, 'tty'), [], pulsesOn(uno, 9)];
    const socat = start('socat', [`PTY,link=${port},rawer`, 'STDIO']).child;
    uno.onSerial = (byte) => said.push(byte);
    socat.stdout.on('data', (bytes) => uno.send(bytes));
    const powered = setInterval(
      () => (uno.advance(0.01), socat.stdin.write(Buffer.from(said.splice(0)))),
      10,
    );
    onTestFinished(() => clearInterval(powered));
    await vi.waitUntil(() => existsSync(port), PATIENTLY);

    const run = startCharon(['run', ...args, '--port', port], { cwd });
    await vi.waitUntil(() => run.child.exitCode !== null || uno.state(5) === 'high', PATIENTLY);
    run.child.kill('SIGKILL');
    expect(await run.done).toMatchObject({ signal: 'SIGKILL' });
    clearInterval(powered);
    expect([uno.state(5), uno.pulse(9)]).toEqual(['high', near(2000, 1)]);
    uno.advance(3.6);
    expect([uno.state(5), uno.pulse(9), pulses.at(-1).width]).toEqual(['low', 0, near(1900, 1)]);
  });
});

describe('a port that cannot be opened', () => {
  const run = (port, more = []) => {
    const args = ['--binding', 'bindings/quadruped-uno.ts', '--unverified', '--port', port];
    return charon(['run', 'robots/quadruped', ...args, ...more]);
  };

  it('is named if it is missing, and costs no earlier recording', async () => {
    const folder = scratch({ 'old.csv': 'time,x\n0,1\n' });
    const { status, stderr } = await run(join(folder, 'tty'), ['--out', join(folder, 'old.csv')]);
    expect(status).toBe(1);
    expect(stderr).toContain('tty: no such port.\nPlug the board in');
    expect(readCsv(join(folder, 'old.csv'))).toEqual([{ time: 0, x: 1 }]);
  });

  it('is named if it is a plain file', async () => {
    const { stderr } = await run(join(scratch({ tty: '' }), 'tty'));
    expect(stderr).toContain('tty: not a serial port.');
  });
});
