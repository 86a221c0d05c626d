import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { ROOT, scratch, start } from '../support/cli.ts';
import { mjcf } from './support.ts';

const built = (path) => JSON.stringify(pathToFileURL(join(ROOT, 'dist', path)).href);

/** Runs a script in Node itself, where a model's `charon-ts` is the built copy, as for a user. */
async function node(script, ...args) {
  const { stdout, stderr } = await start(process.execPath, [
    join(scratch({ 'script.mjs': script }), 'script.mjs'),
    ...args,
  ]).done;
  return stdout === '' ? stderr : JSON.parse(stdout);
}

const RUN = `
import { loadModel } from ${built('runs/load/model.js')};
import { openPhysics } from ${built('runs/physics.js')};
import { elaborate } from ${built('elaborate/elaborate.js')};
import { Engine } from ${built('engine/engine.js')};
import { VirtualClock } from ${built('runtime/clock.js')};
import { runPeriodically } from ${built('runtime/scheduler.js')};
try {
  const [path, option, ...given] = process.argv.slice(2);
  const model = await loadModel(path);
  const elaboration = elaborate(model.root);
  const engine = new Engine(elaboration.system, model.period);
  const physics = await openPhysics(model, elaboration, engine, option || true, given);
  await runPeriodically(engine, { clock: new VirtualClock(), devices: [physics.device], lastTick: 500 });
  console.log(JSON.stringify({ ...physics.result(), text: physics.text(), sources: physics.sources }));
} catch (error) {
  console.error(error.message);
}`;

const CART = {
  'cart.ts': `import { Agent, expr } from 'charon-ts';
    export default class Cart extends Agent {
      place = this.input('place', 0);
      speed = this.output('speed', 0);
      constructor() {
        super();
        this.define(this.speed, expr\`clamp(1 - \${this.place}, 0, 0.5)\`);
      }
    }`,
  'rig/binding.ts': `import { actuator, jointPosition, mujoco, track } from 'charon-ts/physics';
    export default mujoco('cart.xml', (cart) => [
      actuator(cart.speed, 'drive'),
      jointPosition(cart.place, 'rail'),
      track('cart', { speed: cart.speed }),
    ]);`,
  'rig/cart.xml': mjcf(
    '<body name="cart"><joint name="rail" type="slide" axis="1 0 0"/><geom size=".1" mass="1"/></body>',
    '<actuator><velocity name="drive" joint="rail" kv="200"/></actuator>',
  ),
};

describe('the physics option', () => {
  it("uses the model's own binding", async () => {
    const { text } = await node(RUN, 'robots/quadruped');
    expect(text).toMatch(
      /^Physics \(robots\/quadruped\/body.xml\): moved 0.\d+ m of 0.183 m commanded \(\d+%\), tilted at most \d.\d°, centre of mass at least \d+.\d mm inside the supporting feet$/,
    );
  });

  it('takes another body for that binding', async () => {
    const { sources } = await node(RUN, 'robots/quadruped', 'robots/quadruped/step.xml');
    expect(sources.slice(-2)).toEqual(
      ['step.xml', 'body.xml'].map((name) => join(ROOT, 'robots/quadruped', name)),
    );
  });

  it('takes a binding from its own file, and closes the loop unless the input is given', async () => {
    const folder = scratch(CART);
    const args = [join(folder, 'cart.ts'), join(folder, 'rig/binding.ts')];
    expect((await node(RUN, ...args)).distance).toBeCloseTo(1, 2);
    expect((await node(RUN, ...args, 'place')).distance).toBeCloseTo(5, 1);
  });

  it('says what is missing', async () => {
    const folder = scratch({ ...CART, 'wrong.ts': 'export default {};' });
    const model = join(folder, 'cart.ts');
    expect(await node(RUN, model)).toContain('cart.ts: it exports no physics');
    expect(await node(RUN, model, join(folder, 'wrong.ts'))).toContain('not made by mujoco()');
    expect(await node(RUN, 'robots/quadruped', 'none.xml')).toContain(
      'none.xml: cannot read: no such file',
    );
    expect(await node(RUN, 'robots/quadruped', join(folder, 'rig/cart.xml'))).toMatch(
      /^robots\/quadruped\/physics.ts:\d+: \S+cart.xml has no actuator rf_hip\nIt has drive./,
    );
  });
});

describe('declaring physics', () => {
  it('loads no WebAssembly', async () => {
    const script = `
      let modules = 0;
      const { instantiate } = WebAssembly;
      WebAssembly.instantiate = (...args) => (modules++, instantiate(...args));
      const { loadModel } = await import(${built('runs/load/model.js')});
      const { simulate } = await import(${built('physics/index.js')});
      const { root, exports } = await loadModel('robots/quadruped');
      const declared = modules;
      await simulate(root, exports.physics, { period: 0.02, duration: 0 });
      console.log(JSON.stringify([declared, modules]));`;
    expect(await node(script)).toEqual([0, 1]);
  });
});
