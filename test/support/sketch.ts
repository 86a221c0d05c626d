import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { resolveBinding } from '../../src/binding/resolve.ts';
import { generateSketch } from '../../src/codegen/arduino/sketch.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { planFolder } from '../../src/formats/generated-folder.ts';
import { CHIPS, EmulatedUno } from '../../src/hardware/emulator/uno.ts';
import { FrameReader } from '../../src/hardware/telemetry/frames.ts';
import { afterAll, expect, inject } from 'vitest';
import { HAS_CORE, sketchCompiler } from './avr.ts';

import { available } from './tools.ts';

export const tools = available('avr-g++') && available('arduino-core-avr', HAS_CORE);

const cache = mkdtempSync(join(tmpdir(), 'charon-avr-'));
const compileSketch = sketchCompiler(cache, inject('sharedFolder'));
afterAll(() => rmSync(cache, { recursive: true, force: true }));

let sketches = 0;

/** Compiles what `generate` makes of a name. */
export function build(generate, { board, edit } = {}) {
  const name = `sketch${sketches++}`;
  const folder = join(cache, name);
  mkdirSync(folder);
  planFolder(folder, generate(name).files)();
  const main = join(folder, `${name}.ino`);
  if (edit) writeFileSync(main, edit(readFileSync(main, 'utf8')));
  return compileSketch(folder, { board });
}

/** Builds with telemetry, and powers a board. `frames` fills as it runs. With `emulate`, `models` are those of the binding's devices. */
export async function upload(
  root,
  binding,
  { period = 0.02, calibration, board, edit, set = {}, emulate, telemetry = true } = {},
) {
  const elaboration = elaborate(root);
  const { system } = elaboration;
  const resolved = resolveBinding(binding, root, elaboration, { period, calibration });
  const slotOf = (path) => system.variables.find((it) => it.path === path).slot;
  const held = new Map(Object.entries(set).map(([path, value]) => [slotOf(path), value]));
  const generate = (name) => generateSketch(system, resolved, { name, period, telemetry, held });
  const built = await build(generate, { board, edit });
  const uno = new EmulatedUno(built.hex, CHIPS[board ?? 'uno']);
  const models = resolved.parts.flatMap((part) => (emulate && part.emulate?.(uno)) || []);
  const reader = new FrameReader(system, period, 'the emulator');
  const frames = [];
  uno.onSerial = (byte) => {
    for (const frame of reader.read(Uint8Array.of(byte))) {
      frames.push({ ...frame, at: uno.time });
    }
  };
  const get = (path, frame = frames.at(-1)) => frame.values[slotOf(path)];
  const servoPins = resolved.pins.filter(({ job }) => job === 'servo');
  return {
    ...built,
    uno,
    frames,
    get,
    reader,
    models,
    outputs: resolved.outputs.map((it, i) => ({ ...it, pin: servoPins[i]?.pin })),
  };
}

/** Each pulse on a pin from now on, with its time. */
export function pulsesOn(uno, wanted) {
  const seen = [];
  uno.onPulse = (pin, width) => pin === wanted && seen.push({ at: uno.time, width });
  return seen;
}

export const near = (value, within) =>
  expect.toSatisfy((it) => Math.abs(it - value) <= within, `within ${within} of ${value}`);
