// The quadruped's closed loop, against MuJoCo alone stepping through the very same walk.
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { Engine } from '../../dist/engine/engine.js';
import { resolvePhysics } from '../../dist/physics/resolve.js';
import { World } from '../../dist/physics/world.js';
import { VirtualClock } from '../../dist/runtime/clock.js';
import { runPeriodically } from '../../dist/runtime/scheduler.js';
import { Statistics } from '../../dist/runtime/statistics.js';
import { Dog, period, physics } from '../../robots/quadruped/index.ts';
import { report } from './measure.ts';

const SECONDS = 20;
const TICKS = SECONDS / period;
const ROUNDS = 9;

/** Milliseconds for the loop as `charon sim` runs it. `watch` adds devices. */
async function closedLoop(watch = () => []) {
  const dog = new Dog();
  const elaboration = elaborate(dog);
  const engine = new Engine(elaboration.system, period);
  const world = await World.open(resolvePhysics(physics, dog, elaboration), engine, []);
  const devices = [world, new Statistics(engine, TICKS), ...watch(world)];
  const started = performance.now();
  await runPeriodically(engine, { clock: new VirtualClock(), devices, lastTick: TICKS });
  return { milliseconds: performance.now() - started, world };
}

let startPose;
const controls = [];
const { world: recorded } = await closedLoop(({ rig: { data } }) => [
  {
    write() {
      if (startPose === undefined) startPose = data.qpos.slice();
      else controls.push(data.ctrl.slice());
    },
  },
]);
const { mujoco, model, data } = recorded.rig;
const walked = data.qpos[0];
const stepsATick = Math.round(period / recorded.timestep);

function mujocoAlone() {
  mujoco.mj_resetData(model, data);
  data.qpos.set(startPose);
  const { ctrl } = data;
  const started = performance.now();
  for (const control of controls) {
    ctrl.set(control);
    for (let step = 0; step < stepsATick; step++) mujoco.mj_step(model, data);
  }
  const milliseconds = performance.now() - started;
  if (!(Math.abs(data.qpos[0] - walked) < 0.005)) throw new Error('The replay walked differently.');
  return milliseconds;
}

// They take turns and keep their best rounds, as in `race`, which cannot wait for a promise.
let [loop, alone] = [Infinity, Infinity];
for (let round = 0; round < ROUNDS; round++) {
  const { milliseconds, world } = await closedLoop();
  world.dispose();
  loop = Math.min(loop, milliseconds);
  alone = Math.min(alone, mujocoAlone());
}

report(`MuJoCo alone, ${SECONDS} s of walking`, alone, ' ms');
report('closed loop', loop, ' ms');
report('closed loop, against real time', (1000 * SECONDS) / loop, '×', { atLeast: 30 });
report('closed loop, against MuJoCo alone', loop / alone, '×', { atMost: 1.5 });
