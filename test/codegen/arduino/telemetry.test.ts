import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, inject, it, vi } from 'vitest';
import { checksum, FRAME, frameLayout } from '../../../src/codegen/frame.ts';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { EmulatedUno } from '../../../src/hardware/emulator/uno.ts';
import { FrameReader } from '../../../src/hardware/telemetry/frames.ts';
import { charon, MAIN, readCsv, scratch, start, startCharon } from '../../support/cli.ts';
import { agent } from '../../support/models.ts';
import { available } from '../../support/tools.ts';
import { HAS_CORE, sketchCompiler } from '../../support/avr.ts';
import { execute } from '../support.ts';

const PATIENT = { timeout: 60_000, interval: 20 };

describe('the frame reader', () => {
  const { system } = elaborate(agent((a) => void a.output('x', 0)));
  const { model, bytes: size } = frameLayout(system, 0.02);

  /** Made from the table in docs/on-board.md. */
  function frame(tick, x, version = 1) {
    const bytes = Buffer.alloc(28);
    bytes.set([0xc4, 0x7a, version, 28, 0]);
    bytes.writeUInt32LE(model, 5);
    bytes.writeUIntLE(tick, 9, 6);
    bytes.writeFloatLE(x, 22);
    bytes.writeUInt16LE(checksum(bytes.subarray(0, 26)), 26);
    return bytes;
  }

  it('has the check value of CRC-16/MCRF4XX', () => {
    expect(checksum(Buffer.from('123456789'))).toBe(0x6f91);
  });

  it('finds every whole frame among noise and damaged ones, however the bytes arrive', () => {
    const piece = fc.record({
      noise: fc.uint8Array({ maxLength: 20 }),
      damage: fc.option(fc.nat(8 * size - 1)),
    });
    const property = fc.property(
      fc.array(piece),
      fc.integer({ min: 1, max: 70 }),
      (pieces, chunk) => {
        const parts = pieces.flatMap(({ noise, damage }, i) => {
          const bytes = frame(2 ** 40 + i, 0.1);
          if (damage !== null) bytes[damage >> 3] ^= 1 << (damage & 7);
          return [noise, bytes];
        });
        // A damaged length makes the reader wait for that many bytes.
        const stream = Buffer.concat([...parts, Buffer.alloc(1024)]);
        const reader = new FrameReader(system, 0.02, 'port');
        const found = [];
        for (let at = 0; at < stream.length; at += chunk)
          found.push(...reader.read(stream.subarray(at, at + chunk)));
        const whole = pieces.flatMap(({ damage }, i) =>
          damage === null ? [[2 ** 40 + i, 0.1]] : [],
        );
        expect(found.map(({ tick, values }) => [tick, values[0]])).toEqual(whole);
      },
    );
    fc.assert(property, { seed: 8 });
  });

  it('refuses a frame of another period or version', () => {
    const read = (period, bytes) => () => [...new FrameReader(system, period, 'port').read(bytes)];
    expect(read(0.01, frame(0, 0))).toThrow(
      'port: the sketch was built from another model, or with another period.',
    );
    expect(read(0.02, frame(0, 0, 2))).toThrow('port: the sketch sends telemetry of version 2');
  });
});

const MODEL = `import { Agent, Mode, expr } from 'charon-ts';
export default class Heater extends Agent {
  heat = this.output('heat', 0);
  on = this.output('on', false);
  constructor() {
    super();
    const top = this.behavior(new Mode());
    const [cold, warm] = [top.submode('cold', new Mode()), top.submode('warm', new Mode())];
    const fan = warm.agent('fan', new Agent());
    const blades = fan.behavior(new Mode());
    blades.transition(blades.entry, blades.submode('turning', new Mode()));
    warm.diff(this.heat, 1);
    warm.invariant(expr\`\${this.heat} < 0.21\`);
    this.define(this.on, warm.active);
    top.transition(top.entry, cold);
    top.transition(cold, warm, { after: 0.1 });
    top.transition(warm, cold, { when: expr\`\${this.heat} < 0\` });
  }
}`;
const BINDING = `import { bind, digitalOutput } from 'charon-ts/binding';
export default bind((heater) => [digitalOutput(heater.on, { pin: 4 })]);`;

const tools = available('socat') && available('avr-g++') && available('arduino-core-avr', HAS_CORE);

describe.skipIf(!tools)('charon telemetry, on what an emulated Uno sent', () => {
  const cwd = mkdtempSync(join(tmpdir(), 'charon-telemetry-'));
  let sent;
  let frameBytes;
  afterAll(() => rmSync(cwd, { recursive: true, force: true }));
  beforeAll(async () => {
    writeFileSync(join(cwd, 'heater.ts'), MODEL);
    writeFileSync(join(cwd, 'pins.ts'), BINDING);
    const words = 'build heater.ts --binding pins.ts --telemetry --unverified --out heater';
    await execute(process.execPath, [MAIN, ...words.split(' ')], cwd);
    mkdirSync(join(cwd, 'cache'));
    const uno = new EmulatedUno(
      (await sketchCompiler(join(cwd, 'cache'), inject('sharedFolder'))(join(cwd, 'heater'))).hex,
    );
    const bytes = [];
    uno.onSerial = (byte) => bytes.push(byte);
    uno.advance(0.5);
    sent = Buffer.from(bytes);
    frameBytes = sent.readUInt16LE(FRAME.length);
  });

  /** Starts the command on one end of a pseudo-terminal. `board` is the other end. */
  async function listen(...words) {
    const port = join(scratch(), 'port');
    const board = start('socat', [`pty,raw,echo=0,link=${port}`, '-']);
    await vi.waitUntil(() => existsSync(port), PATIENT);
    const command = startCharon(['telemetry', 'heater.ts', '--port', port, ...words], { cwd });
    await vi.waitUntil(() => command.output.stderr.includes('Listening'), PATIENT);
    return { ...command, board: board.child };
  }

  it("records the simulation's trace, and words the fault that ends it", async () => {
    const { board, done } = await listen('--out', 'board.csv');
    board.stdin.write(Buffer.concat([Buffer.from('boot noise'), sent]));
    const { status, stdout, stderr } = await done;
    expect(stdout).toContain('16 frames from 0 s to 0.3 s, 0 missed, 0 overruns');
    expect(stderr).toContain(
      'heater.ts:13: the board stopped at 0.32 s (Heater is in warm): an invariant is false',
    );
    expect(status).toBe(1);
    await charon(['sim', 'heater.ts', '--out', 'sim.csv'], { cwd });
    const simulated = readCsv(join(cwd, 'sim.csv'));
    expect(readCsv(join(cwd, 'board.csv'))).toEqual(
      simulated.map((row) => ({ ...row, heat: expect.closeTo(row.heat, 6) })),
    );
  });

  it('serves the viewer, counts a lost frame, and ends after --duration', async () => {
    const { board, done, output } = await listen(
      '--view',
      '--json',
      '--duration',
      '0.2',
      '--out',
      'a.mcap',
    );
    const page = await fetch(/Viewer: (\S+)/.exec(output.stderr)[1]);
    expect([page.status, page.headers.get('content-type')]).toEqual([
      200,
      expect.stringContaining('html'),
    ]);
    board.stdin.write(
      Buffer.concat([sent.subarray(0, 2.5 * frameBytes), sent.subarray(3 * frameBytes)]),
    );
    const { status, stdout } = await done;
    expect([status, JSON.parse(stdout)]).toEqual([
      0,
      { status: 'completed', from: 0, to: 0.2, frames: 10, missed: 1, overruns: 0 },
    ]);
    expect(readFileSync(join(cwd, 'a.mcap'), 'latin1')).toContain('"fan.mode":"turning"');
  });

  it('keeps the last recording when the sketch is of another period', async () => {
    writeFileSync(join(cwd, 'old.csv'), 'precious');
    const { board, done } = await listen('--period', '0.01', '--out', 'old.csv');
    board.stdin.write(sent);
    expect(await done).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('another period'),
    });
    expect(readFileSync(join(cwd, 'old.csv'), 'utf8')).toBe('precious');
  });

  it('keeps what came before a restart', async () => {
    const { board, done } = await listen('--out', 'short.csv');
    board.stdin.write(Buffer.concat([sent.subarray(0, 3 * frameBytes), sent]));
    expect(await done).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('restarted after 0.04 s'),
    });
    expect(readCsv(join(cwd, 'short.csv'))).toHaveLength(3);
  });

  it('says so when the board is unplugged', async () => {
    const { board, done } = await listen();
    board.kill();
    expect(await done).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/port: .*\nCheck the USB cable/),
    });
  });
});
