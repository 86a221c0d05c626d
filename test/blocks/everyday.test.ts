import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Agent, compile, expr } from 'charon-ts';
import {
  ComplementaryFilter,
  DeadBand,
  Debounce,
  Hysteresis,
  Keyframes,
  Odometry,
  PID,
  TimeProportionedRelay,
  TrapezoidalMove,
  TwoLinkIK,
} from 'charon-ts/blocks';
import { agent, history, leaves } from '../support/models.ts';

const h = 0.1;
const upTo = (count, make) => Array.from({ length: count }, (_, k) => make(k));
const near = (values, digits = 9) => values.map((value) => expect.closeTo(value, digits));
const bits = (text) => [...text].map((bit) => bit === '1');
const between = (min, max) => fc.integer({ min: min * 100, max: max * 100 }).map((n) => n / 100);

/**
 * Each output of a block at its firings, `h` apart and two ticks each. `make` gets the inputs that
 * are not the block's own as variables of its parent.
 */
function respond(make, inputs, count = Object.values(inputs)[0].length) {
  const root = new Agent();
  const ports = Object.fromEntries(
    Object.entries(inputs).map(([name, [first]]) => [name, root.input(name, first)]),
  );
  const block = root.agent('b', make instanceof Agent ? make : make(ports), { every: 2 });
  for (const name of Object.keys(ports)) if (block[name]) root.connect(ports[name], block[name]);
  const machine = compile(root, { period: h / 2 });
  const rows = upTo(count, (k) => {
    for (const [name, values] of Object.entries(inputs)) machine.set(name, values[k]);
    while (machine.tick < 2 * k) machine.step();
    return machine.snapshot().values;
  });
  return (name = 'out') => rows.map((row) => Number(row[`b.${name}`]));
}

describe('PID', () => {
  it('gives the three terms of a ramp, and its feed-forward', () => {
    const pid = new PID({ kp: 2, ki: 3, kd: 0.5, feedForward: 7 });
    const out = respond(pid, { setpoint: upTo(20, () => 0), measured: upTo(20, (k) => -k * h) });
    expect(out()).toEqual(
      near(upTo(20, (k) => 2 * k * h + (3 * h * h * k * (k - 1)) / 2 + (k > 0 ? 0.5 : 0) + 7)),
    );
  });

  it('does not kick at a step of the setpoint, or at a start away from 0', () => {
    const pid = new PID({ kp: 1, kd: 1, filterTime: 0.05 });
    expect(respond(pid, { setpoint: [5, 5, 6, 6], measured: [5, 5, 5, 5] })()).toEqual([
      0, 0, 1, 1,
    ]);
  });

  it.each([0.001, 0.4])('filters the derivative stably with a filterTime of %s', (filterTime) => {
    const out = respond(new PID({ kd: 1, filterTime }), { measured: upTo(20, (k) => k * h) });
    expect(out()).toEqual(near(upTo(20, (k) => (filterTime / (filterTime + h)) ** k - 1)));
  });

  it('takes the error and the derivative the short way round', () => {
    const pid = new PID({ kp: 1, kd: h, wrap: 360 });
    expect(respond(pid, { setpoint: [1, 1], measured: [359, 2] })()).toEqual(near([2, -1 - 3]));
  });

  it('does not wind up, at either limit', () => {
    const setpoint = [...upTo(50, () => 1), -0.1, ...upTo(50, () => -1), 0.1];
    const out = respond(new PID({ kp: 0.5, ki: 2, min: -1, max: 1 }), { setpoint })();
    expect([out[49], out[50], out[100], out[101]]).toEqual(near([1, 0.45, -1, -0.45]));
  });

  it('follows gains that are variables, with no jump when ki changes', () => {
    const make = ({ p, i }) => new PID({ kp: p, ki: expr`10 * ${i}` });
    const out = respond(make, { setpoint: [1, 1, 1, 1], p: [0, 0, 0, 5], i: [1, 1, 0, 0] });
    expect(out()).toEqual(near([0, 1, 2, 7]));
  });

  it('starts from a given output whatever the error, and again at a reset', () => {
    const make = ({ manual, from }) =>
      new PID({ kp: 2, ki: 1, kd: 1, reset: manual, initial: from });
    const out = respond(make, {
      setpoint: [3, 3, 3, 3, 3],
      manual: bits('00110'),
      from: [0.6, 9, 0.1, 0.2, 9],
    });
    expect(out()).toEqual(near([0.6, 0.9, 0.1, 0.2, 0.5]));
  });

  it('forgets its past when it is reset as its mode is entered', () => {
    const model = agent((a) => {
      const t = a.local('t', 0);
      a.diff(t, 1);
      const [top, on, off] = leaves(a, 'on', 'off');
      const pid = on.agent(
        'pid',
        new PID({ kp: 1, ki: 1, kd: 1, reset: expr`rising(${on.active})` }),
      );
      on.connect(0, pid.setpoint);
      on.connect(expr`${t} > 0.35 ? 5 : 1`, pid.measured);
      top.transition(on, off, { when: expr`rising(${t} > 0.25)` });
      top.transition(off, on, { after: 0.2 });
    });
    const machine = compile(model, { period: h });
    const out = history(machine, 6, () => machine.get('pid.out'));
    expect(out.toSpliced(3, 2)).toEqual(near([-1, -1.1, -1.2, -5, -5.5]));
  });
});

it('a block that a rule adds has its options connected', () => {
  const model = agent((a) => {
    const [gain, go] = [a.input('gain', 3), a.signal('go')];
    const [top, first, second] = leaves(a, 'first', 'second');
    top.transition(first, second, { after: h, raise: go });
    a.rule('add', {
      on: go,
      change: (_, change) => {
        const pid = change.add('pid', new PID({ kp: gain }));
        change.connect(expr`20 * dt`, pid.setpoint);
        change.connect(0, pid.measured);
      },
    });
  });
  const machine = compile(model, { period: h });
  history(machine, 2, () => {});
  expect(machine.get('pid.out')).toBe(6);
});

describe('ComplementaryFilter', () => {
  it('follows a true rate with no lag, and is off by timeConstant × bias in the end', () => {
    const filter = new ComplementaryFilter({ timeConstant: 0.5 });
    const out = respond(filter, {
      angle: upTo(30, (k) => 4 + 3 * k * h),
      rate: upTo(30, () => 3 + 2),
    });
    expect(out()).toEqual(
      near(upTo(30, (k) => 4 + 3 * k * h + 0.5 * 2 * (1 - (0.5 / (0.5 + h)) ** k))),
    );
  });

  it('goes through north', () => {
    const filter = new ComplementaryFilter({ timeConstant: h, wrap: 360 });
    expect(respond(filter, { angle: [350, 10, 10] })()).toEqual(near([-10, 0, 5]));
  });
});

describe('TrapezoidalMove', () => {
  it('arrives exactly, in the least time, within its speed and acceleration', () => {
    const check = (target, speed, acceleration) => {
      const distance = Math.abs(target);
      const least =
        distance > speed ** 2 / acceleration
          ? distance / speed + speed / acceleration
          : 2 * Math.sqrt(distance / acceleration);
      const steps = Math.ceil(least / h) + 4;
      const get = respond(new TrapezoidalMove({ speed, acceleration }), {
        in: upTo(steps, () => target),
      });
      const [out, velocity] = [get(), get('velocity')];
      expect([out.at(-1), get('done').at(-1)]).toEqual([target, 1]);
      expect(Math.abs(out.indexOf(target) * h - least)).toBeLessThanOrEqual(1.01 * h);
      out.slice(1).forEach((x, k) => {
        expect(Math.abs(x)).toBeLessThanOrEqual(distance);
        expect(Math.abs(velocity[k + 1])).toBeLessThanOrEqual(speed);
        expect(Math.abs(velocity[k + 1] - velocity[k])).toBeLessThanOrEqual(
          acceleration * h + 1e-9,
        );
        expect((x - out[k]) / h).toBeCloseTo(velocity[k + 1], 2);
      });
    };
    fc.assert(fc.property(between(-20, 20), between(2, 9), between(1, 30), check), {
      seed: 2,
      numRuns: 40,
    });
  });

  it('brakes and comes back when the target is pulled in, and keeps to its limits', () => {
    const move = new TrapezoidalMove({ speed: 2, acceleration: 2, max: 3 });
    const out = respond(move, { in: upTo(90, (k) => (k < 10 ? 50 : k < 50 ? 1.1 : 50)) })();
    expect([out[10], out[19], out[49], out[89]]).toEqual(near([1.1, 2, 1.1, 3]));
  });
});

describe('the switching blocks', () => {
  const text = (get) => get().join('');

  it('TimeProportionedRelay is on for its share of each window, in one pulse', () => {
    const relay = (shares) =>
      text(respond(new TimeProportionedRelay({ window: 0.5 }), { in: shares }));
    const held = (share) => relay(upTo(10, () => share));
    expect([-1, 0, 0.4, 0.75, 1].map(held)).toEqual([
      '0000000000',
      '0000000000',
      '1100011000',
      '1111011110',
      '1111111111',
    ]);
    expect(relay([0.2, 0.2, 1, 1, 1, 1, 0, 1])).toBe('10000100');
  });

  it('Debounce passes only what lasts its time', () => {
    const out = respond(new Debounce({ time: 0.3 }), { in: bits('0111011111010000') });
    expect(text(out)).toBe('0000000011111110');
  });

  it('Hysteresis switches at each threshold, which may be a variable', () => {
    const make = ({ top }) => new Hysteresis({ low: 1, high: top });
    expect(text(respond(make, { in: [2, 3, 2, 1, 2, 2], top: [3, 3, 3, 3, 3, 2] }))).toBe('011001');
  });

  it('DeadBand is 0 within its width and has no jump', () => {
    expect(respond(new DeadBand({ width: 1 }), { in: [-3, -1, 0.5, 1, 1.25] })()).toEqual([
      -2, 0, 0, 0, 0.25,
    ]);
  });
});

describe('Keyframes', () => {
  const frames = [
    [0, 5],
    [10, 5],
    [4, 9],
  ];
  const play = (options, inputs = {}, count = 8) =>
    respond(
      (ports) => new Keyframes({ frames, frameTime: 0.2, ...options, ...ports }),
      inputs,
      count,
    );

  it('plays once and is done, or loops', () => {
    expect(play({})('out0')).toEqual(near([0, 5, 10, 7, 4, 4, 4, 4]));
    expect(play({})('done').join('')).toBe('00001111');
    expect(play({ loop: true })('out1')).toEqual(near([5, 5, 5, 7, 9, 7, 5, 5]));
  });

  it('steps on time, with a time for each frame', () => {
    const get = play({ stepped: true, loop: true, frameTime: [0.1, 0.7, 0.2] }, {}, 22);
    expect(get('out0')).toEqual(upTo(22, (k) => (k % 10 < 1 ? 0 : k % 10 < 8 ? 10 : 4)));
  });

  it('pauses, goes backwards and resets', () => {
    const inputs = { speed: [2, 0, -1, -2, 1, 1], reset: bits('000001') };
    expect(play({ loop: true }, inputs, 6)('out0')).toEqual(near([0, 10, 10, 5, 2, 0]));
  });
});

describe('Odometry', () => {
  it('follows a circle exactly, from any first counts, until it is reset', () => {
    const [radius, track, turn] = [0.5, 0.2, 0.4];
    const wheel = (side, first) =>
      upTo(20, (k) => first + (radius + (side * track) / 2) * turn * k * 1000);
    const make = ({ zero }) => new Odometry({ track, distancePerCount: 0.001, reset: zero });
    const get = respond(make, {
      left: wheel(-1, 77),
      right: wheel(1, -5),
      zero: upTo(20, (k) => k === 15),
    });
    const angles = upTo(20, (k) => turn * (k % 15));
    expect(get('x')).toEqual(near(angles.map((a) => radius * Math.sin(a))));
    expect(get('y')).toEqual(near(angles.map((a) => radius * (1 - Math.cos(a)))));
    expect(get('heading')).toEqual(near(angles.map((a) => Math.atan2(Math.sin(a), Math.cos(a)))));
  });

  it('goes straight', () => {
    expect(respond(new Odometry({ track: 1 }), { left: [0, 1, 3], right: [0, 1, 3] })('x')).toEqual(
      [0, 1, 3],
    );
  });
});

describe('TwoLinkIK', () => {
  it('puts the tip on the point, or as near as it can', () => {
    const check = (upper, lower, flip, x, y) => {
      const get = respond(new TwoLinkIK({ upper, lower, flip }), { x: [x], y: [y] });
      const [[shoulder], [elbow], [reachable]] = ['shoulder', 'elbow', 'reachable'].map(get);
      const tip = [Math.cos, Math.sin].map(
        (f) => upper * f(shoulder) + lower * f(shoulder + elbow),
      );
      const distance = Math.hypot(x, y);
      const miss = Math.max(0, distance - upper - lower, Math.abs(upper - lower) - distance);
      expect(Math.hypot(tip[0] - x, tip[1] - y)).toBeCloseTo(miss, 6);
      expect(reachable).toBe(Number(miss < 1e-9));
      expect(flip ? -elbow : elbow).toBeGreaterThanOrEqual(0);
    };
    const [length, place] = [between(1, 3), between(-4, 4)];
    fc.assert(fc.property(length, length, fc.boolean(), place, place, check), {
      seed: 4,
      numRuns: 60,
      examples: [
        [1, 1, false, 0, 0],
        [1, 2, true, 3, 0],
      ],
    });
  });
});

it.each([
  [() => new PID({}), /needs a kp, ki or kd/],
  [() => new PID({ kp: undefined, ki: 1 }), /given undefined as kp/],
  [() => new PID({ kp: '2' }), /kp to be a finite number, a variable or an expression/],
  [() => new PID({ kp: 1, initial: 2, max: 1 }), /outside its limits/],
  [() => new Hysteresis({ low: 2, high: 1 }), /low 2 above high 1/],
  [() => new Debounce({ time: 0.1, initial: 0 }), /true or false/],
  [
    () => new Keyframes({ frames: [[1, 2], [3]], frameTime: 1 }),
    /frames\[1\] to be 2 finite numbers/,
  ],
  [() => new Keyframes({ frames: [[1], [2]], frameTime: [1], loop: true }), /or 2 of them/],
  [() => new TrapezoidalMove({ speed: 1 }), /needs acceleration/],
])('a block refuses a bad option at its line: %#', (make, message) => {
  expect(make).toThrow(message);
  expect(make).toThrow(/^test\/blocks\/everyday\.test\.ts:\d+: /);
});
