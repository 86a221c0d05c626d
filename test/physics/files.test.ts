import { contact, jointMotor, jointPosition, track } from 'charon-ts/physics';
import { describe, expect, it } from 'vitest';
import { failure, link, mjcf, run, TETRAHEDRON } from './support.ts';

const none = () => [];
const FALLING = mjcf(
  '\n<body name="café"><joint name="j" type="slide"/><geom size=".1"/></body>\n',
);
const joint = (name, type, child, xyz) => `<joint name="${name}" type="${type}">
  <parent link="base"/><child link="${child}"/><origin xyz="${xyz}"/><axis xyz="0 1 0"/>
</joint>`;

describe('URDF', () => {
  const wheels = ['.1 .08 0', '.1 -.08 0', '-.1 .08 0', '-.1 -.08 0'];
  const CART = `<robot name="cart"><!-- <xacro:include filename="old.xacro"/> -->
    ${link('base', 1, '<box size=".2 .1 .02"/>')}
    ${link('mast', 0.1)}${joint('bolt', 'fixed', 'mast', '0 0 .05')}
    ${wheels.map((xyz, i) => link(`wheel${i}`, 0.1, '<sphere radius=".03"/>') + joint(`axle${i}`, 'continuous', `wheel${i}`, xyz)).join('')}
  </robot>`;
  const links = (b) => [
    wheels.map((_, i) => jointMotor(b.command, `axle${i}`, { torque: 0.1, speed: 10 })),
    jointPosition(b.reading, 'axle0'),
    contact(b.other, 'wheel0'),
    track('mast'),
  ];
  const plan = { inputs: { command: 0.5 }, duration: 2 };

  it('stands a floating cart on a floor, where it rolls as far as its wheels turn', async () => {
    const options = { floating: true };
    const { distance, last, rows } = await run({ 'cart.urdf': CART }, links, { ...plan, options });
    expect(distance).toBeGreaterThan(0.27);
    expect(distance / (0.03 * last.reading)).toBeCloseTo(1, 1);
    expect(rows[1].other).toBeGreaterThan(0);
    expect(last.other).toBeCloseTo((1.5 * 9.81) / 4, 1);
  });

  it('otherwise leaves the base bolted down', async () => {
    const { distance, last } = await run({ 'cart.urdf': CART }, links, plan);
    expect(distance).toBe(0);
    expect(last.reading).toBeCloseTo(10, 0);
  });

  it.each(['package://bot/meshes/t.obj', 'package://renamed/meshes/t.obj', '../meshes/t.obj'])(
    'finds the mesh %s',
    async (path) => {
      const urdf = `<robot name="r">${link('base', 1, `<mesh filename="${path}"/>`)}</robot>`;
      const files = { 'bot/urdf/r.urdf': urdf, 'bot/meshes/t.obj': TETRAHEDRON };
      const options = { floating: true };
      const { last } = await run(files, (b) => [contact(b.reading, 'base')], { options });
      expect(last.reading).toBeCloseTo(9.81, 1);
    },
  );
});

describe('MJCF', () => {
  it('follows includes and meshdir, and tells apart meshes with one file name', async () => {
    const files = {
      'scene.xml': '<mujoco><include file="parts/robot.xml"/></mujoco>',
      'parts/robot.xml': `<mujoco><compiler meshdir="assets"/><include file="parts/floor.xml"/>
        <asset><mesh name="a" file="a/t.obj"/><mesh name="b" file="b/t.obj"/></asset>
        <worldbody>
          <body name="a"><freejoint/><geom type="mesh" mesh="a"/></body>
          <body name="b" pos="1 0 0"><freejoint/><geom type="mesh" mesh="b"/></body>
        </worldbody></mujoco>`,
      'parts/floor.xml': mjcf('<geom type="plane" size="1 1 1"/>'),
      'assets/a/t.obj': TETRAHEDRON,
      'assets/b/t.obj': TETRAHEDRON.replaceAll('.1', '.2'),
    };
    const { last } = await run(files, (b) => [contact(b.reading, 'a'), contact(b.other, 'b')]);
    expect(last.other / last.reading).toBeCloseTo(8, 2);
  });

  it.each([
    ['a byte-order mark and CRLF', Buffer.from(`\uFEFF${FALLING.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', Buffer.from(`\uFEFF<?xml version="1.0" encoding="UTF-16"?>${FALLING}`, 'utf16le')],
    ['Latin-1', Buffer.from(FALLING, 'latin1')],
  ])('reads a file and an include saved with %s', async (_, bytes) => {
    const links = (b) => [jointPosition(b.reading, 'j'), track('café')];
    const clean = await run(FALLING, links);
    expect(await run({ 'a b.xml': bytes }, links)).toEqual(clean);
    const outer = '<mujoco><include file="inner.xml"/></mujoco>';
    expect(await run({ 'outer.xml': outer, 'inner.xml': bytes }, links)).toEqual(clean);
  });
});

describe('a bad file', () => {
  const meshed = mjcf('<geom type="mesh" mesh="m"/>', '<asset><mesh file="m.stl"/></asset>');
  const including = (file) => `<mujoco><include file="${file}"/></mujoco>`;

  it.each([
    [
      'an unknown attribute',
      mjcf('<geom colour="red"/>'),
      /^body.xml:3: there is no attribute 'colour' here \(<geom>\)\nCheck/,
    ],
    [
      'a body with no mass',
      mjcf('<body><joint/></body>'),
      /^body.xml:3: a body that moves has no mass\nGive it/,
    ],
    ['an open tag', '<mujoco>\n<worldbody>\n</mujoco>', /^body.xml:2: /],
    ['nothing in it', '', /^body.xml: .*\n.*It must be MJCF or URDF/],
    ['another kind of XML', '<svg/>', /^body.xml(:1)?: .*\n.*It must be MJCF or URDF/],
    ['a missing mesh', meshed, /^body.xml needs m.stl: cannot read: no such file/],
    ['a broken mesh', { 'body.xml': meshed, 'm.stl': 'solid' }, /^body.xml.*m\.stl/],
    ['a missing include', including('x.xml'), /^body.xml needs x.xml: cannot read: no such file/],
    [
      'itself as an include',
      including('body.xml'),
      /^body.xml: .*(already included|recursi|cycl)/i,
    ],
    [
      'a mistake in an include',
      { 'body.xml': including('x.xml'), 'x.xml': mjcf('<geom colour="red"/>') },
      /^body.xml: .*'colour'.*\n.*there or in x.xml/,
    ],
    [
      'an open tag in an include',
      { 'body.xml': including('x.xml'), 'x.xml': '<mujoco>\n\n<worldbody>\n</mujoco>' },
      /^body.xml(:1)?: .*x.xml/s,
    ],
    ['endless nesting', mjcf('<body>'.repeat(1e5) + '</body>'.repeat(1e5)), /^body.xml/],
    ['deep nesting', mjcf('<body>'.repeat(490) + '<geom/>' + '</body>'.repeat(490)), /^body.xml/],
    ['too much text', ' '.repeat(17 * 2 ** 20), /^body.xml: larger than the limit of 16 MB/],
  ])('with %s is refused, and the next one loads', async (_, files, text) => {
    expect(await failure(files, none)).toMatch(text);
    expect(await failure(FALLING, none)).toBe('no failure');
  });
});
