import { compile } from 'charon-ts';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as G from '../../robots/quadruped/geometry.ts';
import { Dog, Floor, period } from '../../robots/quadruped/index.ts';

const LEGS = ['rf', 'lh', 'lf', 'rh'];
const AIRBORNE = ['walk/up', 'walk/forward', 'walk/down'];

function start({ floor = true, inputs = {} } = {}) {
  const dog = new Dog();
  const machine = compile(dog, { period, inputs, ...(floor && { environment: new Floor(dog) }) });
  const paws = () =>
    LEGS.map((name) => {
      const [x, y, j1, j2] = ['x', 'y', 'j1', 'j2'].map((v) => machine.get(`${name}.${v}`));
      return { name, x, y, j1, j2, mode: machine.mode(name) };
    });
  const run = (seconds) =>
    Array.from({ length: Math.round(seconds / period) }, () => {
      machine.step();
      return paws();
    });
  return { machine, paws, run };
}

const inTheAir = (paws) => paws.filter(({ mode }) => AIRBORNE.includes(mode));
const withoutRepeats = (list) => list.filter((item, i) => item !== list[i - 1]);
const steps = (frames) => withoutRepeats(frames.flatMap(inTheAir).map(({ name }) => name));
const inTurn = (count) => Array.from({ length: count }, (_, i) => LEGS[i % 4]);

/** What the servos and the linkage can bear, whatever the sensors say. */
function breaches(frames) {
  const unsafe = ({ x, y, j1, j2 }) =>
    !(Math.hypot(x, y) < 0.085 && y < -0.04 && y > -0.066) ||
    !(Math.abs(j1 + 0.85) < 1.2 && Math.abs(j2 - 1.6) < 1.2);
  return frames.filter((paws) => inTheAir(paws).length > 1 || paws.some(unsafe));
}

describe('the quadruped on a level floor', () => {
  it('gets up on four paws before it walks', () => {
    const { paws, run } = start();
    expect(paws().map(({ y }) => y)).toEqual(Array(4).fill(G.Y_CROUCH));
    const first = run(2).find((frame) => inTheAir(frame).length > 0);
    for (const { y } of first) expect(y).toBeCloseTo(G.Y_STAND, 3);
  });

  it('gives joint angles that put each paw where x and y say', () => {
    for (const { x, y, j1, j2 } of start().run(5).flat()) {
      expect(0.045 * Math.sin(j1) + 0.05 * Math.sin(j1 + j2)).toBeCloseTo(x, 12);
      expect(-0.045 * Math.cos(j1) - 0.05 * Math.cos(j1 + j2)).toBeCloseTo(y, 12);
    }
  });

  it('passes the token round rf, lh, lf, rh, with no late switch', () => {
    const { machine, run } = start();
    const frames = run(14);
    expect(steps(frames).slice(0, 16)).toEqual(inTurn(16));
    expect(breaches(frames)).toEqual([]);
    expect(machine.lateSwitches).toBe(0);
  });

  it('takes each step up, forward and down', () => {
    const modes = withoutRepeats(
      start()
        .run(8)
        .map(([, lh]) => lh.mode),
    );
    const step = ['walk/onGround', ...AIRBORNE];
    expect(modes.slice(0, 9)).toEqual(['getUp', ...step, ...step]);
  });

  it('keeps the middle of its stance inside the three paws that carry it', () => {
    const hips = { rf: [0.055, -0.05], lf: [0.055, 0.05], lh: [-0.055, 0.05], rh: [-0.055, -0.05] };
    const frames = start().run(14);
    for (const paws of frames.filter((frame) => inTheAir(frame).length > 0)) {
      const corners = Object.entries(hips)
        .filter(([name]) => name !== inTheAir(paws)[0].name)
        .map(([name, [x, y]]) => [x + paws[LEGS.indexOf(name)].x - G.X_MIDDLE, y]);
      corners.forEach(([ax, ay], i) => {
        const [bx, by] = corners[(i + 1) % 3];
        expect((ax * by - ay * bx) / Math.hypot(bx - ax, by - ay)).toBeGreaterThan(0.008);
      });
    }
  });

  it.each([0.005, 0.02, 0.03])('keeps within 12%% of a speed of %f m/s', (speed) => {
    const { machine, run } = start({ inputs: { speed } });
    run(1 + 0.6 / speed);
    expect(Math.abs(machine.get('environment.distance') / 0.6 - 1)).toBeLessThan(0.12);
  });

  it.each([
    ['stop', true, false],
    ['speed', 0, 0.02],
  ])('rests on four paws when %s is %s, then goes on in turn', (input, halt, resume) => {
    for (let moment = 1; moment < 4.5; moment += 0.14) {
      const { machine, paws, run } = start();
      const before = run(moment);
      machine.set(input, halt);
      const halting = run(1);
      const resting = paws();
      expect(steps(halting).length).toBeLessThanOrEqual(1);
      expect(inTheAir(resting)).toEqual([]);
      expect(run(1).at(-1)).toEqual(resting);
      machine.set(input, resume);
      expect(steps([...before, ...halting, ...run(7)]).slice(0, 8)).toEqual(inTurn(8));
    }
  });
});

describe('the quadruped with faulty sensors', () => {
  it.each([
    ['never fire', false, G.Y_LIFT],
    ['are stuck on', true, G.Y_HIGHEST_GROUND],
  ])('walks within its limits when they %s', (_, reading, landing) => {
    const inputs = Object.fromEntries(LEGS.map((name) => [`${name}.ground`, reading]));
    const frames = start({ floor: false, inputs }).run(14);
    expect(steps(frames).slice(0, 12)).toEqual(inTurn(12));
    expect(breaches(frames)).toEqual([]);
    const { y } = frames.at(-1).find(({ mode }) => mode === 'walk/onGround');
    expect(y).toBeLessThanOrEqual(landing);
    expect(y).toBeGreaterThan(landing - 0.0013);
  });

  it('stays in turn and within its limits for any readings, speeds and stops', () => {
    const spell = fc.record({
      ticks: fc.integer({ min: 1, max: 30 }),
      speed: fc.oneof(fc.constant(G.MAX_SPEED), fc.double({ min: 0, max: 0.03, noNaN: true })),
      stop: fc.nat(5).map((n) => n === 0),
      ground: fc.array(fc.boolean(), { minLength: 4, maxLength: 4 }),
    });
    const holds = (spells) => {
      const { machine, run } = start({ floor: false });
      const frames = spells.flatMap(({ ticks, speed, stop, ground }) => {
        machine.set('speed', speed);
        machine.set('stop', stop);
        LEGS.forEach((name, i) => machine.set(`${name}.ground`, ground[i]));
        return run(ticks * period);
      });
      expect(breaches(frames)).toEqual([]);
      expect(steps(frames)).toEqual(inTurn(steps(frames).length));
      expect(machine.lateSwitches).toBe(0);
    };
    const spells = fc.array(spell, { minLength: 60, maxLength: 120 });
    fc.assert(fc.property(spells, holds), { seed: 7, numRuns: 40 });
  });
});
