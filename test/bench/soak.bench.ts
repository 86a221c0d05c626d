// The dog walks on the emulated Uno and PCA9685, as fast as the emulator goes, while it is recorded.
// MINUTES_OF_SOAK sets the emulated time.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadBinding } from '../../dist/runs/load/binding.js';
import { loadModel } from '../../dist/runs/load/model.js';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { Engine } from '../../dist/engine/engine.js';
import { openRecorder } from '../../dist/formats/recorder.js';
import { chooseMedium } from '../../dist/hardware/choose-medium.js';
import { Rig } from '../../dist/hardware/rig/rig.js';
import { report } from './measure.ts';

const MINUTES = Number(process.env.MINUTES_OF_SOAK ?? 10);
const PARTS = 10;
const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const model = await loadModel(inProject('robots/quadruped'), undefined);
const elaboration = elaborate(model.root);
const binding = await loadBinding(inProject('bindings/quadruped-pca9685.ts'), model, elaboration);
const bench = await chooseMedium(binding, { emulate: true }, console.error);
const engine = new Engine(elaboration.system, model.period);
const rig = new Rig(binding, engine, bench, console.error);
const folder = mkdtempSync(join(tmpdir(), 'charon-soak-'));
const recorder = await openRecorder(join(folder, 'soak.csv'), engine);

const ticksAPart = Math.round((MINUTES * 60) / model.period / PARTS);
const parts = [];
let [backlog, changes] = [0, 0];
bench.uno.i2c.get(0x40).onChange = () => changes++;
const gauge = {
  read: () => (backlog = Math.max(backlog, bench.uno.backlog)),
  write() {
    if (engine.tick === 0 || engine.tick % ticksAPart !== 0) return;
    gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    const { traffic } = rig.driver;
    parts.push({ memory: heapUsed + arrayBuffers, backlog, changes, ping: traffic.worstPing });
    backlog = changes = traffic.worstPing = 0;
  },
};

const started = performance.now();
const pace = { start() {}, untilNextTick() {} };
await rig.run({ lastTick: PARTS * ticksAPart, pace, devices: () => [gauge, recorder] });
await recorder.close();
rmSync(folder, { recursive: true });

// The first part holds getting up, and the compiler's warming up.
const [early, late] = [parts[1], parts.at(-1)];
const { link } = rig.report();
report('emulated time', MINUTES, ' min');
report('speed against real time', (MINUTES * 60_000) / (performance.now() - started), '×');
report('servo updates, last tenth to second', late.changes / early.changes, '', { atLeast: 0.9 });
report('memory after the second tenth', early.memory / 2 ** 20, ' MB');
report('growth by the end', (late.memory - early.memory) / 2 ** 20, ' MB', { atMost: 1 });
report('link load', 100 * link.load, '%');
report('most bytes unread at a tick', Math.max(...parts.map((it) => it.backlog)), '', {
  atMost: 115,
});
report('worst ping, last tenth to second', late.ping / early.ping, '', { atMost: 1.5 });
report('ticks held back', link.heldTicks, '', { atMost: 0 });
