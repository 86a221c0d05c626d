// The generated quadruped: on an emulated Uno in cycles, and on this machine against C++ by hand.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compile } from 'charon-ts';
import { resolveBinding } from '../../dist/binding/resolve.js';
import { generateSketch } from '../../dist/codegen/arduino/sketch.js';
import { generateCpp } from '../../dist/codegen/cpp.js';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { planFolder } from '../../dist/formats/generated-folder.js';
import { i2cBus } from '../../dist/hardware/emulator/i2c.js';
import { flashFrom } from '../../dist/hardware/emulator/intel-hex.js';
import { Pca9685Model } from '../../dist/devices/pca9685/model.js';
import chipBinding from '../../bindings/quadruped-pca9685.ts';
import unoBinding from '../../bindings/quadruped-uno.ts';
import * as G from '../../robots/quadruped/geometry.ts';
import { Dog, period } from '../../robots/quadruped/index.ts';
import { ProbedUno, sketchCompiler, UNO_FLASH, UNO_RAM } from '../support/avr.ts';
import { report } from './measure.ts';

const WALK_SECONDS = 8;
const folder = mkdtempSync(join(tmpdir(), 'charon-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const dog = new Dog();
const elaboration = elaborate(dog);
const { system } = elaboration;

const compileSketch = sketchCompiler(folder);
for (const [name, binding, telemetry] of [
  ['pins', unoBinding, false],
  ['pins_telemetry', unoBinding, true],
  ['pca9685_telemetry', chipBinding, true],
]) {
  const resolved = resolveBinding(binding, dog, elaboration, { period });
  planFolder(
    join(folder, name),
    generateSketch(system, resolved, { name, period, telemetry }).files,
  )();
  const { hex, flash, ram } = await compileSketch(join(folder, name));
  const chips = new Map([[0x40, new Pca9685Model()]]);
  const uno = new ProbedUno(flashFrom(hex, 32_768), (cpu, twi) => i2cBus(cpu, twi, 16e6, chips));
  // Past the start, in which a chip's oscillator is waited for.
  uno.advance(0.3);
  uno.longestGap = 0;
  uno.advance(WALK_SECONDS);
  // Its light would show a fault or an overrun.
  if (uno.cpu.data[0x24] & 0x20) throw new Error('The sketch did not keep walking.');
  const label = name.replace('_', ' and ');
  report(`${label}: flash free (${flash} B used)`, 100 - (100 * flash) / UNO_FLASH, '%', {
    atLeast: 25,
  });
  const used = ram + uno.stackBytes;
  report(
    `${label}: RAM free (${ram} B + ${uno.stackBytes} B of stack)`,
    100 - (100 * used) / UNO_RAM,
    '%',
    { atLeast: 25 },
  );
  report(`${label}: worst tick, ${uno.longestGap} cycles`, uno.longestGap / 16e3, ' ms', {
    atMost: 500 * period,
  });
}

const start = compile(new Dog(), { period });
const paces = Object.entries(G.PACE).map(([name, pace]) => [name.toUpperCase(), pace]);
const constants = [...Object.entries(G), ...paces, ['OVERLAP', G.overlap(1)]]
  .filter(([, value]) => typeof value === 'number')
  .map(([name, value]) => `constexpr double ${name} = ${value};`);
const starts = ['rf', 'lh', 'lf', 'rh'].map((leg) => start.get(`${leg}.x`));
const files = new Map([
  ...generateCpp(system, period).files,
  ['geometry.hpp', [...constants, `constexpr double START[] = {${starts.join(', ')}};`].join('\n')],
  ['main.cpp', readFileSync(new URL('hand-written-dog.cpp', import.meta.url), 'utf8')],
]);
const cwd = join(folder, 'host');
planFolder(cwd, files)();
const sources = [...files.keys()].filter((file) => file.endsWith('.cpp'));
for (const flags of [['-O2', '-flto'], ['-O2']]) {
  execFileSync('g++', ['-std=c++11', ...flags, ...sources, '-o', 'race'], { cwd });
  const [ours, byHand] = String(execFileSync(join(cwd, 'race')))
    .split(' ')
    .map(Number);
  report(`g++ ${flags.join(' ')}: a generated tick`, ours, ' ns');
  report(`g++ ${flags.join(' ')}: against hand-written C++`, ours / byHand, '×', { atMost: 1.5 });
}
