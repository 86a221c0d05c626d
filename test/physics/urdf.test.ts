import { join } from 'node:path';
import fc from 'fast-check';
import { contact, jointPosition, jointServo, track } from 'charon-ts/physics';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Rig } from '../../src/physics/rig.ts';
import { POSE_SIZE, posesOf, shapesOf } from '../../src/physics/scene.ts';
import { evaluate } from '../../src/physics/urdf/python.ts';
import { scratch } from '../support/cli.ts';
import { failure, run, TETRAHEDRON } from './support.ts';

const XACRO = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">';
const robot = (...parts) => `<robot name="r">\n${parts.join('\n')}\n</robot>`;
const link = (name, ...parts) => `<link name="${name}">${parts.join('')}</link>`;
const shape = (tag, geometry, xyz = '0 0 0', more = '') =>
  `<${tag}><origin xyz="${xyz}"/><geometry>${geometry}</geometry>${more}</${tag}>`;
const solid = (size, xyz) => shape('collision', `<box size="${size}"/>`, xyz);
const mass = (value, xx = 0, yy = xx, zz = xx) =>
  `<inertial><mass value="${value}"/><inertia ixx="${xx}" iyy="${yy}" izz="${zz}" ixy="0" ixz="0" iyz="0"/></inertial>`;
const joint = (
  name,
  parent,
  child,
  { type = 'revolute', xyz = '0 0 0', axis = '0 0 1', more = '' } = {},
) =>
  `<joint name="${name}" type="${type}"><parent link="${parent}"/><child link="${child}"/><origin xyz="${xyz}"/><axis xyz="${axis}"/><limit lower="-2" upper="2" effort="1e-6" velocity="1"/>${more}</joint>`;
const hinged = (...parts) => robot(link('base'), link('arm', ...parts), joint('j', 'base', 'arm'));
const near = (numbers, digits = 6) => numbers.map((number) => expect.closeTo(number, digits));

async function open(files) {
  const named = typeof files === 'string' ? { 'r.urdf': files } : files;
  const file = join(scratch(named), Object.keys(named)[0]);
  const rig = await Rig.load({ file, wires: [], instruments: [], pushes: [] });
  onTestFinished(() => rig.dispose());
  return rig;
}

function inertiaOf(rig, name) {
  const body = rig.id('body', name);
  const moments = [...rig.model.body_inertia.subarray(3 * body, 3 * body + 3)];
  return [rig.model.body_mass[body], ...moments.sort((a, b) => a - b)];
}

const servoed = (urdf, command = 0.5, { torque = 0.2, name = 'j', ...plan } = {}) =>
  run(
    { 'r.urdf': urdf },
    (b) => [jointServo(b.command, 'j', { torque, speed: 9 }), jointPosition(b.reading, name)],
    { command: () => command, ...plan },
  );

describe('links that overlap', () => {
  const arm = link('arm', mass(0.1, 1e-4), solid('.08 .02 .02', '.03 0 0'));

  it('pass through each other at a joint, also where the base is bolted down by way of another', async () => {
    const base = [
      link('foot'),
      link('base', solid('.1 .1 .04')),
      joint('bolt', 'foot', 'base', { type: 'fixed' }),
    ];
    const { last, notes } = await servoed(
      robot(...base, arm, joint('j', 'base', 'arm', { xyz: '0 -.0605 0' })),
    );
    expect([last.reading, notes]).toEqual([expect.closeTo(0.5, 5), []]);
  });

  const beyond = (at) =>
    robot(
      link('base', solid('.02 .02 .02', at)),
      link('hub', mass(0.1, 1e-4)),
      arm,
      joint('k', 'base', 'hub', { type: 'prismatic', more: '<dynamics damping="1e6"/>' }),
      joint('j', 'hub', 'arm'),
    );

  it('pass through each other if they do so at rest, with a note', async () => {
    const { last, notes } = await servoed(beyond('.05 0 0'));
    expect(last.reading).toBeCloseTo(0.5, 5);
    expect(notes).toEqual([expect.stringMatching(/pass through each other: arm and base\.$/)]);
  });

  it('otherwise collide, and the servo that is held up says so', async () => {
    const { last, notes } = await servoed(beyond('.05 .04 0'), 1.5, { duration: 2 });
    expect(last.reading).toBeLessThan(0.6);
    expect(notes).toEqual([
      expect.stringMatching(/servo on j does not get near.*told 1.5 rad.*arm touches base/),
    ]);
  });
});

describe('a fitted servo', () => {
  it.each([1e-5, 1e-3, 0.1, 10])(
    'lifts a body with a leg of %f kg, and holds still',
    async (kilograms) => {
      const legs = [-0.04, 0.04].flatMap((y) => [solid('.01 .01 .05', `.04 ${y} -.025`)]);
      const urdf = robot(
        link('base', mass(0.2), solid('.1 .1 .01'), solid('.01 .1 .05', '-.05 0 -.025')),
        link('leg', mass(kilograms), ...legs),
        joint('j', 'base', 'leg', { axis: '0 1 0' }),
      );
      const { rows, notes } = await servoed(urdf, 0.2, {
        torque: Math.max(0.3, 4 * kilograms),
        options: { floating: true },
        duration: 1.5,
      });
      const late = rows.slice(-20).map(({ reading }) => reading);
      expect(Math.max(...late) - Math.min(...late)).toBeLessThan(1e-3);
      expect(late[0]).toBeCloseTo(0.2, 1);
      expect(notes.join()).not.toContain('servo');
    },
  );

  it.each([
    [3, 0.2, /outside its limits, -2 rad to 2 rad/],
    [1, 1e-5, /too weak/],
  ])('says why it does not reach %f rad with %f N·m', async (command, torque, cause) => {
    const { notes } = await servoed(hinged(mass(0.1, 1e-4)), command, { torque, duration: 2 });
    expect(notes).toEqual([expect.stringMatching(cause)]);
  });

  it('takes a joint that mimics its own along', async () => {
    const more = '<mimic joint="j" multiplier="-2" offset="0.1"/>';
    const urdf = robot(
      link('base'),
      ...['a', 'b'].map((name) => link(name, mass(0.1, 1e-4))),
      joint('j', 'base', 'a'),
      joint('k', 'base', 'b', { more }),
    );
    expect((await servoed(urdf, 0.5, { name: 'k' })).last.reading).toBeCloseTo(-0.9, 3);
  });
});

describe('an inertia', () => {
  const BOX = [0.1 ** 2 + 0.2 ** 2, 0.1 ** 2 + 0.3 ** 2, 0.2 ** 2 + 0.3 ** 2].map((it) => it / 12);

  it.each([
    ['that is zero', mass(2), 2],
    ['that is negative', mass(2, -1), 2],
    ['with one moment above the sum of the others', mass(2, 0.01, 0.01, 0.03), 2],
    ['that is a placeholder', mass(2, 1000), 2],
    ['with no mass', mass(0, 0.01), 6],
    ['that is left out', '', 6],
  ])('%s is that of the shapes, with a note', async (_, inertial, kilograms) => {
    const rig = await open(
      hinged(inertial, solid('.1 .2 .15', '0 0 -.075'), solid('.1 .2 .15', '0 0 .075')),
    );
    expect(inertiaOf(rig, 'arm')).toEqual(near([kilograms, ...BOX.map((it) => kilograms * it)], 5));
    expect(rig.notes).toEqual([expect.stringMatching(/arm.*(estimated|as dense as water)/)]);
  });

  it('follows from what is drawn, if nothing collides', async () => {
    const rig = await open(hinged(mass(3), shape('visual', '<cylinder radius=".1" length=".4"/>')));
    expect(inertiaOf(rig, 'arm')).toEqual(near([3, 0.015, 0.0475, 0.0475], 5));
  });

  it("is kept if it is possible, as a flat plate's is", async () => {
    const rig = await open(hinged(mass(1, 0.001, 0.002, 0.003), solid('.1 .1 .1')));
    expect([inertiaOf(rig, 'arm'), rig.notes]).toEqual([near([1, 0.001, 0.002, 0.003], 4), []]);
  });

  it('never stops a body from loading', async () => {
    const value = fc.oneof(
      fc.constantFrom(0, 1e-20, 1e-9, 1, 2),
      fc.double({ min: -1, max: 1, noNaN: true }),
    );
    const tensor = (parts) =>
      ['xx', 'yy', 'zz', 'xy', 'xz', 'yz'].map((it, i) => `i${it}="${parts[i]}"`).join(' ');
    await fc.assert(
      fc.asyncProperty(
        value,
        fc.array(value, { minLength: 6, maxLength: 6 }),
        async (kilograms, parts) => {
          const rig = await open(
            hinged(`<inertial><mass value="${kilograms}"/><inertia ${tensor(parts)}/></inertial>`),
          );
          expect(Math.min(...inertiaOf(rig, 'arm'))).toBeGreaterThan(0);
          rig.dispose();
        },
      ),
      { seed: 5, numRuns: 40 },
    );
  });
});

const TRIANGLES = [
  [0, 2, 1],
  [0, 1, 3],
  [0, 3, 2],
  [1, 2, 3],
];
const CORNERS = ['0 0 0', '100 0 0', '0 100 0', '0 0 100'];
const TEXT_STL = `solid t\n${TRIANGLES.map((it) => `facet normal 0 0 1\nouter loop\n${it.map((i) => `vertex ${CORNERS[i]}\n`).join('')}endloop\nendfacet\n`).join('')}endsolid t\n`;
const BINARY_STL = Buffer.concat([
  Buffer.from('solid, as some exporters begin'.padEnd(80)),
  Buffer.from(Uint32Array.of(4).buffer),
  ...TRIANGLES.map((it) =>
    Buffer.concat([
      Buffer.alloc(12),
      Buffer.from(Float32Array.from(it.flatMap((i) => CORNERS[i].split(' '))).buffer),
      Buffer.alloc(2),
    ]),
  ),
]);
const COLLADA = `<?xml version="1.0"?><COLLADA version="1.4.1"><asset><unit meter="0.001"/><up_axis>Z_UP</up_axis></asset>
  <library_images/>
  <library_effects><effect id="e"><profile_COMMON><technique><phong><ambient><texture texture="t"/></ambient><diffuse><color>0 0.5 1 1</color></diffuse></phong></technique></profile_COMMON></effect></library_effects>
  <library_materials><material id="m" name="m"><instance_effect url="#e"/></material></library_materials>
  <library_geometries><geometry id="g"><mesh>
    <source id="p"><float_array id="a">${CORNERS.join(' ')}</float_array><technique_common><accessor source="#a" stride="3"/></technique_common></source>
    <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
    <triangles material="s" count="4"><input semantic="VERTEX" source="#v" offset="0"/><p>${TRIANGLES.flat().join(' ')}</p></triangles>
  </mesh></geometry></library_geometries>
  <library_visual_scenes><visual_scene id="all"><node id="n"><instance_geometry url="#g"><bind_material><technique_common><instance_material symbol="s" target="#m"/></technique_common></bind_material></instance_geometry></node></visual_scene></library_visual_scenes>
  <scene><instance_visual_scene url="#all"/></scene></COLLADA>`;

describe('shapes', () => {
  const RED = '<material name="red"><color rgba="1 0 0 1"/></material>';

  it('are drawn as their visuals, each in its first material, and else as they collide', async () => {
    const visuals = [
      shape(
        'visual',
        '<box size=".2 .4 .6"/>',
        '1 0 0',
        '<material name="red"/><material name="b"><color rgba="0 0 0 1"/></material>',
      ).replace('xyz=', `rpy="0 0 ${Math.PI / 2}" xyz=`),
      shape(
        'visual',
        '<sphere radius=".1"/>',
        '0 0 0',
        '<material name=""><color rgba="0 1 0 1"/></material>',
      ),
    ];
    const rig = await open(
      robot(
        link('base', solid('1 1 1')),
        link('arm', mass(1, 0.1), solid('.1 .1 .1'), ...visuals),
        joint('j', 'base', 'arm'),
        RED,
      ),
    );
    expect(shapesOf(rig)).toMatchObject([
      { body: 'base', visible: true },
      { body: 'arm', visible: false },
      { body: 'arm', visible: true, type: 'box', size: [0.1, 0.2, 0.3], color: [1, 0, 0, 1] },
      { body: 'arm', visible: true, type: 'sphere', color: [0, 1, 0, 1] },
    ]);
    rig.data.qpos[0] = Math.PI / 2;
    expect([...posesOf(rig).subarray(2 * POSE_SIZE, 3 * POSE_SIZE)]).toEqual(
      near([0, 1, 0, 0, 0, 1, 0]),
    );
  });

  it.each([
    ['t.stl', TEXT_STL.replaceAll('\n', '\r\n'), '.001', [1, 0, 0, 1]],
    ['T.STL', BINARY_STL, '.001 .001 .001', [1, 0, 0, 1]],
    ['t.obj', TETRAHEDRON, '1 1 1', [1, 0, 0, 1]],
    ['t.dae', COLLADA, '1 1 1', [0, 0.5, 1, 1]],
  ])('come from %s, to collide, weigh and draw', async (name, content, scale, color) => {
    const mesh = `<mesh filename="meshes\\${name.toLowerCase()}" scale="${scale}"/>`;
    const urdf = robot(link('base', shape('collision', mesh), shape('visual', mesh, '0 0 0', RED)));
    const files = { 'r.urdf': urdf, [`meshes/${name}`]: content };
    const { last } = await run(files, (b) => [contact(b.reading, 'base')], {
      options: { floating: true },
    });
    expect(last.reading).toBeCloseTo(9.81 / 6, 2);
    const drawn = shapesOf(await open(files)).at(-1);
    expect(drawn.color).toEqual(near(color, 3));
    expect(drawn.mesh.vertices).toEqual([0, 0, 0, 0, 0.1, 0, 0.1, 0, 0, 0, 0, 0.1]);
  });

  it('may be flat, or only drawn, and still hold a robot up', async () => {
    const flat = 'v 0 0 0\nv .1 0 0\nv 0 .1 0\nf 1 2 3\n';
    const visuals = ['flat.obj', 'gone.stl'].map((it) =>
      shape('visual', `<mesh filename="${it}"/>`),
    );
    const files = { 'r.urdf': robot(link('base', mass(1, 1e-3), ...visuals)), 'flat.obj': flat };
    const { last, notes } = await run(files, (b) => [contact(b.reading, 'base'), track('base')], {
      options: { floating: true },
    });
    expect(last.reading).toBeCloseTo(9.81, 0);
    expect(notes).toEqual([
      expect.stringContaining('not drawn: gone.stl'),
      expect.stringContaining('stands on its <visual>'),
    ]);
  });
});

describe('xacro', () => {
  it('expands includes, macros, blocks, arguments, conditions and YAML as ROS does', async () => {
    const rig = await open({
      'ws/a/urdf/r.xacro': `${XACRO}<!-- a -- b -->
        <xacro:arg name="heavy" default="False"/>
        <xacro:include filename="$(find parts)/p.xacro"/>
        <xacro:include filename="$(find lidar)/unused.xacro"/>
        <xacro:property name="side" value="-3"/>
        <xacro:property name="area" value="\${side**2}"/>
        <xacro:property name="prefix" value="left"/>
        <xacro:property name="data" value="\${xacro.load_yaml('../data.yaml')}"/>
        <link name="base"/>
        <xacro:unless value="$(arg heavy)"><xacro:limb side="1"><origin xyz="\${data['at'][1]} 0 \${degrees(data.turn)}"/></xacro:limb></xacro:unless>
        <xacro:if value="$(arg heavy)"><link name="ballast"/></xacro:if>
        <gazebo><sensor:camera file="$(env NOT_SET_ANYWHERE)"/></gazebo>
      </robot>`,
      'ws/a/data.yaml': 'at: [1, 2]\nturn: !degrees 45\n',
      'ws/parts/p.xacro': `${XACRO}<xacro:arg name="heavy" default="true"/>
        <xacro:macro name="inertial" params="m"><inertial><mass value="\${m}"/><inertia ixx="1" iyy="1" izz="1"/></inertial></xacro:macro>
        <xacro:macro name="limb" params="side prefix:=^ extra:=^|\${1 + 1} *origin">
          <xacro:property name="total" value="\${area + side + extra}" scope="parent"/>
          <link name="\${prefix}_arm"><xacro:inertial m="\${total}"/></link>
          <joint name="j" type="continuous"><parent link="base"/><child link="\${prefix}_arm"/><xacro:insert_block name="origin"/></joint>
        </xacro:macro></robot>`,
    });
    const arm = rig.id('body', 'left_arm');
    expect([rig.model.nbody, rig.model.body_mass[arm]]).toEqual([3, 12]);
    expect([...rig.model.body_pos.subarray(3 * arm)]).toEqual(near([2, 0, 45]));
    expect(rig.notes).toEqual([expect.stringContaining('includes from lidar is left out')]);
    expect(rig.sources).toHaveLength(3);
  });

  it.each([
    ['-2**2 + 2**-1 + 2**3**2', 508.5],
    ['7 // -2 + -7 % 3 - 1e-1', -2.1],
    ["'a' if 1 < 2 <= 2 and not None else 1/0", 'a'],
    ['3 > 2 > 2 or 0 or 5', 5],
    ["float('1 2.5'.split(' ')[-1]) + len([1, 2]) + int(-1.5)", 3.5],
    ["dict(a=1, b=dict(c=math.sqrt(4)))['b'].c", 2],
    ["'x' not in ['a', 'b'] and True == 1", true],
  ])('gives %s the value that Python does', (source, value) => {
    expect(evaluate(source, () => undefined)).toBe(value);
  });

  it.each(["''.constructor", 'sin.call', 'constructor', 'dict().__proto__'])(
    'reaches no JavaScript by %s',
    (source) => {
      expect(() => evaluate(source, () => undefined)).toThrow(/there is no|not defined/);
    },
  );
});

it.each(
  [
    [robot(link('a'), link('a')), 'r.urdf:3: there is already a link called a, at r.urdf:2'],
    [
      robot(link('base'), link('arm'), joint('j', 'bsae', 'arm')),
      'r.urdf:4: the parent of the joint j is bsae, which is not a link\nDid you mean base?',
    ],
    [
      robot(link('a'), link('b'), joint('j', 'a', 'b'), joint('k', 'b', 'a')),
      'r.urdf:4: the joints j, k form a loop',
    ],
    [
      robot(link('a'), link('b'), joint('j', 'a', 'b', { axis: '0 0 0' })),
      'r.urdf:4: the axis of the joint j has no direction',
    ],
    [robot(link('a', solid('0,1 0,1 0,1'))), 'r.urdf:2: size="0,1 0,1 0,1" is not 3 numbers'],
    [
      robot(link('a', shape('collision', '<mesh filename="r.urdf"/>'))),
      'r.urdf:2: it needs r.urdf: meshes in .urdf are not read',
    ],
    [
      robot(link('a', shape('collision', '<mesh filename="package://p/m.stl"/>'))),
      'package://p/m.stl, which was not found',
    ],
    [robot('<link name="a">'), 'r.urdf:2: not well formed'],
    [robot(), 'r.urdf: it has no <link>'],
    [
      robot('<xacro:macro name="leg"/>', '<xacro:lge/>'),
      'r.urdf:3: there is no macro lge\nDid you mean leg?',
    ],
    [
      robot('<xacro:macro name="leg" params="n"/>', '<xacro:leg/>'),
      'r.urdf:3: the macro leg is not given its n',
    ],
    [
      robot('<xacro:arg name="a"/>', link('${b}')),
      'r.urdf:3: cannot evaluate ${b}: b is not defined',
    ],
    [robot('<xacro:property name="a" value="${a}"/>', link('${a}')), 'a is defined by itself'],
    [
      robot('<xacro:macro name="m"><xacro:m/></xacro:macro>', '<xacro:m/>'),
      'Check that none calls itself',
    ],
    [robot('<xacro:include filename="r.urdf"/>'), 'Check that none includes itself'],
    [
      robot('<xacro:include filename="gone.xacro"/>'),
      'r.urdf:2: it needs gone.xacro: cannot read: no such file',
    ],
  ].map(([urdf, message]) => [message, urdf]),
)('refuses a description: %s', async (message, urdf) => {
  expect(await failure({ 'r.urdf': urdf }, () => [])).toContain(message);
});
