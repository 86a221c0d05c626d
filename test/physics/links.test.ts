import {
  actuator,
  contact,
  foot,
  jointMotor,
  jointPosition,
  jointServo,
  push,
  sensor,
  track,
} from 'charon-ts/physics';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { marginAtOrigin } from '../../src/physics/gauge.ts';
import { failure, mjcf, run } from './support.ts';

const G = 9.81;
const FLOOR = '<geom type="plane" size="1 1 1"/>';
const slider = (axis, rest) =>
  mjcf(
    `<body name="b"><joint name="j" type="slide" axis="${axis}"/><geom size=".1" mass="1"/></body>`,
    rest,
  );
const WHEEL = mjcf('<body><joint name="j"/><geom size=".02" mass=".1"/></body>');
const position = (bench) => jointPosition(bench.reading, 'j');

describe('time', () => {
  it.each([0.02, 0.005, 0.0007])(
    'keeps pace with the model at a period of %f s',
    async (period) => {
      const body = slider('0 0 1', '<option integrator="RK4"/>');
      const { rows } = await run(body, (b) => [position(b)], { period, duration: 0.2 });
      for (const { time, reading } of rows) expect(reading).toBeCloseTo((-G * time ** 2) / 2, 10);
    },
  );

  it.each([
    [0.004, 0.02, (ms) => 20 * Math.floor(ms / 20)],
    [0.008, 0.02, (ms) => 8 * Math.floor((20 * Math.floor(ms / 20)) / 8)],
    [0.008, 0, (ms) => 8 * Math.floor(ms / 8)],
  ])('at a period of %f s and a frame of %f s holds each command', async (period, frame, held) => {
    const parts = `<actuator><motor name="m" joint="j"/></actuator>
      <sensor><actuatorfrc name="f" actuator="m"/></sensor>`;
    const { rows } = await run(
      slider('1 0 0', parts),
      (b) => [actuator(b.command, 'm', { frame }), sensor(b.reading, 'f', { scale: 1000 })],
      { period, duration: 0.4, command: (time) => time + period },
    );
    // A sensor tells of the start of MuJoCo's last step, which is 2 ms long.
    for (const { time, reading } of rows.slice(1)) {
      expect(reading).toBeCloseTo(held(Math.round(1000 * time) - 2), 6);
    }
  });
});

describe('drives', () => {
  const servo = { torque: 0.2, speed: 9.5 };

  it('starts a servo at its first command, scaled and offset', async () => {
    const { rows } = await run(
      WHEEL,
      (b) => [jointServo(b.command, 'j', { ...servo, scale: -2, offset: 0.1 }), position(b)],
      { inputs: { command: 0.4 } },
    );
    for (const { reading } of rows.slice(1)) expect(reading).toBeCloseTo(-0.7, 9);
  });

  it('starts a geared MJCF servo at its command, within its limits', async () => {
    const parts = '<actuator><position name="p" joint="j" gear="2" ctrlrange="-1 1"/></actuator>';
    const links = (b) => [actuator(b.command, 'p'), position(b)];
    const { rows } = await run(slider('1 0 0', parts), links, { inputs: { command: 5 } });
    expect(rows[1].reading).toBeCloseTo(0.5, 9);
  });

  it('starts from a keyframe if asked', async () => {
    const body = slider('1 0 0', '<keyframe><key name="home" qpos="0.3"/></keyframe>');
    const { rows } = await run(body, (b) => [position(b)], { options: { keyframe: 'home' } });
    expect(rows[0].reading).toBe(0.3);
  });

  it('turns a servo at its rated speed and no faster', async () => {
    const links = (b) => [jointServo(b.command, 'j', servo), position(b)];
    const { rows, last } = await run(WHEEL, links, { command: () => 3 });
    const speeds = rows.slice(1).map(({ reading }, i) => (reading - rows[i].reading) / 0.02);
    expect(Math.max(...speeds)).toBeCloseTo(9.5, 3);
    expect(last.reading).toBeCloseTo(3, 6);
  });

  it('holds a load below its stall torque and drops one above', async () => {
    const height = async (torque) => {
      const links = (b) => [jointServo(b.command, 'j', { torque, speed: 0.1 }), position(b)];
      return (await run(slider('0 0 1'), links)).last.reading;
    };
    expect(await height(1.1 * G)).toBeGreaterThan(-0.001);
    expect(await height(0.9 * G)).toBeLessThan(-0.01);
  });

  it.each([
    [0.5, 10],
    [-7, -20],
  ])('runs a motor at power %f at %f rad/s, whatever the defaults', async (power, speed) => {
    const defaults = '<default><position kp="50" gear="3" ctrlrange="0 .1"/></default><worldbody>';
    const { rows, last } = await run(
      WHEEL.replace('<worldbody>', defaults),
      (b) => [jointMotor(b.command, 'j', { torque: 0.1, speed: 20 }), position(b)],
      { inputs: { command: power } },
    );
    expect((last.reading - rows.at(-2).reading) / 0.02).toBeCloseTo(speed, 6);
  });
});

describe('readings', () => {
  const DROPPED = mjcf(
    `${FLOOR}<body name="b" pos="0 0 .3"><freejoint/><geom type="box" size=".1 .1 .1" mass="2"/><site name="s"/></body>`,
    '<sensor><accelerometer name="imu" site="s"/></sensor>',
  );

  it('feels a body land, and then its weight', async () => {
    const { rows, last } = await run(DROPPED, (b) => [
      contact(b.flag, 'b', { above: 1 }),
      contact(b.reading, 'b'),
      sensor(b.other, 'imu', { index: 2 }),
    ]);
    expect(rows.find(({ flag }) => flag).time).toBeCloseTo(0.22, 9);
    expect(last.reading).toBeCloseTo(2 * G, 3);
    expect(last.other).toBeCloseTo(G, 3);
  });

  it('rounds for a whole input and saturates at its range', async () => {
    const { rows } = await run(slider('0 0 1'), (b) => [jointPosition(b.count, 'j')]);
    expect([...new Set(rows.map(({ count }) => count + 0))]).toEqual([0, -1, -2, -3]);
  });

  it('leaves a held input alone', async () => {
    const links = (b) => [contact('flag', 'b'), contact(b.reading, 'b')];
    const { rows, last } = await run(DROPPED, links, { inputs: { flag: false } });
    expect(rows.some(({ flag }) => flag)).toBe(false);
    expect(last.reading).toBeGreaterThan(1);
  });
});

describe('measurements', () => {
  it('gives distance with its sign, and the integral of the commanded speed', async () => {
    const parts = '<actuator><velocity name="v" joint="j" kv="400"/></actuator>';
    const result = await run(
      slider('0.6 0.8 0', parts),
      (b) => [actuator(b.command, 'v'), track('b', { speed: b.command, forward: [0, -2] })],
      { inputs: { command: 0.5 }, duration: 2 },
    );
    expect(result.commandedDistance).toBeCloseTo(1, 12);
    expect(result.distance).toBeCloseTo(-0.8, 2);
    expect(result.drift).toBeCloseTo(0.6, 2);
  });

  it('catches a peak of tilt between two ticks, but only while asked to', async () => {
    // Released level with its pivot, it swings to the far side: 180 degrees in all.
    const pendulum = mjcf(
      '<body name="b"><joint axis="0 1 0"/><geom pos=".2 0 0" size=".01"/></body>',
      '<option integrator="RK4"/>',
    );
    const tilt = async (flag) => {
      const plan = { period: 0.4, duration: 0.8, inputs: { flag } };
      return (await run(pendulum, (b) => [track('b', { when: b.flag })], plan)).maxTiltDegrees;
    };
    expect(await tilt(true)).toBeCloseTo(180, 1);
    expect(await tilt(false)).toBeNull();
  });

  it('fails a run that tilts past its limit, also between two ticks', async () => {
    const pendulum = mjcf(
      '<body name="b"><joint axis="0 1 0"/><geom pos=".2 0 0" size=".01"/></body>',
    );
    // At the first tick it has swung there and most of the way back.
    const swing = (flag) =>
      failure(pendulum, (b) => [track('b', { when: b.flag, maxTiltDegrees: 170 })], {
        period: 1,
        inputs: { flag },
      });
    expect(await swing(true)).toMatch(/links.test.ts:\d+: b has tilted past 170° by t = 1 s\n/);
    expect(await swing(false)).toBe('no failure');
  });

  it.each([
    [-0.02, 0.02 / Math.SQRT2],
    [0.03, -0.03 / Math.SQRT2],
  ])('finds the support margin of a table with its mass at %f m', async (x, margin) => {
    const corners = { a: '.1 .1', b: '-.1 .1', c: '-.1 -.1', d: '.1 -.1' };
    const feet = Object.entries(corners).map(([n, xy]) => `<body name="${n}" pos="${xy} -.1"/>`);
    const table = mjcf(
      `<body name="top"><joint type="slide"/><geom pos="${x} 0 0" size=".01"/>${feet.join('')}</body>`,
      '<option gravity="0 0 0"/>',
    ).replace('type="slide"', 'type="slide" axis="1 0 0"');
    const links = (b) => [track('top'), foot(b.flag, 'a'), [...'bcd'].map((n) => foot(b.off, n))];
    const { minSupportMargin } = await run(table, links, { inputs: { flag: true } });
    expect(minSupportMargin).toBeCloseTo(margin, 9);
  });

  it('calls the margin positive just when the origin is inside some triangle of feet', () => {
    const point = fc.tuple(fc.integer({ min: -9, max: 9 }), fc.integer({ min: -9, max: 9 }));
    const holds = (grid) => {
      // Off the grid, the origin lies on no line through two of the points.
      const points = grid.map(([x, y]) => [x + Math.SQRT2 / 10, y + Math.PI / 10]);
      const left = (a, b) => a[0] * b[1] - a[1] * b[0] > 0;
      const inside = points.some((a) =>
        points.some((b) => points.some((c) => left(a, b) && left(b, c) && left(c, a))),
      );
      expect(marginAtOrigin(new Float64Array(points.flat()), points.length) > 0).toBe(inside);
    };
    const feet = fc.array(point, { minLength: 1, maxLength: 7 });
    fc.assert(fc.property(feet, holds), { seed: 3, numRuns: 2000 });
  });

  it('reports nothing without a tracked body', async () => {
    expect(await run(WHEEL, () => [])).toMatchObject({ distance: null, maxTiltDegrees: null });
  });
});

describe('mistakes', () => {
  const BODY = slider(
    '1 0 0',
    `<worldbody><body name="ball"><freejoint name="free"/><geom size=".1" pos="0 9 0"/></body></worldbody>
     <actuator><motor name="winch" joint="j"/></actuator>
     <sensor><subtreecom name="com" body="b"/></sensor>`,
  );

  it.each([
    [(b) => [actuator(b.command, 'wench')], 'body.xml has no actuator wench\nDid you mean winch?'],
    [() => [track('chassis')], 'body.xml has no body chassis\nIt has world, b, ball.'],
    [
      () => [actuator('comand', 'winch')],
      'the model has no variable comand\nDid you mean command?',
    ],
    [(b) => [actuator(b.nothing, 'winch')], 'is given something that is not a variable'],
    [(b) => [actuator(b.command)], 'actuator() is given no name'],
    [(b) => [actuator(b.command, 'winch', { fram: 1 })], 'unknown option fram'],
    [(b) => [actuator(b.command, 'winch', { scale: NaN })], 'actuator() has no usable scale'],
    [(b) => [jointServo(b.command, 'j', { torque: 1 })], 'no usable speed\nGive it a number above'],
    [(b) => [jointPosition(b.reading, 'free')], 'the joint free moves in more than one direction'],
    [(b) => [jointPosition(b.result, 'j')], 'result is written by the model'],
    [(b) => [position(b), position(b)], 'reading is bound twice'],
    [(b) => [actuator(b.command, 'winch'), actuator(b.other, 'winch')], 'winch is driven twice'],
    [(b) => [sensor(b.reading, 'com')], 'gives 3 values\nChoose one with an index from 0 to 2.'],
    [(b) => [sensor(b.reading, 'com', { index: 3 })], 'the sensor com gives 3 values'],
    [(b) => [contact(b.reading, 'b', { above: 1 })], 'reading is a number'],
    [(b) => [track('b', { speed: b.flag })], 'flag is a boolean, and track() takes a number'],
    [() => [track('b', { maxTiltDegrees: 0 })], 'track() has no usable maxTiltDegrees'],
    [() => [track('b'), track('ball')], 'two bodies are tracked'],
    [(b) => [foot(b.flag, 'b')], 'there are feet, but no tracked body'],
    [(b) => [b.command], 'the list holds something that is not a link'],
    [(b) => [b.rf.j1], 'Check that this binding was written for a Bench.'],
  ])('names the line and cause of %s', async (links, text) => {
    const message = await failure(BODY, links);
    expect(message).toContain(text);
    expect(message).toMatch(/^test\/physics\/\S+\.ts:\d+: /);
  });

  it('reports every missing name at once', async () => {
    const message = await failure(WHEEL, (b) => [actuator(b.command, 'a'), sensor(b.reading, 's')]);
    expect(message).toContain('It names none. Add one, or drive a joint with jointServo()');
    expect(message).toContain('It names none. Add one, or use contact()');
  });

  it('stops when MuJoCo blows up, where it would quietly start again', async () => {
    const stiff = slider('0 0 1', '<actuator><position name="p" joint="j" kp="1e9"/></actuator>');
    expect(await failure(stiff, () => [])).toMatch(
      /^body.xml: the physics failed by 0.02 s: it became unstable.\nShorten its timestep/,
    );
  });

  it('stops at a command that MuJoCo would quietly ignore', async () => {
    const links = (b) => [actuator(b.command, 'winch')];
    expect(await failure(BODY, links, { command: () => 1e20 })).toContain('sent a huge value');
  });

  it('refuses a timestep that would never finish', async () => {
    expect(await failure(mjcf('', '<option timestep="1e-12"/>'), () => [])).toContain(
      'at most 100000 steps a tick',
    );
  });
});

describe('a push', () => {
  it('gives its whole impulse, though it begins and ends within a step', async () => {
    const shove = { at: 0.1013, duration: 0.0504, force: [4, 0, 0] };
    const { last } = await run(slider('1 0 0'), (b) => [
      push('b', shove),
      jointPosition(b.reading, 'j'),
    ]);
    expect(last.reading).toBeCloseTo(4 * 0.0504 * (1 - 0.1013 - 0.0504 / 2), 3);
  });

  it('needs a body, a time and a force', async () => {
    const shove = { at: 0, duration: 1, force: [1, 0, 0] };
    expect(await failure(slider('1 0 0'), () => [push('c', shove)])).toContain('has no body c');
    expect(await failure(slider('1 0 0'), () => [push('b', { duration: 1 })])).toMatch(
      /no usable at[^]*no usable force/,
    );
  });
});
