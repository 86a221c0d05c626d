import * as B from 'charon-ts/binding';
import { describe, expect, it } from 'vitest';
import { modelBench } from '../support/firmata-model.ts';
import {
  addPca9685,
  i2cReader,
  model,
  noFirmware,
  registers,
  swing,
  wire,
} from '../support/hardware.ts';

const chip = B.pca9685();

/** Eight swinging servos on a PCA9685, beside some components. */
function beside(components, options = { bench: modelBench() }) {
  const channels = (r) => [
    [0, 1, 2, 3, 4, 5, 6, 7].map((i) => B.servo(r.a, { pin: chip.channel(i), range: [-1, 1] })),
    components,
  ];
  const rig = wire(model({}, { a: swing() }), channels, options);
  for (const address of [0x28, 0x68, 0x69]) rig.uno.i2c.set(address, registers());
  const all = () =>
    Object.entries(rig.pulses)
      .flatMap(([key, pulses]) => (key.startsWith('c') ? pulses : []))
      .map(({ width }) => width);
  return { ...rig, all, strays: () => all().filter((it) => it !== 0 && (it < 1000 || it > 2000)) };
}

describe('replies that the link cannot carry', () => {
  it('make the board lose bytes, if nobody weighs them', () => {
    const { uno } = modelBench();
    addPca9685(uno);
    uno.advance(0.4);
    for (const address of [0x68, 0x69]) {
      uno.i2c.set(address, registers());
      uno.send([0xf0, 0x7a, 10, 0, 0xf7, 0xf0, 0x76, address, 0x10, 0, 0, 14, 0, 0xf7]);
    }
    uno.advance(0.2);
    uno.send(Array(200).fill(0));
    uno.advance(0.2);
    expect(uno.lost).toBeGreaterThan(0);
  });

  it.skipIf(noFirmware)(
    'are refused before anything moves, with a sampling that works',
    async () => {
      const two = [0x68, 0x69].map((address) =>
        B.component({
          create: (five) => new five.IMU({ controller: 'MPU6050', address }),
          i2c: true,
        }),
      );
      const refused = beside(two, {});
      expect((await refused.run(1)).message).toMatch(
        /with the I2C device at 0x69, the board would send 70 bytes every 0.01 s, and 57600 baud carries 57.\nGive the binding sampling: 0.016/,
      );
      expect(refused.all().filter(Boolean)).toEqual([]);
      const slower = beside(two, { sampling: 0.016 });
      expect(await slower.run(1)).toBeUndefined();
      expect([slower.all().length > 200, slower.strays()]).toEqual([true, []]);
    },
  );

  it('are refused if one sampling keeps the board from reading for too long', async () => {
    const rig = beside([i2cReader(0x28, 41), i2cReader(0x68, 14)], {
      bench: modelBench(),
      sampling: 0.1,
    });
    expect((await rig.run(1)).message).toContain('it lost some of what it is sent');
  });

  it('are refused sooner by ConfigurableFirmata, which waits for each to leave', async () => {
    const two = [i2cReader(0x68, 14), i2cReader(0x69, 14)];
    const run = (firmware) =>
      beside(two, { bench: modelBench('uno', firmware), sampling: 0.03 }).run(0.2);
    expect(await run('standard')).toBeUndefined();
    expect((await run('configurable')).message).toContain('it lost some of what it is sent');
  });

  it('end a run in good order if they are asked for later', async () => {
    let start;
    const rig = beside([i2cReader(0x68, 14), i2cReader(0x69, 14, (read) => (start = read))]);
    expect((await rig.run(2, { 0.3: () => start() })).message).toContain(
      'too slow for the sensors',
    );
    expect(rig.samples.at(-1).t).toBeCloseTo(0.3);
    expect([rig.uno.lost, rig.strays()]).toEqual([0, []]);
    expect(rig.pulses.c0.at(-2).width).toBeCloseTo(1500, -1);
  });

  it.each([['2.5', () => ({ bench: modelBench() })], ...(noFirmware ? [] : [['2.4', () => ({})]])])(
    'are not sent by Firmata %s about a chip that has come loose, which may come back',
    async (_, options) => {
      for (const loosened of [0.2, 0.203, 0.206, 0.212]) {
        const heard = [];
        const listen = (_, { io }) => io.on('I2C-reply-104-0', () => heard.push(rig.uno.time));
        const rig = beside(
          [i2cReader(0x68, 14), i2cReader(0x69, 2), B.component({ create: listen })],
          options(),
        );
        const loosen = () => rig.bench.after(loosened - 0.2, () => rig.uno.i2c.delete(0x68));
        const script = { 0.2: loosen, 1: () => rig.uno.i2c.set(0x68, registers()) };
        expect(await rig.run(1.4, script)).toBeUndefined();
        const between = (from, to) =>
          heard.filter((at) => at > rig.at(from).boardTime && at < rig.at(to).boardTime);
        expect([between(0.3, 1).length, between(1.3, 1.4).length > 7]).toEqual([0, true]);
        expect([rig.uno.lost ?? 0, rig.strays()]).toEqual([0, []]);
      }
    },
  );

  it('hold the ticks back if they are asked for once', async () => {
    let io;
    const rig = beside([B.component({ create: (_, board) => (io = board.io), i2c: true })]);
    const ask = () => [1, 2, 3, 4].forEach((at) => io.i2cReadOnce(0x28, at, 30, () => {}));
    expect(await rig.run(1, { 0.3: ask })).toBeUndefined();
    expect(rig.rig.report().link.heldTicks).toBeGreaterThan(0);
    expect([rig.uno.lost, rig.strays()]).toEqual([0, []]);
  });

  it('end a run if a component keeps the ticks held back with them', async () => {
    let io;
    const rig = beside([
      B.component({ create: (_, board) => (io = board.io.setMaxListeners(0)), i2c: true }),
    ]);
    const ask = () => (io.i2cReadOnce(0x28, 0, 30, () => {}), rig.bench.after(0.008, ask));
    expect((await rig.run(5, { 0.2: ask })).message).toContain('the link is overloaded');
    expect([rig.uno.lost, rig.strays()]).toEqual([0, []]);
  });

  it('end a run if nobody asked for them', async () => {
    const rig = beside([]);
    const chatter = () => {
      rig.uno.tx.push(
        ...Array(7)
          .fill([0x91, 0, 0])
          .flat()
          .slice(0, rig.uno.tx.length < 30 ? 21 : 0),
      );
      rig.bench.after(0.002, chatter);
    };
    expect((await rig.run(5, { 0.2: chatter })).message).toMatch(
      /sends 57\d\d bytes a second, which fills the link/,
    );
    expect(rig.samples.at(-1).t).toBeLessThan(1);
  });
});

it("a component's own writes are measured before anything moves", async () => {
  const bench = modelBench();
  const create = (_, { io }) => {
    const blink = () => (io.analogWrite(3, 1), bench.after(0.001, blink));
    return blink();
  };
  const rig = beside([B.component({ create })], { bench });
  expect((await rig.run(1)).message).toMatch(
    /the components send \d{4} bytes a second by themselves, a tick writes up to 79[^]*A period of 0.0\d+ s would fit/,
  );
  expect(rig.all().filter(Boolean)).toEqual([]);
});
