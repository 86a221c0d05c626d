// The traps that the other tests step around are really there on the emulated board.
import { createRequire } from 'node:module';
import * as B from 'charon-ts/binding';
import { beforeAll, describe, expect, it } from 'vitest';
import { flashFrom } from '../../src/hardware/emulator/intel-hex.ts';
import { EmulatedUno } from '../../src/hardware/emulator/uno.ts';
import { addPca9685, firmware, model, noFirmware, wire } from '../support/hardware.ts';

describe.skipIf(noFirmware)('StandardFirmata, used naively,', () => {
  let uno;
  beforeAll(() => {
    uno = new EmulatedUno(firmware);
    uno.advance(2.2);
  });
  const send = (...bytes) => (uno.send(bytes), uno.advance(0.08));
  const split = (value) => [value & 0x7f, value >> 7];

  it('jumps to 1500 µs on attaching, and goes on with no host', () => {
    send(0xf4, 2, 4);
    uno.advance(0.6);
    expect(uno.pulse(2)).toBeCloseTo(1500, -1.4);
  });

  it('takes 500 µs for degrees, and swings to the opposite end', () => {
    send(0xf4, 3, 4, 0xe3, ...split(500));
    expect(uno.pulse(3)).toBeCloseTo(2400, -1.4);
  });

  it('loses no byte on the emulator while it is sending too', () => {
    const said = [];
    uno.onSerial = (byte) => said.push(byte);
    for (let round = 0; round < 250; round++) {
      uno.send(Array(10).fill([0xf0, 0x6d, 2, 0xf7]).flat());
      uno.advance(0.013 + round * 1e-6);
    }
    uno.advance(0.05);
    expect(said.filter((byte) => byte === 0x6e)).toHaveLength(2500);
  });

  it('drops a write of eight PCA9685 channels', () => {
    const chip = addPca9685(uno);
    const write = (...bytes) => send(0xf0, 0x76, 0x40, 0, ...bytes.flatMap(split), 0xf7);
    const channels = (count, counts) => Array(count).fill([0, 0, counts, 0]).flat();
    send(0xf0, 0x78, 0, 0, 0xf7);
    write(0, 0x20);
    write(6, ...channels(7, 100));
    const before = chip.pulse(6);
    write(6, ...channels(8, 200));
    expect([before > 0, chip.pulse(7)]).toEqual([true, 0]);
  });
});

it.skipIf(noFirmware)('from a reset, pins float for about 2 s and pin 13 pulses', () => {
  const uno = new EmulatedUno(firmware);
  const pulsed = new Set();
  uno.onPulse = (pin) => pulsed.add(pin);
  uno.advance(1.5);
  const early = uno.state(7);
  uno.advance(0.7);
  expect([early, uno.state(7), pulsed]).toEqual(['input', 'low', new Set([13])]);
});

it.skipIf(noFirmware)('johnny-five gets no port, signal or terminal of its own', async () => {
  const rig = wire(model(), (r) => [B.pwmOutput(r.t, { pin: 3 })]);
  const listeners = () => [process.listenerCount('SIGINT'), process.stdin.listenerCount('data')];
  const before = listeners();
  expect(await rig.run(0)).toBeUndefined();
  expect(listeners()).toEqual(before);
  const loaded = Object.keys(createRequire(import.meta.url).cache);
  expect(loaded.some((file) => file.includes('johnny-five'))).toBe(true);
  expect(loaded.filter((file) => /johnny-five.node_modules.@?serialport/.test(file))).toEqual([]);
});

it('refuses firmware with a wrong checksum', () => {
  expect(flashFrom(':02000000FFCF30\r\n', 4)[0]).toBe(0xcfff);
  expect(() => flashFrom(':02000000FFCF31', 4)).toThrow('Line 1 of the firmware is not Intel HEX.');
});
