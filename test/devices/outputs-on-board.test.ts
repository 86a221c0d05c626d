import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expr } from 'charon-ts';
import * as B from 'charon-ts/binding';
import { describe, expect, it, vi } from 'vitest';
import dimmer from '../../examples/hardware/dimmer/binding.ts';
import Dimmer from '../../examples/hardware/dimmer/index.ts';
import { scratch } from '../support/cli.ts';
import { model, noFirmware, PULSE_NOISE, wire } from '../support/hardware.ts';
import { near, pulsesOn, tools, upload } from '../support/sketch.ts';

const gaps = (times) => times.slice(1).map((time, i) => 1e6 * (time - times[i]));

describe.skipIf(!tools)('steppers', () => {
  async function start(outputs, channels, inputs = {}, more) {
    const board = await upload(model(inputs, outputs, more), B.bind(channels), { emulate: true });
    const times = board.models.map((motor) => {
      const all = [];
      motor.onStep = () => all.push(board.uno.time);
      return all;
    });
    return { ...board, times };
  }

  it('step evenly at any rate, and end where the model does', async () => {
    const there = [5, ({ t }) => expr`5 + min(${t}, 1)`];
    const andBack = [0, ({ t }) => expr`sin(7 * min(${t}, 1))`];
    const { uno, models, times, frames } = await start({ there, andBack }, (r) => [
      B.stepper(r.there, { step: 2, direction: 5, stepsPerUnit: 5003, maxRate: 6000 }),
      B.stepper(r.there, { step: 3, direction: 6, stepsPerUnit: -37 }),
      B.stepper(r.andBack, { step: 4, direction: 7, stepsPerUnit: 300 }),
      B.servo(r.there, { pin: 9, range: [5, 6] }),
    ]);
    const pulses = pulsesOn(uno, 9);
    uno.advance(1.6);
    expect(models.map(({ steps }) => steps)).toEqual([5003, -37, Math.round(300 * Math.sin(7))]);
    expect([times[0].length, times[1].length]).toEqual([5003, 37]);
    expect(models.map(({ violations }) => violations)).toEqual([0, 0, 0]);
    // It takes a tick or two to get up to speed, and to stop.
    const [fast, slow] = [gaps(times[0].slice(250, -250)), gaps(times[1].slice(1, -1))];
    const off = fast.map((gap) => Math.abs(gap - 1e6 / 5003)).sort((a, b) => a - b);
    expect([off[2250], off[4450], off.at(-1)]).toEqual([near(0, 10), near(0, 60), near(0, 100)]);
    expect(slow).toEqual(slow.map(() => near(1e6 / 37, 500)));
    expect(pulses.slice(-5).map(({ width }) => width)).toEqual(Array(5).fill(near(2000, 2)));
    expect(frames.at(-1).overruns).toBe(0);
  });

  it('step even if their top rate is less than one a tick', async () => {
    const { uno, models } = await start({ x: [0, ({ t }) => expr`4 * min(${t}, 1)`] }, (r) => [
      B.stepper(r.x, { step: 2, direction: 5, stepsPerUnit: 1, maxRate: 8 }),
    ]);
    uno.advance(1.2);
    expect(models[0].steps).toBe(4);
  });

  it("give way to a servo's edges", async () => {
    const outputs = { x: [0, ({ t }) => expr`3500 * min(${t}, 0.5)`], a: [1, () => 1] };
    const { uno, models } = await start(outputs, (r) => [
      B.servo(r.a, { pin: 16, range: [0, 1] }),
      [0, 1, 2, 3].map((i) =>
        B.stepper(r.x, { step: 4 + 2 * i, direction: 5 + 2 * i, stepsPerUnit: 1 - i / 50 }),
      ),
    ]);
    const pulses = pulsesOn(uno, 16);
    uno.advance(1.1);
    expect(pulses.map(({ width }) => width)).toEqual(pulses.map(() => near(2000, 1)));
    expect(models.map(({ steps }) => steps)).toEqual([1750, 1715, 1680, 1645]);
  });

  it('catch up with a jump at their top rate, and stop and are freed at a fault', async () => {
    const jump = [0, ({ t }) => expr`${t} < 0.05 ? 0 : ${t} < 0.6 ? 400 : -4000`];
    const channels = (r) => [
      B.stepper(r.jump, { step: 2, direction: 5, enable: 8, stepsPerUnit: 1, maxRate: 1000 }),
      B.digitalInput(r.stop, { pin: 3 }),
    ];
    const { uno, models, times } = await start({ jump }, channels, { stop: false }, (r) =>
      r.always('going', expr`!${r.stop}`),
    );
    uno.advance(0.58);
    expect([models[0].steps, uno.state(8)]).toEqual([400, 'low']);
    expect(Math.min(...gaps(times[0]))).toBeGreaterThan(900);
    uno.advance(0.2);
    uno.drive(3, true);
    const faultAt = uno.time;
    uno.advance(0.1);
    expect([times[0].at(-1) - faultAt < 0.022, uno.state(8)]).toEqual([true, 'high']);
  });
});

/** The same binding and model must give the same pins through Firmata and in a sketch. */
const BOTH = {
  async 'a sketch'(robot, channels, looks) {
    const { uno, frames } = await upload(robot, B.bind(channels));
    const pulses = pulsesOn(uno, 2);
    while (frames.length === 0) uno.advance(0.005);
    const started = uno.time;
    const seen = Object.entries(looks).map(
      ([at, look]) => (uno.advance(started + Number(at) - uno.time), look(uno)),
    );
    return { seen, beforeStart: pulses.filter(({ at }) => at < started).map(({ width }) => width) };
  },
  async Firmata(robot, channels, looks) {
    const [rig, seen] = [wire(robot, channels), []];
    const script = Object.entries(looks).map(([at, look]) => [at, () => seen.push(look(rig.uno))]);
    expect(await rig.run(1.1, Object.fromEntries(script))).toBeUndefined();
    const early = rig.pulses[2].filter(({ time }) => time < rig.at(0).boardTime);
    return { seen, beforeStart: early.map(({ width }) => width) };
  },
};

it.skipIf(!tools || noFirmware).each(Object.keys(BOTH))(
  '%s drives a bridge, skips dead bands, arms an ESC and releases a servo',
  async (name) => {
    const robot = model(
      {},
      {
        a: [0, ({ t }) => expr`${t} < 0.2 ? 0.02 : ${t} < 0.4 ? -0.5 : ${t} < 0.6 ? 0 : 1`],
        limp: [false, ({ t }) => expr`${t} < 0.2 || (${t} > 0.4 && ${t} < 0.8)`],
      },
    );
    const channels = (r) => [
      B.continuousServo(r.a, { pin: 2, range: [0, 1], arm: 1 }),
      B.motor(r.a, { pins: [5, 6], deadBand: 0.2, limit: 0.9 }),
      B.continuousServo(r.a, {
        pin: 4,
        range: [-1, 1],
        pulse: [1300, 1700],
        trim: 10,
        deadBand: 40,
      }),
      B.servo(r.a, { pin: 7, range: [-1, 1], park: 0, release: r.limp }),
    ];
    const look = (uno) => [
      uno.pulse(2),
      uno.pulse(5) / 1024,
      uno.pulse(6) / 1024,
      uno.pulse(4),
      uno.pulse(7),
    ];
    const { seen, beforeStart } = await BOTH[name](robot, channels, {
      0.14: look,
      0.34: look,
      0.54: look,
      0.74: look,
      0.94: look,
    });
    const row = (...values) =>
      values.map((it, i) => near(it, i === 4 && it ? 45 : it > 1 ? PULSE_NOISE : 0.01));
    expect(seen).toEqual([
      row(1020, 0.216, 0, 1553, 0),
      row(1000, 0, 0.6, 1390, 1370),
      row(1000, 0, 0, 1510, 0),
      row(2000, 0.9, 0, 1700, 0),
      // It ramps on from where it was left, near 1290 µs.
      row(2000, 0.9, 0, 1700, 1420),
    ]);
    expect(beforeStart.length).toBeGreaterThanOrEqual(49);
    expect(beforeStart.slice(0, 49)).toEqual(Array(49).fill(near(1000, PULSE_NOISE)));
  },
);

describe('a part of your own', () => {
  it.skipIf(!tools)("uses the core's EEPROM library in a sketch", async () => {
    const { uno, get } = await upload(new Dimmer(), dimmer);
    uno.drive(2, false);
    uno.advance(0.42);
    uno.drive(2, undefined);
    uno.advance(1.1);
    const before = get('brightness');
    uno.reset();
    uno.advance(0.1);
    expect([before, get('brightness'), get('change')]).toEqual([
      near(0.2, 0.03),
      near(before, 0.003),
      0,
    ]);
  });

  it.skipIf(noFirmware)('has a twin on the host, which is parked', async () => {
    const file = join(scratch({ level: '0.5' }), 'level');
    vi.stubEnv('DIMMER_FILE', file);
    const rig = wire(new Dimmer(), dimmer.channels);
    rig.uno.drive(4, false);
    expect(await rig.run(0.2)).toBeUndefined();
    expect([rig.at(0).brightness, Number(readFileSync(file, 'utf8'))]).toEqual([
      0.5,
      near(0.4, 1e-9),
    ]);
  });

  it.skipIf(!tools)('may be slow to start, goes stale, and is parked at a fault', async () => {
    const file = join(scratch(), 'gadget.cpp');
    writeFileSync(
      file,
      `\uFEFF#include <Arduino.h>\r
      namespace gadget {
      void setup() { delay(300); pinMode(7, OUTPUT); }
      bool read(float& x, bool& on) { x = millis() < 500 ? 2.5 : NAN; on = true; return true; }
      void write(bool on) { digitalWrite(7, on); }
      void park() { digitalWrite(7, LOW); }
      }`,
    );
    const channels = (r) => [
      B.customPart({ file, inputs: [r.x, r.on], outputs: [r.on], pins: [7], staleAfter: 0.1 }),
    ];
    const { uno, get, frames } = await upload(model({ x: 0, on: false }), B.bind(channels));
    uno.advance(0.55);
    expect([get('x'), uno.state(7)]).toEqual([2.5, 'high']);
    uno.advance(0.15);
    expect([frames.at(-1).fault.kind, uno.state(7)]).toEqual(['sensor', 'low']);
  });
});
