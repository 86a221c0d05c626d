// What turns or heats must come to rest, however the run ends.
import { join } from 'node:path';
import * as B from 'charon-ts/binding';
import { describe, expect, it } from 'vitest';
import { bindingLimits } from '../../src/binding/limits.ts';
import { Jog } from '../../src/hardware/rig/jog.ts';
import { scratch } from '../support/cli.ts';
import { modelBench } from '../support/firmata-model.ts';
import { model, noFirmware, PULSE_NOISE, resolve, widths, wire } from '../support/hardware.ts';
import { near, pulsesOn, tools, upload } from '../support/sketch.ts';

const boat = (inputs) => model(inputs, { a: [0.9, () => 0.9] });
const esc = (r, more) => B.continuousServo(r.a, { pin: 9, range: [0, 1], arm: 0.1, ...more });
const STOPPED = Array(10).fill(near(1000, PULSE_NOISE));

describe('an ESC', () => {
  it.skipIf(noFirmware)('hears its stop before a run lets go of it', async () => {
    const { run, pulses } = wire(boat(), (r) => [esc(r)]);
    await run(0.1);
    expect(widths(pulses[9])).toContainEqual(near(1900, PULSE_NOISE));
    expect(widths(pulses[9]).slice(-10)).toEqual(STOPPED);
  });

  it.skipIf(!tools)('hears its stop before a sketch lets go of it', async () => {
    const binding = B.bind((r) => [B.pulseInput(r.stick, { pin: 2 }), esc(r)]);
    const { uno, models } = await upload(boat({ stick: 1500 }), binding, { emulate: true });
    const pulses = pulsesOn(uno, 9);
    uno.advance(0.4);
    expect(uno.pulse(9)).toEqual(near(1900, 1));
    models[0].microseconds = undefined;
    uno.advance(0.8);
    expect([uno.pulse(9), pulses.slice(-10).map(({ width }) => width)]).toEqual([0, STOPPED]);
  });

  it('cannot be reversed so that its stop is full throttle', () => {
    const calibration = { file: 'c.json', joints: new Map([['a', { reverse: true }]]) };
    expect(() => resolve(boat(), (r) => [esc(r)], {}, { calibration })).toThrow(
      'c.json: reversed, a would turn',
    );
    expect(() => resolve(boat(), (r) => [esc(r, { reverse: true })])).toThrow(
      'armed and stopped with a pulse that drives it',
    );
    const channels = (r) => [esc(r), esc(r, { pin: 10, range: [-1, 1] })];
    const [oneWay, twoWay] = new Jog(resolve(boat(), channels), modelBench(), () => {}).joints;
    expect([oneWay, twoWay].map((it) => it.change({ reverse: true }))).toEqual([false, true]);
    oneWay.toMiddle();
    expect(oneWay.pulse).toBe(1000);
  });
});

describe('a custom part', () => {
  it.skipIf(!tools)('whose setup hangs finds the outputs at rest already', async () => {
    const source = `#include <Arduino.h>
      namespace stuck { void setup() { while (micros() != 1) {} } bool read(float&) { return true; } }`;
    const file = join(scratch({ 'stuck.cpp': source }), 'stuck.cpp');
    const binding = B.bind((r) => [
      B.customPart({ file, inputs: [r.u] }),
      B.motor(r.a, { pins: [5, 6] }),
    ]);
    const { uno } = await upload(boat({ u: 0 }), binding);
    uno.advance(0.05);
    expect([uno.state(5), uno.state(6)]).toEqual(['low', 'low']);
  });

  it("adds its delay on outputs to another sensor's", () => {
    const channels = (r) => [
      B.customPart({ file: 'slow.cpp', inputs: [r.u], delay: 1 }),
      B.customPart({ file: 'both.cpp', inputs: [r.v], outputs: [r.a], delay: 0.4 }),
    ];
    expect(bindingLimits(resolve(boat({ u: 0, v: 0 }), channels), 0).delay).toBe(1.4);
  });

  it.each(['tone', 'map', 'class', 'Serial', 'steppers'])('cannot be called %s', (name) => {
    expect(() =>
      resolve(boat(), (r) => [B.customPart({ file: `${name}.cpp`, outputs: [r.a] })]),
    ).toThrow('can be that of a namespace');
  });
});
