import { compile } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import binding from '../../bindings/rover-uno.ts';
import { Course, Rover, period } from '../../robots/rover/index.ts';
import { noFirmware, wire } from '../support/hardware.ts';
import { charon } from '../support/cli.ts';
import { history } from '../support/models.ts';

const QUIET = { cornerAt: 100, obstacle: [0, 0], rightEyeDies: Infinity };

function drive(seconds, script) {
  const rover = new Rover();
  const environment = new Course(rover, { ...QUIET, ...script });
  const machine = compile(rover, { period, environment });
  const frames = history(machine, Math.round(seconds / period), () => ({
    time: machine.time,
    mode: machine.mode(),
    motors: [machine.get(rover.leftMotor), machine.get(rover.rightMotor)],
    swing: machine.get('go.track.search.swing'),
    x: machine.get(environment.x),
    heading: machine.get(environment.heading),
    astray: machine.get(environment.astray),
  }));
  expect(machine.lateSwitches).toBe(0);
  return frames;
}

const visits = (frames) => frames.map(({ mode }) => mode).filter((m, i, all) => m !== all[i - 1]);

describe('the rover', () => {
  it('settles on a straight line, at half of its top speed', () => {
    const last = drive(4).at(-1);
    expect(last.astray).toBeLessThan(1e-4);
    expect(last.x).toBeCloseTo(4 * 0.15, 2);
  });

  it.each([
    ['left', 1.3],
    ['right', -1.3],
  ])('searches to the %s when it loses the line at a corner that way', (side, corner) => {
    const frames = drive(8, { cornerAt: 0.4, corner });
    expect([...new Set(visits(frames))]).toEqual(['go/track/follow', `go/track/search/${side}`]);
    expect(frames.at(-1).astray).toBeLessThan(1e-3);
    expect(frames.at(-1).heading).toBeCloseTo(corner, 1);
  });

  it('notices an obstacle at its next slow check', () => {
    const waiting = drive(3, { obstacle: [1.01, 2.01] }).filter(({ mode }) => mode === 'wait');
    expect(waiting[0].time).toBeCloseTo(1.1);
    expect(waiting.map(({ motors }) => motors)).toEqual(Array(50).fill([0, 0]));
  });

  it('resumes a search just where an obstacle interrupted it', () => {
    const rover = new Rover();
    const machine = compile(rover, { period, inputs: { leftEye: 0.1, rightEye: 0.1 } });
    const run = (ticks) =>
      history(machine, ticks, () => [machine.mode(), machine.get('go.track.search.swing')]);
    run(60);
    machine.set(rover.nearness, 3);
    const [mode, swing] = run(50).at(-1);
    expect(mode).toBe('wait');
    expect(swing).toBeGreaterThan(0.2);
    machine.set(rover.nearness, 0);
    expect(run(5).at(-1)).toEqual(['go/track/search/right', swing]);
  });

  it.each([
    ['leftEyeDies', 'rightOnly'],
    ['rightEyeDies', 'leftOnly'],
  ])('slows down smoothly and keeps to the line when %s', (event, fallback) => {
    const frames = drive(8, { [event]: 2 });
    expect(visits(frames).slice(1)).toEqual([`go/track:follow->${fallback}`, `go/${fallback}`]);
    const fading = frames.filter(({ mode }) => mode.includes('->'));
    expect(fading.map(({ motors: [left, right] }) => (left + right) / 2)).toEqual(
      Array.from({ length: 15 }, (_, i) => expect.closeTo(0.5 - (0.25 * i) / 15)),
    );
    expect(frames.at(-1).astray).toBeLessThan(0.002);
  });

  it('stops when its second eye dies', () => {
    const last = drive(4, { leftEyeDies: 1, rightEyeDies: 3 }).at(-1);
    expect(last).toMatchObject({ mode: 'go/blind', motors: [0, 0] });
  });

  it('is proved with its binding', async () => {
    const bound = ['robots/rover', '--binding', 'bindings/rover-uno.ts'];
    const { verdict, checks } = JSON.parse(
      (await charon(['verify', ...bound, '--budget', '1', '--json'])).stdout,
    );
    expect(verdict).toBe('proved');
    expect(checks.map(({ name }) => name).join()).toContain('it stands still at an obstacle');
  });

  it.skipIf(noFirmware)('drives, searches and waits on an emulated Uno', async () => {
    const { uno, run } = wire(new Rover(), binding.channels);
    const seen = [];
    const look = () => seen.push([4, 7, 8, 12].map((pin) => uno.state(pin)).join());
    const sense = (...volts) => Object.assign(uno.volts, volts);
    sense(3, 2.5, 0.4);
    const error = await run(0.9, {
      0.2: () => (look(), sense(0.5, 0.5, 0.4)),
      0.5: () => (look(), sense(0.5, 0.5, 2.3)),
      0.9: look,
    });
    expect(error).toBeUndefined();
    expect(seen).toEqual(['high,low,high,low', 'low,high,high,low', 'low,low,low,low']);
  });
});
