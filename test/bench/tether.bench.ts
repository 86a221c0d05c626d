// A tether against StandardFirmata, at the same baud rate, in the emulated Uno's own time.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Agent, expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { totalLoad } from '../../dist/binding/budget.js';
import { resolveBinding } from '../../dist/binding/resolve.js';
import { generateTether } from '../../dist/codegen/tether/sketch.js';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { Engine } from '../../dist/engine/engine.js';
import { planFolder } from '../../dist/formats/generated-folder.js';
import { Bench } from '../../dist/hardware/emulator/bench.js';
import { EmulatedUno } from '../../dist/hardware/emulator/uno.js';
import { standardFirmata } from '../../dist/hardware/firmata/firmware.js';
import { firmataRefusal } from '../../dist/hardware/rig/open-board.js';
import { Rig } from '../../dist/hardware/rig/rig.js';
import { sketchCompiler } from '../support/avr.ts';
import { report } from './measure.ts';

const [PERIOD, TICKS, KEY, LAMP] = [0.02, 400, 2, 12];
const folder = mkdtempSync(join(tmpdir(), 'charon-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const compileSketch = sketchCompiler(folder);

/** A lamp that follows a key, among servos that all move in every tick. */
function robot(servoPins) {
  const r = new Agent();
  [r.key, r.t, r.angle] = [r.input('key', false), r.output('t', 0), r.output('angle', 0)];
  r.diff(r.t, 1);
  r.define(r.angle, expr`abs(${r.t} % 2 - 1)`);
  const channels = () => [
    B.digitalInput(r.key, { pin: KEY }),
    servoPins.map((pin) => B.servo(r.angle, { pin, range: [0, 1] })),
    B.digitalOutput(r.key, { pin: LAMP }),
  ];
  const elaboration = elaborate(r);
  const binding = resolveBinding(B.bind(channels), r, elaboration, { period: PERIOD });
  return { system: elaboration.system, binding };
}

async function measure({ system, binding }, hex) {
  const uno = new EmulatedUno(hex);
  for (const part of binding.parts) part.emulate?.(uno);
  const engine = new Engine(system, PERIOD);
  const rig = new Rig(binding, engine, new Bench(uno), () => {});
  const [delays, bytes] = [[], []];
  let [changedAt, level] = [0, false];
  uno.watch(
    LAMP,
    () => changedAt > 0 && engine.tick < TICKS && delays.push(1e3 * (uno.time - changedAt)),
  );
  // The key changes every fourth tick, at moments spread evenly over the period.
  const write = () => {
    bytes.push(rig.driver.traffic.bytes);
    if (engine.tick % 4 !== 0 || engine.tick > TICKS - 4) return;
    uno.after((PERIOD * engine.tick) / TICKS, () => {
      changedAt = uno.time;
      uno.drive(KEY, (level = !level));
    });
  };
  const pace = { start() {}, untilNextTick() {} };
  await rig.run(
    { lastTick: TICKS, pace, devices: () => [{ write }] },
    new AbortController().signal,
  );
  return {
    bytes: (bytes.at(-1) - bytes[0]) / TICKS,
    mean: delays.reduce((a, b) => a + b) / delays.length,
    worst: Math.max(...delays),
    held: rig.driver.traffic.heldTicks,
  };
}

const onChips = (count) =>
  Array.from({ length: count }, (_, i) =>
    B.pca9685({ address: 0x40 + Math.floor(i / 9) }).channel(i % 9),
  );

for (const [name, pins] of Object.entries({
  'no-servos': [],
  '8-servos-on-pins': [3, 4, 5, 6, 7, 8, 9, 10],
  '8-servos-on-a-chip': onChips(8),
  '18-servos-on-chips': onChips(18),
})) {
  const { binding } = robot(pins);
  planFolder(join(folder, name), generateTether(binding, name).files)();
  const { hex, flash, ram } = await compileSketch(join(folder, name));
  console.log(`  ${name}: the tether takes ${flash} B of flash and ${ram} B of RAM`);
  const ours = await measure(robot(pins), hex);
  const peer = firmataRefusal(binding)
    ? undefined
    : await measure(robot(pins), await standardFirmata());
  for (const [key, what, unit] of [
    ['bytes', 'bytes a tick', ''],
    ['mean', 'from pin to output, mean', ' ms'],
    ['worst', 'from pin to output, worst', ' ms'],
  ]) {
    report(`  ${what}`, ours[key], unit);
    if (peer) report(`    against Firmata's ${peer[key].toFixed(1)}`, ours[key] / peer[key], '×');
  }
  if (!peer)
    report('  Firmata is refused, as its tick would take', totalLoad(binding, 'tick'), ' B');
  report('  ticks held back', ours.held, '', { atMost: 0 });
}
