import { expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { describe, expect, it } from 'vitest';
import { describePorts, explainOpenFailure, onlyBoard } from '../../src/hardware/link/serial.ts';
import { largestStep, model, noFirmware, PULSE_NOISE, widths, wire } from '../support/hardware.ts';

const range = [-1, 1];
const moving = (more, inputs = {}) =>
  model(inputs, { a: [0, ({ t }) => expr`min(${t}, 0.9)`], power: [0, () => 0.5] }, more);
const onPins = (r) => [B.servo(r.a, { pin: 2, range }), B.motor(r.power, { pin: 5 })];
const onChip = (r) => [B.servo(r.a, { pin: B.pca9685().channel(0), range })];

describe.skipIf(noFirmware)('a run that ends early stops its motors, parks and releases', () => {
  const fails = (t) => expr`${t} < 0.4`;
  const throwing = (r) =>
    B.writeHook(r.t, (t) => {
      if (t >= 0.4) throw new Error('oops');
    });

  it.each([
    ['a NaN', (r) => r.define(r.output('n', 0), expr`sqrt(0.39 - ${r.t})`), 'NaN'],
    ['a blocked invariant', (r) => r.invariant(fails(r.t)), 'blocked'],
    ['a broken property', (r) => r.always('early', fails(r.t)), 'early'],
    ['an exception', undefined, 'oops', throwing],
  ])('after %s', async (_, more, message, extra = () => []) => {
    const rig = wire(moving(more), (r) => [onPins(r), extra(r)]);
    expect((await rig.run(5)).message).toContain(message);
    const pulses = widths(rig.pulses[2]);
    expect(Math.max(...pulses)).toBeGreaterThan(1670);
    expect(Math.min(...pulses)).toBeGreaterThan(1500 - PULSE_NOISE);
    expect(largestStep(pulses)).toBeLessThan(2 * 20 + PULSE_NOISE);
    expect(Math.abs(pulses.at(-1) - 1500)).toBeLessThan(PULSE_NOISE);
    expect(rig.pulses[5].at(-1).time - rig.samples.at(-1).boardTime).toBeLessThan(0.03);
    expect([rig.uno.pulse(2), rig.uno.state(5)]).toEqual([0, 'low']);
  });

  it('and moves nothing if instant 0 fails', async () => {
    const rig = wire(
      moving((r) => r.always('never', expr`${r.t} > 1`)),
      onPins,
    );
    expect((await rig.run(1)).message).toContain('never');
    expect([rig.pulses[2], rig.pulses[5]]).toEqual([undefined, undefined]);
  });
});

describe.skipIf(noFirmware)('losing the board is noticed within 500 ms', () => {
  /** Just after a ping has been answered, which is the worst moment. */
  const lose = async (channels, act) => {
    const rig = wire(moving(), channels);
    let [lostAt, noticedAt] = [];
    rig.rig.supervisor.signal.addEventListener('abort', () => (noticedAt = rig.uno.time));
    const io = rig.uno.onSerial;
    const arm = () => {
      rig.uno.onSerial = (byte) => {
        io(byte);
        if (byte !== 0xf7) return;
        rig.uno.onSerial = io;
        rig.bench.after(0.002, () => ((lostAt = rig.uno.time), act(rig)));
      };
    };
    const error = await rig.run(5, { 0.2: arm });
    expect(noticedAt - lostAt).toBeLessThan(0.5);
    return { ...rig, message: error.message, lostAt };
  };

  it('when it is unplugged', async () => {
    const { message } = await lose(onPins, ({ bench }) => bench.unplug());
    expect(message).toBe('emulated Uno: the board was unplugged.\nCheck its cable and its power.');
  });

  it('when it falls silent, and what it drives is still told to stop', async () => {
    const { message, uno } = await lose(onPins, ({ bench }) => (bench.mute = true));
    expect(message).toContain('the board stopped answering: it has hung, or is rebooting.');
    uno.advance(0.1);
    expect([uno.pulse(2), uno.state(5)]).toEqual([0, 'low']);
  });

  it('when it reboots, and a PCA9685 that would go on is switched off', async () => {
    const { message, chip, pulses, lostAt, log } = await lose(onChip, ({ uno }) => uno.reset());
    expect(log[0].line).toContain('stopped answering');
    expect(message).toMatch(/the board rebooted.\nServos that draw on its 5V pin brown it out/);
    expect(pulses.c0.at(-1).time).toBeGreaterThan(lostAt + 1);
    expect(chip.pulse(0)).toBe(0);
    const strays = pulses.c0.filter(({ width }) => width > 0 && (width < 1490 || width > 1900));
    expect(strays).toEqual([]);
  });

  it('when all that shows a reboot is a version that nobody asked for', async () => {
    const { message } = await lose(onPins, ({ uno }) => uno.send([0xf9]));
    expect(message).toContain('the board rebooted.');
  });

  it.each([
    ['loses power', ({ chip }) => chip.powerOn()],
    ['loses a wire', ({ uno }) => uno.i2c.clear()],
  ])('when its PCA9685 %s', async (_, act) => {
    expect((await lose(onChip, act)).message).toContain(
      'the PCA9685 at 0x40 has reset or come loose',
    );
  });
});

describe.skipIf(noFirmware)('with reconnect', () => {
  const robot = () => moving(undefined, { online: false, key: false, fresh: false });
  const channels = (r) => [
    onChip(r),
    B.digitalInput(r.key, { pin: 4 }),
    B.component({
      create: (five) => new five.Led(7),
      outputs: [[r.key, (led, lit) => (lit ? led.on() : led.off())]],
    }),
    B.linkHealth(r.online),
    B.sensorHealth(r.fresh, r.key),
  ];

  it('the model runs on and is told, and the servos ramp from where they were', async () => {
    const rig = wire(robot(), channels, { reconnect: true });
    const error = await rig.run(4.4, {
      0.1: () => rig.bench.unplug(),
      0.8: () => (rig.bench.plugIn(), rig.uno.drive(4, true)),
    });
    expect(error).toBeUndefined();
    expect(rig.at(0.1)).toMatchObject({ online: true, fresh: true, key: false });
    expect(rig.at(0.12)).toMatchObject({ online: false, fresh: false, key: false });
    expect(rig.at(4.4)).toMatchObject({ online: true, fresh: true, key: true });
    expect(rig.log.map(({ line }) => line)).toEqual([
      'emulated Uno: the board was unplugged. Reconnecting.',
      'emulated Uno: no such port.',
      'emulated Uno: reconnected.',
    ]);
    const pulses = widths(rig.pulses.c0).filter(Boolean);
    expect(Math.max(...pulses)).toBeGreaterThan(1945);
    expect(largestStep(pulses)).toBeLessThan(20 + 5);
    expect(rig.uno.state(7)).toBe('high');
    expect(rig.rig.report().reconnections).toBe(1);
  });

  it('a run that ends without its board has failed', async () => {
    const rig = wire(robot(), channels, { reconnect: true });
    expect((await rig.run(0.3, { 0.1: () => rig.bench.unplug() })).message).toContain('unplugged');
  });
});

describe.skipIf(noFirmware)('connecting', () => {
  /** `rjmp .`, as Intel HEX. */
  const IDLE_SKETCH = ':02000000FFCF30\n:00000001FF\n';

  it('does not wait 5 s for a board that does not reset, and clears its last run', async () => {
    const rig = wire(moving(), onPins);
    rig.bench.resetsOnOpen = false;
    rig.uno.advance(2.5);
    rig.uno.send([0xf4, 9, 4]);
    rig.uno.advance(0.1);
    expect(rig.uno.pulse(9)).toBeGreaterThan(1400);
    rig.bench.mute = true;
    rig.bench.after(1.7, () => (rig.bench.mute = false));
    expect(await rig.run(0)).toBeUndefined();
    expect(rig.pulses[2][0].time - 2.6).toBeLessThan(2.3);
    expect(rig.pulses[9].at(-1).time).toBeLessThan(rig.pulses[2][0].time);
  });

  it('names a missing PCA9685, even right after one that answers', async () => {
    const second = (r) => B.servo(r.a, { pin: B.pca9685({ address: 0x41 }).channel(0), range });
    const rig = wire(moving(), (r) => [onChip(r), second(r)]);
    rig.uno.i2c.delete(0x41);
    expect((await rig.run(1)).message).toMatch(
      /no PCA9685 answers at address 0x41.\nCheck its SDA/,
    );
  });

  it('names a wrong baud rate', async () => {
    const error = await wire(moving(), onPins, { baud: 115_200 }).run(1);
    expect(error.message).toMatch(
      /wrong baud rate: .* at 115200 baud.\n.*StandardFirmata uses 57600/,
    );
  });

  it('names a wrong sketch', async () => {
    const error = await wire(moving(), onPins, { hex: IDLE_SKETCH }).run(1);
    expect(error.message).toMatch(/probably running another sketch.\nUpload .*StandardFirmata/);
  });

  it('quotes a wrong sketch that talks', async () => {
    const rig = wire(moving(), onPins, { hex: IDLE_SKETCH, baud: 1e6 });
    rig.bench.after(1, () => Buffer.from('Hello, world\r\n').forEach(rig.uno.onSerial));
    expect((await rig.run(1)).message).toContain('wrong sketch: the board prints "Hello, world"');
  });

  it('checks an unknown board by its own account, and knows it to drive twelve servos', async () => {
    const channels = (pins) => (r) => pins.map((pin) => B.servo(r.a, { pin, range }));
    const wrong = await wire(moving(), channels([40]), { board: 'other' }).run(1);
    expect(wrong.message).toContain('pin 40 of the connected board cannot drive a servo');
    const thirteen = Array.from({ length: 13 }, (_, i) => i + 2);
    const crowded = await wire(moving(), channels(thirteen), { board: 'other' }).run(1);
    expect(crowded.message).toContain('servo number 13, and the connected board drives 12');
  });
});

describe('ports', () => {
  it.each([
    ['Error: Permission denied, cannot open /dev/ttyACM0', /permission denied.\n.*dialout/],
    ['Error: Device or resource busy, cannot open /dev/ttyACM0', /the port is busy/],
    ['Opening COM3: Access denied', /the port is busy/],
    ['Opening COM3: File not found', /no such port.\n.*charon ports/],
  ])('explain "%s"', (message, explanation) => {
    expect(explainOpenFailure('P', new Error(message)).message).toMatch(explanation);
  });

  it('need no name when one is a board', () => {
    const builtIn = { path: '/dev/ttyS0' };
    const modem = { path: '/dev/ttyACM0', vendorId: '12d1', manufacturer: 'Huawei' };
    const uno = { path: '/dev/ttyACM1', vendorId: '2341' };
    const clone = { path: 'COM4', vendorId: '1A86' };
    expect(describePorts([builtIn, modem, uno])).toEqual([
      { path: '/dev/ttyACM1', board: true, description: 'Arduino' },
      { path: '/dev/ttyACM0', board: false, description: 'Huawei' },
    ]);
    expect(onlyBoard(describePorts([builtIn, modem, uno]))).toBe('/dev/ttyACM1');
    expect(() => onlyBoard(describePorts([uno, clone]))).toThrow('Choose one with --port.');
    expect(() => onlyBoard(describePorts([builtIn, modem]))).toThrow('No board is plugged in.');
  });
});
