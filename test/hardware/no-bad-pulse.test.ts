import { expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { HardwareError } from 'charon-ts/hardware';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { checkHosted } from '../../src/binding/hosted.ts';
import { modelBench } from '../support/firmata-model.ts';
import { i2cReader, model, registers, wire } from '../support/hardware.ts';

const SWITCH = 12;

const servo = fc.record({
  low: fc.integer({ min: 544, max: 2200 }),
  width: fc.integer({ min: 30, max: 2000 }),
  trim: fc.integer({ min: -300, max: 300 }),
  reverse: fc.boolean(),
  kind: fc.constantFrom('pin', 'pin', 'chip', 'chip', 'wheel'),
});

const FAULTS = {
  none() {},
  unplugged: ({ bench }) => (bench.unplug(), bench.after(0.2, () => bench.plugIn())),
  silent: ({ bench }) => ((bench.mute = true), bench.after(0.7, () => (bench.mute = false))),
  rebooted: ({ uno }) => uno.reset(),
  hostStalled: ({ uno }) => uno.advance(0.5),
  chipReset: ({ chip }) => chip?.powerOn(),
  sensorLoose: ({ uno }) => uno.i2c.delete(0x10),
  oneMoreSensor: ({ late }) => late?.(),
  killed: ({ bench }) => (bench.unplug(), bench.after(0.05, () => bench.plugIn())),
};

const scenario = fc.record({
  board: fc.constantFrom('uno', 'uno', 'clone', 'r4', 'unnamedR4', 'leonardo', 'nano33'),
  firmware: fc.constantFrom('standard', 'standard', 'configurable'),
  servos: fc.array(servo, { minLength: 1, maxLength: 8, size: 'max' }),
  sensors: fc.array(fc.constantFrom(2, 14, 14, 41), { maxLength: 2 }),
  sampling: fc.constantFrom(0.01, 0.02, 0.05),
  reconnect: fc.boolean(),
  fault: fc.constantFrom(...Object.keys(FAULTS)),
  faultAt: fc.integer({ min: 1, max: 15 }).map((tick) => tick * 0.02),
});

function limitsOf({ low, width }) {
  return [low, Math.min(low + width, 2600)];
}

function channelsOf({ servos, sensors }, extra) {
  const chip = B.pca9685();
  const channel = (r) => (it, i) => {
    const common = {
      pin: it.kind === 'chip' ? chip.channel(i) : 4 + i,
      range: [-1, 1],
      pulse: limitsOf(it),
    };
    if (it.kind === 'wheel') return B.continuousServo(r.a, common);
    return B.servo(r.a, { ...common, trim: it.trim, reverse: it.reverse, ramp: 20_000 });
  };
  return (r) => [
    servos.map(channel(r)),
    B.digitalInput(r.key, { pin: SWITCH, pullUp: true }),
    sensors.map((count, i) => i2cReader(0x10 + i, count)),
    i2cReader(0x12, 30, (read) => (extra.late = read)),
  ];
}

it(
  'no pulse leaves its limits, whatever the binding, the firmware and the link do',
  async () => {
    const seen = { pulses: 0, completed: 0, stopped: 0 };
    const property = fc.asyncProperty(scenario, async (given) => {
      const { board, firmware, servos, sampling, reconnect, fault, faultAt } = given;
      const bench = modelBench(board, firmware);
      const { uno } = bench;
      uno.grounded.add(SWITCH);
      for (const address of [0x10, 0x11, 0x12]) uno.i2c.set(address, registers());
      // The second run meets whatever the first has left on the board.
      for (const act of [FAULTS[fault], FAULTS.none]) {
        const robot = model({ key: false }, { a: [0, ({ t }) => expr`1.5 * sin(9 * ${t})`] });
        const extra = {};
        const options = {
          bench,
          board: 'other',
          sampling,
          reconnect: reconnect && fault !== 'killed',
        };
        const rig = wire(robot, channelsOf(given, extra), options);
        checkHosted(rig.binding);
        const duration = act !== FAULTS.none && reconnect ? 3.5 : 0.4;
        const error = await rig.run(duration, { [faultAt]: () => act({ ...rig, ...extra }) });
        if (error !== undefined) expect(error).toBeInstanceOf(HardwareError);
        seen[error ? 'stopped' : 'completed']++;
        await bench.during(new Promise((done) => bench.after(0.8, done)));

        servos.forEach((it, i) => {
          const [min, max] = limitsOf(it);
          const pulses = (rig.pulses[it.kind === 'chip' ? `c${i}` : 4 + i] ?? []).filter(
            ({ width }) => width > 0,
          );
          // Only a release or a reboot in mid-pulse makes one shorter.
          const bad = pulses.filter(
            ({ width, cut }) => width > max + 0.01 || (!cut && width < min - 0.01),
          );
          expect(bad, `servo ${i}`).toEqual([]);
          if (error === undefined)
            expect([pulses.length > 0, uno.state(4 + i)]).toEqual([true, 'low']);
          seen.pulses += pulses.length;
        });
        expect(uno.shorted).toEqual(new Set());
      }
    });
    const numRuns = Number(process.env.RANDOM_RIGS ?? 80);
    await fc.assert(property, { seed: 13, numRuns, endOnFailure: true });
    expect(Math.min(seen.pulses / 100, 4 * seen.completed, 4 * seen.stopped)).toBeGreaterThan(
      numRuns,
    );
  },
  process.env.RANDOM_RIGS ? 0 : undefined,
);
