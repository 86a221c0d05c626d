// The firmware and boards that people really have, each by a model of its rules.
import { EventEmitter } from 'node:events';
import { expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { describe, expect, it } from 'vitest';
import { Jog } from '../../src/hardware/rig/jog.ts';
import { usbIdentity } from '../../src/hardware/link/serial.ts';
import { modelBench } from '../support/firmata-model.ts';
import { model, resolve, swing, wire } from '../support/hardware.ts';

const range = [-1, 1];
const still = (value, inputs) => model(inputs, { a: [value, () => value] });
const whole = (pulses) => pulses.filter(({ cut }) => !cut).map(({ width }) => Math.round(width));
const told = ({ messages }) =>
  messages.filter((it) => it[1] === 0x70).map((it) => [it[3] + 128 * it[4], it[5] + 128 * it[6]]);

describe('a servo on a pin', () => {
  const channels = (r) => [
    B.servo(r.a, { pin: 4, range, pulse: [1400, 1600] }),
    B.continuousServo('zero', { pin: 5, range, pulse: [1300, 1700], trim: 13 }),
    B.servo(r.a, { pin: 6, range, pulse: [601, 2599] }),
  ];
  const robot = () => model({}, { a: [0.5, () => 0.5], zero: [0, () => 0] });

  it.each([
    ['uno', 0, [1056, 1892], [600, 2600]],
    ['leonardo', 0, [1056, 1892], [600, 2600]],
    ['clone', 6, [1056, 1892], [600, 2600]],
    ['unnamedR4', 6, [1056, 1892], [600, 2600]],
    ['r4', 6, [1400, 1600], [601, 2599]],
    ['nano33', 6, [672, 2276], [600, 2528]],
  ])('of %s gets its pulse, and the firmware its limits', async (board, error, narrow, wide) => {
    const rig = wire(robot(), channels, { bench: modelBench(board), board: 'other' });
    expect(await rig.run(0.1)).toBeUndefined();
    const off = (pin, pulse) =>
      Math.max(...whole(rig.pulses[pin]).map((it) => Math.abs(it - pulse)));
    expect(off(4, 1550)).toBeLessThanOrEqual(error);
    expect(off(6, 2100)).toBeLessThanOrEqual(error);
    expect(off(5, 1513)).toBeLessThanOrEqual(Math.min(error, 1));
    expect([told(rig.uno)[0], told(rig.uno)[2]]).toEqual([narrow, wide]);
    expect(rig.log.some(({ line }) => line.includes('may take degrees only'))).toBe(
      error > 0 && board !== 'r4',
    );
  });

  it('gets microseconds on a clone if the binding vouches for it, and never on a known R4', async () => {
    const options = (board) => ({ bench: modelBench(board), servoUnits: 'microseconds' });
    const clone = wire(robot(), channels, options('clone'));
    expect(await clone.run(0)).toBeUndefined();
    expect([new Set(whole(clone.pulses[6])), clone.log]).toEqual([new Set([2100]), []]);
    const r4 = wire(robot(), channels, options('r4'));
    expect((await r4.run(0)).message).toContain(
      'this is an Uno R4, whose Servo library takes degrees',
    );
    expect(r4.pulses).toEqual({});
  });

  it('is refused by name where the library takes no limits', async () => {
    const rig = wire(robot(), channels, { bench: modelBench('primo'), board: 'other' });
    expect((await rig.run(0)).message).toContain("an nRF52's Servo library takes no limits");
    expect(rig.pulses).toEqual({});
  });

  it('is refused if no whole degree lies within its limits', async () => {
    const narrow = (r) => [B.servo(r.a, { pin: 4, range, pulse: [2560, 2600] })];
    const rig = wire(still(0), narrow, { bench: modelBench('nano33'), board: 'other' });
    expect((await rig.run(0)).message).toContain('none gives a pulse within the limits of a');
  });

  it('is low after its release, and its last pulse no longer, whenever in the frame that comes', async () => {
    const pins = [2, 3, 4, 5, 6, 7, 8, 9];
    let cuts = 0;
    for (const period of [0.0201, 0.0207, 0.0213]) {
      const all = (r) => pins.map((pin) => B.servo(r.a, { pin, range, pulse: [600, 2400] }));
      const rig = wire(still(1), all, { bench: modelBench(), period });
      expect(await rig.run(0.2)).toBeUndefined();
      expect(pins.map((pin) => rig.uno.state(pin))).toEqual(pins.map(() => 'low'));
      const pulses = Object.values(rig.pulses).flat();
      expect(Math.max(...pulses.map(({ width }) => width))).toBeLessThan(2400.5);
      cuts += pulses.filter(({ cut }) => cut).length;
    }
    expect(cuts).toBeGreaterThan(0);
  });
});

describe('ConfigurableFirmata', () => {
  const eight = (r) => [2, 3, 4, 5, 6, 7, 8, 9].map((pin) => B.servo(r.a, { pin, range }));

  it('is noticed to have run out of servo slots, until it reboots', async () => {
    const bench = modelBench('leonardo', 'configurable');
    const run = async () => {
      const rig = wire(still(0.5), eight, { bench, board: 'other' });
      return [(await rig.run(0))?.message, Object.keys(rig.pulses).length];
    };
    expect(await run()).toEqual([undefined, 8]);
    const refusal =
      /run out of servo slots: earlier runs took 8 of its 12, and this one needs 8.\nPress/;
    expect(await run()).toEqual([expect.stringMatching(refusal), 0]);
    expect(await run()).toEqual([expect.stringMatching(refusal), 0]);
    bench.uno.reset();
    expect(await run()).toEqual([undefined, 8]);
  });

  it('is noticed if it drops the values of servos, as version 3 does', async () => {
    const rig = wire(still(0.5), eight, { bench: modelBench('uno', 'configurable3') });
    expect((await rig.run(1)).message).toMatch(
      /does not drive the servo of a: it was sent 1750 and holds 0/,
    );
    expect(rig.samples).toEqual([]);
    expect(rig.uno.time).toBeLessThan(0.8);
  });

  it('gives no reading of an I2C device that is gone, though it does not complain', async () => {
    const create = (_, { io }) => {
      const part = new EventEmitter();
      io.i2cConfig({});
      io.i2cRead(0x20, 0, 2, ([high, low]) => part.emit('data', (part.value = (high << 8) | low)));
      return part;
    };
    const channels = (r) => [B.component({ create, inputs: [[r.x, (it) => it.value]] })];
    const rig = wire(model({ x: 0 }), channels, { bench: modelBench('uno', 'configurable') });
    expect((await rig.run(1)).message).toContain('no reading of x came');
  });
});

describe('a switch to ground with a pull-up', () => {
  const channels = (r) => [
    B.servo(r.a, { pin: 4, range }),
    B.digitalInput(r.key, { pin: 7, pullUp: true }),
  ];
  const closed = () => {
    const bench = modelBench('r4');
    bench.uno.grounded.add(7).add(8);
    bench.uno.advance(0.01);
    return bench;
  };

  it('would be shorted by a bare reset', () => {
    const { uno } = closed();
    uno.send([0xf4, 7, 11, 0xff]);
    uno.advance(0.01);
    expect(uno.shorted).toEqual(new Set([7]));
  });

  it('is left so that no later reset shorts it', async () => {
    const rig = wire(still(0, { key: true }), channels, { bench: closed() });
    expect(await rig.run(0.1)).toBeUndefined();
    expect([rig.at(0).key, rig.uno.state(7)]).toEqual([false, 'input']);
    rig.uno.send([0xff]);
    rig.uno.advance(0.01);
    expect(rig.uno.shorted).toEqual(new Set());
  });

  it('is never driven during calibration, nor is one that a killed run left behind', async () => {
    const bench = closed();
    bench.uno.send([0xf4, 7, 11, 0xf4, 8, 11]);
    const jog = new Jog(resolve(still(0, { key: true }), channels), bench, () => {});
    let during;
    const look = () => (
      (during = [7, 8].map((pin) => bench.uno.state(pin))),
      jog.supervisor.stop()
    );
    await jog.run(look, new AbortController().signal);
    expect([during, bench.uno.shorted]).toEqual([['input', 'input'], new Set()]);
  });
});

describe('a board that is not named', () => {
  it.each(['leonardo', 'clone'])('is known as %s to lose PWM to its servos', async (board) => {
    const channels = (r) => [B.servo(r.a, { pin: 4, range }), B.motor(r.a, { pin: 9 })];
    const { message } = await wire(still(0), channels, {
      bench: modelBench(board),
      board: 'other',
    }).run(0);
    expect(message).toContain(
      'pin 9 of the connected board cannot do PWM for a, as the servos take its timer',
    );
  });

  it('gets the whole of a 16-bit duty cycle', async () => {
    const bench = modelBench('nano33', 'standard', { pwmBits: 16 });
    const rig = wire(still(0.75), (r) => [B.pwmOutput(r.a, { pin: 3 })], { bench, board: 'other' });
    expect(await rig.run(0)).toBeUndefined();
    expect(rig.uno.messages).toContainEqual([0xf0, 0x6f, 3, 0x7f, 0x7f, 2, 0xf7]);
  });

  it('is found on its port under any of its names', () => {
    const ports = [
      { path: '/dev/tty.usbmodem1', vendorId: '2341', productId: '0069' },
      { path: 'COM12', vendorId: '1A86', productId: '7523' },
    ];
    const names = ['/dev/cu.usbmodem1', 'com12', '\\\\.\\COM12', 'COM1'];
    expect(names.map((it) => usbIdentity(it, ports))).toEqual([
      '2341:0069',
      '1a86:7523',
      '1a86:7523',
      undefined,
    ]);
  });
});

it.each([
  ['its version', 0xf9],
  ['its name', 0x79],
  ['its pins', 0x6b],
  ['its analog pins', 0x69],
  ['the state of a pin', 0x6d],
])('a board that misses the question about %s is connected all the same', async (_, question) => {
  const bench = modelBench('leonardo');
  let missed = 0;
  bench.uno.advance(0.01);
  bench.uno.ignores = ([first, second]) =>
    (first === question || second === question) && missed++ === 0;
  const rig = wire(model({}, { a: swing() }), (r) => [B.servo(r.a, { pin: 4, range })], {
    bench,
    board: 'other',
  });
  expect(await rig.run(0.1)).toBeUndefined();
  expect(missed).toBeGreaterThan(1);
  expect(told(bench.uno)).toEqual([[1000, 2000]]);
});

it("a plugin's port is closed before it is opened again", async () => {
  const events = [];
  const plugins = [];
  const io = () => {
    events.push('open');
    const transport = { close: (done) => (events.push('close'), done()) };
    const pins = [{ supportedModes: [0, 1] }];
    const members = {
      isReady: true,
      MODES: { INPUT: 0, OUTPUT: 1 },
      pins,
      transport,
      pinMode() {},
      digitalWrite() {},
    };
    return plugins[plugins.push(Object.assign(new EventEmitter(), members)) - 1];
  };
  const robot = model({}, { on: [false, ({ t }) => expr`${t} > 0`] });
  const options = { io, reconnect: true, bench: modelBench() };
  const rig = wire(robot, (r) => [B.digitalOutput(r.on, { pin: 0 })], options);
  expect(
    await rig.run(3, { 0.1: () => plugins[0].emit('error', new Error('gone')) }),
  ).toBeUndefined();
  expect(events).toEqual(['open', 'close', 'open']);
});
