// examples/swap on the emulated Uno and the real clock, with its button pressed every half second.
import binding from '../../examples/swap/binding.ts';
import Pointer, { period } from '../../examples/swap/index.ts';
import { resolveBinding } from '../../dist/binding/resolve.js';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { Engine } from '../../dist/engine/engine.js';
import { chooseMedium } from '../../dist/hardware/choose-medium.js';
import { Rig } from '../../dist/hardware/rig/rig.js';
import { report } from './measure.ts';

const SWAPS = 21;
const TICKS_A_SWAP = 25;
/** The emulator itself is slow until it has been optimised. */
const QUIET_TICKS = 100;

const robot = new Pointer();
const elaboration = elaborate(robot);
const resolved = resolveBinding(binding, robot, elaboration, { period });
const bench = await chooseMedium(resolved, { emulate: true }, console.error);
const engine = new Engine(elaboration, period);
const rig = new Rig(resolved, engine, bench, console.error);
const { uno } = bench;

const lastTick = QUIET_TICKS + SWAPS * TICKS_A_SWAP;
const [pulses, swaps] = [[], []];
let [began, overrunsBefore] = [0, 0];
uno.volts[0] = 0.5;
uno.onPulse = (_, width) => {
  if (engine.tick >= QUIET_TICKS && engine.tick < lastTick) pulses.push({ time: uno.time, width });
};
const presser = {
  read: () => (began = performance.now()),
  write() {
    const { tick, rules } = engine;
    if (rules.changes[0]?.outcome === 'committed') swaps.push(performance.now() - began);
    if (tick === QUIET_TICKS) overrunsBefore = rig.report().overruns;
    uno.drive(2, tick < QUIET_TICKS || tick % TICKS_A_SWAP > 5);
  },
};
await rig.run({ lastTick, devices: () => [presser] });

const largestStep = (key) =>
  Math.max(...pulses.slice(1).map((it, i) => Math.abs(it[key] - pulses[i][key])));
report('swaps', swaps.length, '', { atLeast: SWAPS });
report('the tick of the first', swaps[0], ' ms');
report('the slowest', Math.max(...swaps), ' ms', { atMost: 1000 * period });
report('overruns', rig.report().overruns - overrunsBefore, '', { atMost: 0 });
// At the model's 90 degrees a second a pulse changes by 18 µs a tick, and a frame may see two ticks.
report('largest change from one pulse to the next', largestStep('width'), ' µs', { atMost: 40 });
report('longest time between pulses', 1000 * largestStep('time'), ' ms', { atMost: 20.5 });
