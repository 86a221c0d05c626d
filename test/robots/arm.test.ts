import { compile } from 'charon-ts';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import binding from '../../bindings/arm-uno.ts';
import { Arm, Workbench, period } from '../../robots/arm/index.ts';
import { JOINTS } from '../../robots/arm/poses.ts';
import { noFirmware, PULSE_NOISE, wire } from '../support/hardware.ts';
import { charon, scratch } from '../support/cli.ts';
import { history } from '../support/models.ts';

const QUIET = { slips: 0, stop: [0, 0], resume: [0, 0] };
const GRAB = ['open', 'lower', 'close', 'raise'].map((step) => `work/pick/${step}`);
const PLACE = ['swing', 'lower', 'open', 'raise'].map((step) => `work/place/${step}`);

function work(seconds, script) {
  const arm = new Arm();
  const machine = compile(arm, {
    period,
    environment: new Workbench(arm, { ...QUIET, ...script }),
  });
  return history(machine, Math.round(seconds / period), () => ({
    mode: machine.mode(),
    pose: JOINTS.map((joint) => machine.get(joint)),
    placed: machine.get(arm.placed),
    lamp: machine.get(arm.lamp),
  }));
}

const visits = (frames) => frames.map(({ mode }) => mode).filter((m, i, all) => m !== all[i - 1]);
const poses = (frames) =>
  frames.map(({ pose }) => pose.join()).filter((p, i, all) => p !== all[i - 1]);

describe('the arm', () => {
  // Its gripper starts open, so the first try spends no time opening it.
  const FIRST_TRY = ['work/home', 'work/pick/swing', ...GRAB.slice(1)];

  it('moves one part after another, with no joint over 90 degrees a second', () => {
    const frames = work(20);
    expect(visits(frames).slice(0, 10)).toEqual([...FIRST_TRY, ...PLACE, 'work/home']);
    expect(frames.at(-1).placed).toBe(3);
    const steps = frames
      .slice(1)
      .flatMap(({ pose }, i) => pose.map((angle, j) => Math.abs(angle - frames[i].pose[j])));
    expect(Math.max(...steps)).toBeCloseTo(90 * period, 9);
  });

  it('tries again from over the feeder when a grip slips', () => {
    expect(visits(work(10, { slips: 1 })).slice(0, 13)).toEqual([...FIRST_TRY, ...GRAB, ...PLACE]);
  });

  it('gives up after three tries, and starts afresh when resumed', () => {
    const frames = work(15, { slips: 9, resume: [12, 12.1] });
    const expected = [...FIRST_TRY, ...GRAB, ...GRAB, 'stopped', 'work/home', 'work/pick/swing'];
    expect(visits(frames).slice(0, expected.length)).toEqual(expected);
  });

  it('holds still through a stop at any moment, and goes on along the same path', () => {
    const path = poses(work(10));
    const stopsAt = (time) => {
      const frames = work(10, { stop: [time, time + 0.3], resume: [time + 1, time + 1.1] });
      const held = frames.filter(({ lamp }) => lamp);
      expect(held.length).toBeGreaterThanOrEqual(49);
      expect(poses(held)).toHaveLength(1);
      const taken = poses(frames);
      expect(taken.length).toBeGreaterThan(path.length - 60);
      expect(taken).toEqual(path.slice(0, taken.length));
    };
    fc.assert(fc.property(fc.double({ min: 0, max: 8, noNaN: true }), stopsAt), {
      seed: 1,
      numRuns: 25,
    });
  });

  it('ignores resume while the stop button is down', () => {
    expect(visits(work(4, { stop: [1, 3], resume: [2, 2.5] })).at(-1)).toBe('stopped');
  });

  it("is proved with its binding, at the Uno's precision", async () => {
    const bound = ['robots/arm', '--binding', 'bindings/arm-uno.ts'];
    const env = { ...process.env, CHARON_CACHE: scratch() };
    const { stdout } = await charon(['build', ...bound, '--out', scratch(), '--json'], { env });
    expect(JSON.parse(stdout)).toMatchObject({ target: 'arduino', verified: true });
  });

  it.skipIf(noFirmware)('stops and resumes on an emulated Uno', async () => {
    const { uno, run } = wire(new Arm(), binding.channels);
    const base = [];
    const look = () => base.push(uno.pulse(8));
    for (const pin of [2, 4]) uno.drive(pin, false);
    const error = await run(1.6, {
      0.3: () => uno.drive(2, true),
      0.4: look,
      0.7: () => (look(), uno.drive(2, false), uno.drive(3, false)),
      1.5: look,
    });
    expect(error).toBeUndefined();
    expect(base[0]).toBeGreaterThan(1150);
    expect(base[0]).toBeLessThan(1350);
    expect(Math.abs(base[1] - base[0])).toBeLessThan(PULSE_NOISE);
    expect(Math.abs(base[2] - (600 + 40.5 * 10))).toBeLessThan(PULSE_NOISE);
  });
});

it.skipIf(noFirmware)('works on the emulator once its open stop button is overruled', async () => {
  const args = [
    'run',
    'robots/arm',
    '--binding',
    'bindings/arm-uno.ts',
    '--emulate',
    '--unverified',
    '--json',
  ];
  const held = ['--set', 'stop=false', '--set', 'partReady=true', '--duration', '0.5'];
  const { variables, modes } = JSON.parse((await charon([...args, ...held])).stdout);
  expect([variables.stop.max, variables.partReady.min]).toEqual([false, true]);
  expect(Object.keys(modes.mode).join()).toContain('work/pick');
});
