import { join } from 'node:path';
import { jointPosition, mujoco, rangeFinder } from 'charon-ts/physics';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Dog, Floor, period, physics } from '../../robots/quadruped/index.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { Engine } from '../../src/engine/engine.ts';
import { Directory } from '../../src/engine/inputs.ts';
import { resolvePhysics } from '../../src/physics/resolve.ts';
import { POSE_SIZE, posesOf, Puppet, shapesOf } from '../../src/physics/scene.ts';
import { World } from '../../src/physics/world.ts';
import { scratch } from '../support/cli.ts';
import { Bench, mjcf, TETRAHEDRON } from './support.ts';

async function puppetOf(root, binding, environment) {
  const elaboration = elaborate(root, { environment });
  const wiring = resolvePhysics(binding, root, elaboration, { feeds: false });
  const puppet = await Puppet.open(wiring, elaboration.system);
  onTestFinished(() => puppet.dispose());
  const engine = new Engine(elaboration.system, period);
  engine.start();
  const directory = new Directory(engine.system);
  return { puppet, engine, slot: (path) => directory.slot(path).id };
}

const poseOf = (name, shapes, poses) => {
  const at = POSE_SIZE * shapes.findIndex((shape) => shape.name === name);
  return [...poses.subarray(at, at + POSE_SIZE)];
};
const near = (numbers) => numbers.map((number) => expect.closeTo(number, 6));

async function walkingDog(eachTick) {
  const dog = new Dog();
  const elaboration = elaborate(dog);
  const engine = new Engine(elaboration.system, period);
  const world = await World.open(resolvePhysics(physics, dog, elaboration), engine, []);
  onTestFinished(() => world.dispose());
  for (let tick = 0; tick < 250; tick++) {
    world.read(tick);
    if (tick === 0) engine.start();
    else engine.step();
    world.write();
    eachTick?.(world, tick);
  }
  return world;
}

describe('poses from variables alone', () => {
  it("put the quadruped's paws where its controller means them, the lowest on the floor", async () => {
    const dog = new Dog();
    const { puppet, engine, slot } = await puppetOf(dog, physics, new Floor(dog));
    const hips = { rf: [0.055, -0.05], lf: [0.055, 0.05], rh: [-0.055, -0.05], lh: [-0.055, 0.05] };
    const { values } = engine.state;
    for (; engine.tick < 200; engine.step()) {
      const poses = puppet.poses(values);
      const lowest = Math.min(...Object.keys(hips).map((leg) => values[slot(`${leg}.y`)]));
      for (const [leg, [x, y]] of Object.entries(hips)) {
        expect(poseOf(`${leg}_paw`, puppet.shapes, poses).slice(0, 3)).toEqual(
          near([x + values[slot(`${leg}.x`)], y, 0.005 + values[slot(`${leg}.y`)] - lowest]),
        );
      }
    }
    expect(puppet.slots).toHaveLength(8);
  });

  it('turn a measured joint, and come with colours, meshes and terrain', async () => {
    const body = mjcf(
      `<geom name="hill" type="hfield" hfield="h" group="3"/>
       <body name="arm"><joint name="j"/>
         <geom name="bar" type="box" pos="1 0 0" size=".1 .2 .3" euler="${Math.PI / 2} 0 0" material="red"/>
         <geom name="tip" type="mesh" mesh="t" rgba="0 0 1 1"/>
       </body>`,
      `<asset><material name="red" rgba="1 0 0 1"/><mesh file="t.obj"/>
         <hfield name="h" nrow="2" ncol="2" size="1 2 3 1" elevation="0 1 0 1"/></asset>`,
    );
    const file = join(scratch({ 'b.xml': body, 't.obj': TETRAHEDRON }), 'b.xml');
    const binding = mujoco(file, (b) => [jointPosition(b.reading, 'j', { scale: 2 })]);
    const { puppet, engine, slot } = await puppetOf(new Bench(), binding);
    engine.setInput(slot('reading'), Math.PI);

    const poses = puppet.poses(engine.state.values);
    expect(poseOf('bar', puppet.shapes, poses)).toEqual(near([0, 1, 0, 0.5, 0.5, 0.5, 0.5]));
    const [hill, bar, tip] = puppet.shapes;
    expect(bar).toMatchObject({ type: 'box', size: [0.1, 0.2, 0.3], color: [1, 0, 0, 1] });
    expect(tip).toMatchObject({ body: 'arm', color: [0, 0, 1, 1], visible: true });
    expect([tip.mesh.vertices.length, tip.mesh.faces.length]).toEqual([12, 12]);
    expect(hill).toMatchObject({
      body: 'world',
      visible: false,
      mesh: { vertices: [-1, -2, 0, 1, -2, 3, -1, 2, 0, 1, 2, 3], faces: [0, 1, 3, 0, 3, 2] },
    });
  });
});

describe('poses in a run', () => {
  it('keep a collision shape hidden, though a range finder sees it', async () => {
    const body = mjcf('<geom pos="1 0 0" size=".25" group="3"/><body name="b"/>');
    const file = join(scratch({ 'b.xml': body }), 'b.xml');
    const bench = new Bench();
    const elaboration = elaborate(bench);
    const engine = new Engine(elaboration.system, period);
    const binding = mujoco(file, (b) => [rangeFinder(b.reading, 'b')]);
    const world = await World.open(resolvePhysics(binding, bench, elaboration), engine, []);
    onTestFinished(() => world.dispose());
    world.read(0);
    engine.start();
    expect(engine.state.values[new Directory(engine.system).slot('reading').id]).toBe(0.75);
    expect(shapesOf(world.rig)).toMatchObject([{ visible: false }]);
  });

  it('follow the body, which weighs 269 g', async () => {
    const world = await walkingDog();
    const shapes = shapesOf(world.rig);
    const [x] = poseOf('trunk', shapes, posesOf(world.rig));
    expect(x).toBeGreaterThan(0.05);
    expect(x).toBeCloseTo(world.result().distance, 6);
    expect(shapes.filter(({ tracked }) => !tracked).map(({ name }) => name)).toEqual(['floor']);
    expect(world.rig.model.body_subtreemass[0]).toBeCloseTo(0.269, 9);
  });

  it("do not change the run, and nor does growth of MuJoCo's memory", async () => {
    const undisturbed = (await walkingDog()).result();
    let grew = false;
    const disturbed = await walkingDog(({ rig }, tick) => {
      posesOf(rig);
      if (tick !== 100) return;
      const { qpos } = rig.data;
      new rig.mujoco.DoubleBuffer(qpos.buffer.byteLength / 8).delete();
      grew = qpos.length === 0;
    });
    expect(grew).toBe(true);
    expect(disturbed.result()).toEqual(undisturbed);
  });
});
