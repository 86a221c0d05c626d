import { join } from 'node:path';
import { Agent, expr } from 'charon-ts';
import {
  contact,
  imu,
  jointEncoder,
  jointMotor,
  jointPosition,
  jointServo,
  mujoco,
  rangeFinder,
  simulate,
  track,
} from 'charon-ts/physics';
import { describe, expect, it } from 'vitest';
import { scratch } from '../support/cli.ts';
import { failure, link, mjcf, run } from './support.ts';

const G = 9.81;
const EXACT = '<option integrator="RK4"/>';
const FLOOR = '<geom type="plane" size="9 9 1"/>';
const near = (numbers, digits = 6) => numbers.map((number) => expect.closeTo(number, digits));

const joint = (name, type, parent, child, origin = '', axis = '0 1 0') =>
  `<joint name="${name}" type="${type}">
    <parent link="${parent}"/><child link="${child}"/><origin ${origin}/><axis xyz="${axis}"/>
  </joint>`;
/** A link with no mass or shape, as URDF files mount their sensors. */
const mount = (name, parent, origin) =>
  `<link name="${name}"/>${joint(`${name}_joint`, 'fixed', parent, name, origin)}`;
const urdf = (...parts) => ({ 'body.urdf': `<robot name="r">${parts.join('')}</robot>` });

const AXLES = ['.1 .08 0', '.1 -.08 0', '-.1 .08 0', '-.1 -.08 0'];
const CART = urdf(
  link('base', 1, '<box size=".2 .1 .02"/>'),
  mount('imu_link', 'base', 'xyz=".03 0 .01"'),
  // Inside the chassis, whose front is at 0.1.
  mount('sonar_link', 'base', 'xyz=".05 0 0"'),
  ...AXLES.map(
    (xyz, i) =>
      link(`wheel${i}`, 0.1, '<sphere radius=".03"/>') +
      joint(`axle${i}`, 'continuous', 'base', `wheel${i}`, `xyz="${xyz}"`),
  ),
);
const motors = (power) =>
  AXLES.map((_, i) => jointMotor(power, `axle${i}`, { torque: 0.05, speed: 20 }));
/** Its face is at x = 1. */
const WALL = { position: [1.1, 0, 0.1], size: [0.2, 2, 0.2] };

/** A body that keeps the speed that it starts with. */
const coasting = (type, from, speed, scenery = '') =>
  mjcf(
    `${scenery}<body name="b"><joint name="j" ${type}/><geom size=".05"/></body>`,
    `${EXACT}<keyframe><key name="go" qpos="${from}" qvel="${speed}"/></keyframe>`,
  );
const [HINGE, SLIDE] = ['axis="0 0 1"', 'type="slide" axis="1 0 0"'];
const go = { options: { keyframe: 'go' } };

describe('jointEncoder', () => {
  it.each([
    ['a turn', HINGE, { counts: 48 }, (travel) => Math.round((48 * travel) / (2 * Math.PI))],
    ['a metre', SLIDE, { counts: 7 }, (travel) => Math.round(7 * travel)],
    ['a metre, scaled', SLIDE, { counts: 7, scale: 0.3 }, (travel) => 0.3 * Math.round(7 * travel)],
    ['a metre, reversed', SLIDE, { counts: 7, reverse: true }, (travel) => -Math.round(7 * travel)],
  ])('gives whole counts to %s, from 0 wherever it starts', async (_, type, options, expected) => {
    const links = (b) => [jointEncoder(b.reading, 'j', options)];
    const { rows } = await run(coasting(type, 0.4, 9.01), links, go);
    expect(rows.map(({ reading }) => reading)).toEqual(
      near(rows.map(({ time }) => expected(9.01 * time))),
    );
  });

  it("counts from a servo's first command, and not from the file's pose", async () => {
    const links = (b) => [
      jointServo(b.command, 'j', { torque: 1, speed: 9, offset: 1 }),
      jointEncoder(b.reading, 'j', { counts: 360 }),
    ];
    const command = (time) => (time < 0.2 ? 0 : Math.PI / 2);
    const { rows, last } = await run(coasting(HINGE, 0, 0), links, { command });
    expect([rows[0].reading, rows[5].reading, last.reading]).toEqual([0, 0, 90]);
  });

  it("saturates at the input's range, and leaves a held input alone", async () => {
    const links = (b) => [b.count, b.other].map((each) => jointEncoder(each, 'j', { counts: 9 }));
    const { last } = await run(coasting(SLIDE, 0, -1), links, { ...go, inputs: { other: 5 } });
    expect(last).toMatchObject({ count: -3, other: 5 });
  });
});

describe('imu', () => {
  class Chip extends Agent {
    ax = this.input('ax', 0);
    ay = this.input('ay', 0);
    az = this.input('az', 0);
    gx = this.input('gx', 0);
    gy = this.input('gy', 0);
    gz = this.input('gz', 0);
    angle = this.input('angle', 0);
    zero = this.output('zero', 0);
  }

  async function record(files, body, { options, more = () => [], duration = 0.6, ...place } = {}) {
    const named = typeof files === 'string' ? { 'body.xml': files } : files;
    const links = (c) => [
      imu(body, {
        acceleration: { x: c.ax, y: c.ay, z: c.az },
        rate: { x: c.gx, y: c.gy, z: c.gz },
        ...place,
      }),
      more(c),
    ];
    const rows = [];
    const onTick = (machine) => {
      const [ax, ay, az, gx, gy, gz, angle] = ['ax', 'ay', 'az', 'gx', 'gy', 'gz', 'angle'].map(
        (n) => machine.get(n),
      );
      rows.push({ force: [ax, ay, az], rate: [gx, gy, gz], angle });
    };
    const binding = mujoco(join(scratch(named), Object.keys(named)[0]), links, options);
    await simulate(new Chip(), binding, { period: 0.02, duration, onTick });
    return rows;
  }

  const box = (height) =>
    mjcf(
      `${FLOOR}<body name="b" pos="0 0 ${height}"><freejoint/><geom type="box" size=".1 .1 .1"/></body>`,
    );

  it('reads nothing in free fall from instant 0, and gravity after landing', async () => {
    const rows = await record(box(0.3), 'b', { position: [0.1, 0, 0], duration: 1 });
    for (const { force } of rows.slice(0, 10)) expect(force).toEqual(near([0, 0, 0]));
    expect(rows.at(-1).force).toEqual(near([0, 0, G], 3));
  });

  const ARM = mjcf(
    '<body name="b"><joint name="j" axis="0 1 0"/><geom pos=".1 0 0" size=".02"/></body>',
  );
  const servo = (c) => jointServo(c.zero, 'j', { torque: 2, speed: 1 });

  it.each([
    ['a box on the floor', box(0.1), 'b', {}],
    ['a floating URDF', CART, 'imu_link', { options: { floating: true } }],
    ['a bolted URDF', CART, 'imu_link', {}],
    ['an arm held by a servo', ARM, 'b', { more: servo, position: [0.1, 0, 0] }],
  ])('reads gravity on %s, at instant 0 as later', async (_, files, body, plan) => {
    const rows = await record(files, body, plan);
    expect(rows[0].force).toEqual(near([0, 0, G]));
    expect(rows.at(-1).force).toEqual(near([0, 0, G], 2));
    for (const { force } of rows) expect(Math.abs(force[2] - G)).toBeLessThan(0.05 * G);
  });

  // A bob of 1 kg and 1e-4 kg·m² at 0.5 m along x, released level, with the chip at 0.3 m.
  const BOB = '<inertial pos=".5 0 0" mass="1" diaginertia="1e-4 1e-4 1e-4"/>';
  const PENDULUM = mjcf(`<body name="b"><joint name="j" axis="0 1 0"/>${BOB}</body>`, EXACT);
  const PENDULUM_URDF = urdf(
    '<mujoco><option integrator="RK4"/></mujoco><link name="post"/>',
    link('rod', 1).replace('<inertial>', '<inertial><origin xyz=".5 0 0"/>'),
    joint('j', 'continuous', 'post', 'rod'),
    mount('imu_link', 'rod', 'xyz=".3 0 0"'),
  );

  it.each([
    ['MJCF', PENDULUM, 'b', [0.3, 0, 0]],
    ['URDF', PENDULUM_URDF, 'imu_link', undefined],
  ])('follows a pendulum in %s from its release', async (_, files, body, position) => {
    const more = (c) => jointPosition(c.angle, 'j');
    const rows = await record(files, body, { position, more });
    const pull = (G * 0.5) / (0.5 ** 2 + 1e-4);
    expect(rows.at(-1).angle).toBeGreaterThan(2);
    for (const { force, rate, angle } of rows) {
      const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
      expect(rate).toEqual(near([0, Math.sqrt(2 * pull * sin), 0]));
      expect(force).toEqual(near([-0.3 * 2 * pull * sin - G * sin, 0, (G - 0.3 * pull) * cos]));
    }
  });

  it.each([
    [
      [0, 0, 0],
      [-5, 0, G],
      [0, 0, 5],
    ],
    [
      [Math.PI / 2, 0, 0],
      [-5, G, 0],
      [0, 5, 0],
    ],
    [
      [0, Math.PI / 2, 0],
      [-G, 0, -5],
      [-5, 0, 0],
    ],
    [
      [0, 0, Math.PI / 2],
      [0, 5, G],
      [0, 0, 5],
    ],
  ])(
    'turned by %j on a spinning disc feels the pull to its centre',
    async (orientation, force, rate) => {
      const plan = { ...go, position: [0.2, 0, 0], orientation };
      for (const row of await record(coasting(HINGE, 1, 5), 'b', plan)) {
        expect(row).toMatchObject({ force: near(force), rate: near(rate) });
      }
    },
  );

  it("takes a position and orientation as URDF takes a joint's origin", async () => {
    const origin = 'xyz=".1 .2 .3" rpy=".4 -.9 2"';
    const files = { 'body.urdf': PENDULUM_URDF['body.urdf'].replace('xyz=".3 0 0"', origin) };
    const place = { position: [0.1, 0.2, 0.3], orientation: [0.4, -0.9, 2] };
    const { force, rate } = (await record(files, 'imu_link')).at(-1);
    expect((await record(files, 'rod', place)).at(-1)).toMatchObject({
      force: near(force),
      rate: near(rate),
    });
  });
});

describe('rangeFinder', () => {
  const SCENERY = '<geom type="box" pos="1.1 0 0" size=".1 9 1" contype="0" conaffinity="0"/>';
  const ranges = async (body, options, plan = go) => {
    const { rows } = await run(body, (b) => [rangeFinder(b.reading, 'b', options)], plan);
    return rows.map(({ time, reading }) => [time, reading]);
  };

  it('turns with its body, from its position and along its direction', async () => {
    const options = { position: [0, 0.2, 0], direction: [3, 0, 0.3] };
    for (const [time, range] of await ranges(coasting(HINGE, 0, 1, SCENERY), options)) {
      expect(range).toBeCloseTo(
        (Math.hypot(1, 0.1) * (1 + 0.2 * Math.sin(time))) / Math.cos(time),
        9,
      );
    }
  });

  it.each([
    [{}, 4, 4],
    [{ max: 2 }, 2, 2],
    [{ max: 2, fallback: 0 }, 2, 0],
  ])('with %j hears from 0.02 m to %f m, and otherwise gives %f', async (options, max, none) => {
    const rows = await ranges(coasting(SLIDE, -4.01, 5, SCENERY), options);
    const gaps = rows.map(([time]) => 5.01 - 5 * time);
    expect(rows.map(([, range]) => range)).toEqual(
      near(gaps.map((gap) => (gap < 0.02 || gap > max ? none : gap))),
    );
  });

  it.each([
    ['an obstacle through its own chassis', true, {}, 0.95],
    ['an obstacle from a bolted base', false, { position: [0, 0, 0.005] }, 0.95],
    ['the floor', true, { direction: [0, 0, -1] }, 0.03],
    [
      'a wheel, which is not fixed to it',
      true,
      { position: [0.05, 0, 0], direction: [0, 1, 0] },
      0.05,
    ],
    ['nothing behind it', true, { direction: [-1, 0, 0] }, 4],
  ])('on a URDF link sees %s', async (_, floating, place, range) => {
    const plan = { options: { floating, obstacles: [WALL] }, duration: 0 };
    const { last } = await run(CART, (b) => [rangeFinder(b.reading, 'sonar_link', place)], plan);
    expect(last.reading).toBeCloseTo(range, 9);
  });

  it.each([
    ['a plane beyond its size', '<geom type="plane" pos="2 0 -1" size="1 1 1"/>'],
    ['a transparent shape', '<geom pos="0 0 -1" size=".5" rgba="1 1 1 0"/>'],
  ])('does not see %s', async (_, scenery) => {
    const rows = await ranges(coasting(SLIDE, 0, 0, scenery), { direction: [0, 0, -1] });
    expect(rows[0]).toEqual([0, 4]);
  });

  it("on the world sees an obstacle, whatever the file's defaults", async () => {
    const defaults = '<default><geom type="capsule" euler="0 0 1" rgba="0 0 0 0"/></default>';
    const links = (b) => [rangeFinder(b.reading, 'world', { position: [0, 0, 0.1] })];
    const { last } = await run(mjcf('', defaults), links, { options: { obstacles: [WALL] } });
    expect(last.reading).toBeCloseTo(1, 9);
  });
});

describe('a cart', () => {
  const options = { floating: true, obstacles: [WALL] };

  it('is stopped by an obstacle, and runs just the same with instruments as without', async () => {
    const drive = async (more) => {
      const links = (b) => [
        motors(b.command),
        contact(b.reading, 'wheel0'),
        track('base'),
        more(b),
      ];
      const { rows, distance } = await run(CART, links, {
        options,
        inputs: { command: 0.8 },
        duration: 3,
      });
      return { distance, forces: rows.map(({ reading }) => reading) };
    };
    const bare = await drive(() => []);
    expect(bare.distance).toBeCloseTo(1 - 0.13, 2);
    const fitted = (b) => [imu('base', { rate: { y: b.other } }), rangeFinder(b.count, 'base')];
    expect(await drive(fitted)).toEqual(bare);
  });

  /** Drives to `goal` by its encoder, but no nearer than 0.25 m to what is ahead. */
  class Driver extends Agent {
    goal = this.input('goal', 0);
    travelled = this.input('travelled', 0);
    ahead = this.input('ahead', 0);
    power = this.output('power', 0);

    constructor() {
      super();
      this.define(
        this.power,
        expr`4 * min(${this.goal} - ${this.travelled}, ${this.ahead} - 0.25)`,
      );
    }
  }

  it.each([
    ['at its goal', 0.4, 0.4],
    ['before a wall', 3, 0.7],
  ])('drives by its encoder and stops %s', async (_, goal, stop) => {
    const links = (driver) => [
      motors(driver.power),
      jointEncoder(driver.travelled, 'axle2', { counts: 360, scale: (2 * Math.PI * 0.03) / 360 }),
      rangeFinder(driver.ahead, 'sonar_link'),
      track('base'),
    ];
    const physics = mujoco(join(scratch(CART), 'body.urdf'), links, options);
    const plan = { period: 0.02, duration: 4, inputs: { goal } };
    expect((await simulate(new Driver(), physics, plan)).distance).toBeCloseTo(stop, 2);
  });
});

describe('mistakes', () => {
  const BODY = mjcf('<body name="base"><freejoint name="free"/><geom size=".1"/></body>');
  const turning = (b) => ({ rate: { z: b.reading } });

  it.each([
    [(b) => [jointEncoder(b.reading, 'j')], 'the options of jointEncoder() must be an object'],
    [(b) => [jointEncoder(b.reading, 'j', {})], 'no usable counts\nGive it a number above 0.'],
    [(b) => [jointEncoder(b.reading, 'j', { counts: 4, reverse: 1 })], 'no usable reverse'],
    [(b) => [jointEncoder(b.reading, 'free', { counts: 4 })], 'moves in more than one direction'],
    [(b) => [jointEncoder(b.flag, 'j', { counts: 4 })], 'flag is a boolean, and jointEncoder()'],
    [(b) => [imu('bass', turning(b))], 'body.xml has no body bass\nDid you mean base?'],
    [() => [imu('base', { rate: {} })], 'imu() feeds no input\nGive it an acceleration or a rate'],
    [(b) => [imu('base', { rate: b.reading })], 'no usable rate\nGive it inputs by axis'],
    [(b) => [imu('base', { rate: { yaw: b.reading } })], 'no usable rate\nGive it inputs by axis'],
    [(b) => [imu('base', { rate: { z: b.typo } })], 'is given something that is not a variable'],
    [(b) => [imu('base', { rate: { x: b.other, y: b.other } })], 'other is bound twice'],
    [(b) => [imu('base', { ...turning(b), orientation: [1] })], 'Give it [roll, pitch, yaw]'],
    [(b) => [rangeFinder(b.result, 'base')], 'result is written by the model'],
    [(b) => [rangeFinder(b.reading, 'base', { position: [0, NaN, 0] })], 'no usable position'],
    [(b) => [rangeFinder(b.reading, 'base', { direction: [0, 0, 0] })], 'no usable direction'],
    [(b) => [rangeFinder(b.reading, 'base', { max: 0.02 })], 'a number of metres above 0.02'],
    [(b) => [rangeFinder(b.count, 'base', { fallback: 9 })], 'the fallback does not fit'],
  ])('names the line and cause of %s', async (links, text) => {
    const message = await failure(BODY, links);
    expect(message).toContain(text);
    expect(message).toMatch(/^test\/physics\/instruments.test.ts:\d+: /);
  });

  it.each([[WALL], [[null]], [[{ ...WALL, size: [1, 0, 1] }]], [[{ ...WALL, yaw: 1 }]]])(
    'refuses the obstacles %j',
    async (obstacles) => {
      expect(await failure(BODY, () => [], { options: { obstacles } })).toContain(
        'mujoco() has no usable obstacles\nGive it a list of boxes',
      );
    },
  );
});
